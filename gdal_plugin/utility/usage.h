/* The help text. */
#ifndef CHT_UTILITY_USAGE_H
#define CHT_UTILITY_USAGE_H

extern const char cht_usage_synopsis[];
extern const char cht_usage_options[];

#endif
