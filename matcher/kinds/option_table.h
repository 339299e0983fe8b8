/* The options that say what a match is, as users type them. Every front end parses them by this
 * table. */
#ifndef CHT_MATCHER_KINDS_OPTION_TABLE_H
#define CHT_MATCHER_KINDS_OPTION_TABLE_H

#include "driver/cht.h"
#include "matcher/base/options.h"

/* The options that choose a kind of search. Any other goes with every kind. */
typedef enum cht_option_flag {
    CHT_OPTION_MISMATCHES = 1 << 0,
    CHT_OPTION_TOLERANCE = 1 << 1,
    CHT_OPTION_OFFSET = 1 << 2,
    CHT_OPTION_RELABEL = 1 << 3,
    CHT_OPTION_SCALE_RULE = 1 << 4, /* round or integer */
    CHT_OPTION_TRUNCATE = 1 << 5,
    CHT_OPTION_NCC = 1 << 6,
    CHT_OPTION_SCALE = 1 << 7,
    CHT_OPTION_ROTATE = 1 << 8,
    CHT_OPTION_EDITS = 1 << 9,
    CHT_OPTION_BEST = 1 << 10,
    CHT_OPTION_LOCATE = 1 << 11,
    CHT_OPTION_SHARED = 1 << 12,
} cht_option_flag;

/* The flags of the options that are set, and make a difference. */
unsigned cht_options_flags(const cht_search_options *options);

/* The name of the option with the highest of these flags. */
const char *cht_option_name(unsigned flags);

/* How an option is written. */
typedef struct cht_option_syntax {
    const char *name;
    const char *values; /* a word for each, with spaces between them */
    const char *help;   /* NULL for another option's second name */
    const char *needs;  /* ends the message "<name> needs ..." */
} cht_option_syntax;

unsigned cht_option_value_count(const cht_option_syntax *syntax);

typedef struct cht_search_option {
    cht_option_syntax syntax;
    /* Returns false if the values are not what the option needs. */
    bool (*read)(cht_search_options *search, char *const *values);
    unsigned flags;
} cht_search_option;

/* Ends with one that has no name. */
extern const cht_search_option cht_search_option_table[];

/* In any case; NULL if there is none of this name. */
const cht_search_option *cht_find_search_option(const char *name);

#endif
