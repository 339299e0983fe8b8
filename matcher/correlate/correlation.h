/* The comparer for -ncc. */
#ifndef CHT_MATCHER_CORRELATE_CORRELATION_H
#define CHT_MATCHER_CORRELATE_CORRELATION_H

#include "matcher/pattern/comparer.h"

/* The side of the areas that correlation scans best, however large the template. */
#define CHT_LARGE_SCAN_SIDE 768

extern const cht_comparer cht_correlation_comparer;

#endif
