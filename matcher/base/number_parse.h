/* Numbers from text, in the same form under every locale. */
#ifndef CHT_MATCHER_BASE_NUMBER_PARSE_H
#define CHT_MATCHER_BASE_NUMBER_PARSE_H

#include "matcher/base/options.h"

/* Each parser takes the whole text or fails. */
bool cht_parse_count(const char *text, uint64_t *count);
bool cht_parse_real(const char *text, double *value);

/*
 * Reads the first `length` bytes as 2, 1.17 or 3/2, and divides by `divisor`, at most 100. A value
 * with more digits than a cht_fraction holds becomes its closest convergent.
 */
bool cht_parse_fraction(const char *text, size_t length, unsigned divisor, cht_fraction *fraction);

#endif
