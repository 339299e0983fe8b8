/* What a search that compares pixels at one scale must find, by brute force. It shares no code with
 * matcher/. */
#ifndef CHT_TESTS_SEARCH_ORACLE_H
#define CHT_TESTS_SEARCH_ORACLE_H

#include "tests/unit/support/search_case.h"

/* The caller frees `items`. */
hit_array oracle_search(const search_case *search);

/* Fails the test unless the default plan finds just that. Returns the number of hits. */
size_t assert_case_finds_as_oracle(search_case *search, unsigned thread_count, const char *label);

/* Exact wherever long double has 64 bits of precision. */
long double oracle_value(cht_type sample_type, uint64_t bits);

/* Whether finite numbers are no further apart than the tolerance, with nothing rounded. */
bool oracle_is_within(long double a, long double b, long double tolerance);

/* The index of the template's pixel that lands on (x, y) in this orientation. */
size_t oracle_source_pixel(const cht_template *original, unsigned orientation, uint32_t x,
                           uint32_t y);

#endif
