/* The help text, for people and for programs. */
#ifndef CHT_PLUGIN_UTILITY_USAGE_H
#define CHT_PLUGIN_UTILITY_USAGE_H

#include "driver/base/common.h"

extern const char cht_usage_synopsis[];

/* Both write to standard output, and return false if that fails. */
bool cht_print_help(void);
bool cht_print_json_usage(void);

#endif
