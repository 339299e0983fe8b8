/* Numbers to and from text, in the same form under every locale. */
#ifndef CHT_PLUGIN_COMMON_NUMBER_TEXT_H
#define CHT_PLUGIN_COMMON_NUMBER_TEXT_H

#include "matcher/pipeline/search.h"

/* Each parser takes the whole text or fails. */
bool cht_parse_count(const char *text, uint64_t *count);
bool cht_parse_real(const char *text, double *value);

/*
 * Reads the first `length` bytes as 2, 1.17 or 3/2, and divides by `divisor`, at most 100. A value
 * with more digits than a cht_fraction holds becomes its closest convergent.
 */
bool cht_parse_fraction(const char *text, size_t length, unsigned divisor, cht_fraction *fraction);

#define CHT_MAX_NUMBER_LENGTH 32

/* Both return the end of the text, which is not terminated. A real keeps 15 digits. */
char *cht_format_count(char *text, uint64_t count);
char *cht_format_real(char *text, double value);

#endif
