/* The comparers that lay a pattern on the raster at its own size, and compare pixel by pixel. */
#ifndef CHT_MATCHER_COMPARE_COMPARERS_H
#define CHT_MATCHER_COMPARE_COMPARERS_H

#include "matcher/pattern/comparer.h"

extern const cht_comparer cht_value_comparer;   /* exact, -mismatches and -tolerance */
extern const cht_comparer cht_offset_comparer;  /* -offset */
extern const cht_comparer cht_relabel_comparer; /* -relabel */
extern const cht_comparer cht_edit_comparer;    /* -edits */

#endif
