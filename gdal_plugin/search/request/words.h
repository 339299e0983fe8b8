/* Splitting a query into the words that a shell would pass. */
#ifndef CHT_PLUGIN_SEARCH_REQUEST_WORDS_H
#define CHT_PLUGIN_SEARCH_REQUEST_WORDS_H

#include "driver/cht.h"

/*
 * Double quotes group, and inside them \" and \\ stand for their second character. Single quotes
 * group only from the start of a word, so that an apostrophe needs no care. On success *words is
 * for CSLDestroy().
 */
cht_status cht_split_words(const char *text, char ***words, cht_error *error);

#endif
