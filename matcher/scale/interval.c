#include "matcher/scale/interval.h"

void cht_interval_keep_whole(cht_interval *interval)
{
    int64_t low = (interval->low.numerator - 1) / interval->low.denominator + 1;
    int64_t high = cht_interval_longest(interval, 1);
    *interval = (cht_interval){{low, 1}, {high, 1}, false, false};
}

double cht_interval_representative(const cht_interval *interval)
{
    cht_fraction low = interval->low, high = interval->high;
    for (int64_t unit = 1; unit <= 1000000000; unit *= 10) {
        int64_t first = (low.numerator * unit - !interval->excludes_low) / low.denominator + 1;
        int64_t last = cht_interval_longest(interval, unit);
        int64_t middle = first + (last - first) / 2;
        if (first <= last)
            return (double)middle / (double)unit;
    }
    return (cht_fraction_value(low) + cht_fraction_value(high)) / 2;
}
