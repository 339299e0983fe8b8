/* Numbers as text, in the same form under every locale. */
#ifndef CHT_PLUGIN_COMMON_NUMBER_FORMAT_H
#define CHT_PLUGIN_COMMON_NUMBER_FORMAT_H

#include "driver/base/common.h"

#define CHT_MAX_NUMBER_LENGTH 32

/* Each returns the end of the text, which is not terminated. A real keeps 15 digits. */
char *cht_format_count(char *text, uint64_t count);
char *cht_format_integer(char *text, int64_t value);
char *cht_format_real(char *text, double value);

#endif
