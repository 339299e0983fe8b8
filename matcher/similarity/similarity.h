/* The comparer for -ncc with -rotate or -scale. */
#ifndef CHT_MATCHER_SIMILARITY_SIMILARITY_H
#define CHT_MATCHER_SIMILARITY_SIMILARITY_H

#include "matcher/pattern/comparer.h"

extern const cht_comparer cht_similarity_comparer;

#endif
