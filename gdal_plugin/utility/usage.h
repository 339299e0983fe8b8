/* The help text. */
#ifndef CHT_PLUGIN_UTILITY_USAGE_H
#define CHT_PLUGIN_UTILITY_USAGE_H

extern const char cht_usage_synopsis[];
extern const char cht_usage_options[];

#endif
