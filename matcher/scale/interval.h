/* Intervals of scale factors, with exact ends. Both parts of every fraction are below 2^31. */
#ifndef CHT_MATCHER_SCALE_INTERVAL_H
#define CHT_MATCHER_SCALE_INTERVAL_H

#include "matcher/base/options.h"

typedef struct cht_interval {
    cht_fraction low, high;
    bool excludes_low, excludes_high;
} cht_interval;

static inline bool cht_interval_is_empty(const cht_interval *interval)
{
    int64_t order = cht_fraction_compare(interval->low, interval->high);
    return order > 0 || (order == 0 && (interval->excludes_low || interval->excludes_high));
}

static inline void cht_interval_raise(cht_interval *interval, cht_fraction low, bool excluded)
{
    int64_t order = cht_fraction_compare(low, interval->low);
    if (order > 0 || (order == 0 && excluded)) {
        interval->low = low;
        interval->excludes_low = excluded;
    }
}

/* Keeps the factors below `high`. */
static inline void cht_interval_cap(cht_interval *interval, cht_fraction high)
{
    if (cht_fraction_compare(high, interval->high) <= 0) {
        interval->high = high;
        interval->excludes_high = true;
    }
}

/* The least and the greatest floor(length * r) for r in the interval. */
static inline int64_t cht_interval_shortest(const cht_interval *interval, int64_t length)
{
    return length * interval->low.numerator / interval->low.denominator;
}

static inline int64_t cht_interval_longest(const cht_interval *interval, int64_t length)
{
    return (length * interval->high.numerator - interval->excludes_high) /
           interval->high.denominator;
}

/* Shrinks to the whole numbers. The low end must be included. */
void cht_interval_keep_whole(cht_interval *interval);

/* The number in the interval with the fewest decimals, and of those the nearest to its middle. */
double cht_interval_representative(const cht_interval *interval);

#endif
