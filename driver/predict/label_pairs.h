/*
 * Labels and residuals where at most two labels are expected, which vectors settle by arithmetic
 * alone. That holds in every context without a list, and in all contexts if the lists are short
 * (labels.h). With 5 and 2 expected, the residuals 0 1 2 3 4 5 stand for the labels 5 2 0 1 3 4.
 *
 * Only label_lanes.h includes this.
 */
#ifndef CHT_DRIVER_PREDICT_LABEL_PAIRS_H
#define CHT_DRIVER_PREDICT_LABEL_PAIRS_H

#include "driver/base/byte_tables.h"
#include "driver/predict/labels.h"

/* The labels around a vector of pixels, and the two parts of their side words. */
typedef struct surroundings {
    cht_bytes west, north, corner, flags, signature;
} surroundings;

/* The two are the same where only one is expected. */
typedef struct label_pair {
    cht_bytes first, second;
} label_pair;

CHT_INLINE label_pair unlisted_pair(surroundings at)
{
    cht_bytes traded = (at.west ^ at.north) & (cht_bytes)(at.corner == at.north);
    return (label_pair){at.north ^ traded, at.west ^ traded};
}

CHT_INLINE cht_bytes ranks_by_pair(label_pair pair, cht_bytes labels)
{
    cht_bytes two = (cht_bytes)(pair.first != pair.second);
    cht_bytes rest =
        labels - (cht_bytes)(labels < pair.first) - (two & (cht_bytes)(labels < pair.second));
    return cht_pick((cht_bytes)(labels == pair.second), cht_all_bytes(1), rest) &
           (cht_bytes)(labels != pair.first);
}

CHT_INLINE cht_bytes labels_by_pair(label_pair pair, cht_bytes ranks)
{
    cht_bytes one = (cht_bytes)(pair.first == pair.second);
    cht_bytes low = cht_lower_bytes(pair.first, pair.second), high = pair.first ^ pair.second ^ low;
    cht_bytes rest = ranks - 2 - one;
    rest -= (cht_bytes)(rest >= low);
    rest -= ~one & (cht_bytes)(rest >= high);
    cht_bytes is_first = (cht_bytes)(ranks == 0), is_second = ~one & (cht_bytes)(ranks == 1);
    return cht_pick(is_first | is_second, cht_pick(is_first, pair.first, pair.second), rest);
}

#if CHT_HAS_BYTE_TABLES

/* rules->pair_changes, as vectors. */
typedef struct pair_tables {
    cht_bytes of_kind[CHT_CORNER_KINDS];
} pair_tables;

CHT_INLINE pair_tables spread_pair_changes(const cht_label_rules *rules)
{
    pair_tables tables;
    for (size_t kind = 0; kind < CHT_CORNER_KINDS; kind++)
        tables.of_kind[kind] = cht_repeat_segment(rules->pair_changes[kind]);
    return tables;
}

CHT_INLINE label_pair listed_pair(const pair_tables *tables, surroundings at)
{
    cht_bytes either = at.west | at.north;
    cht_bytes unlisted = (cht_bytes)(either > CHT_SHORT_LIST_NEIGHBOURS - 1);
    cht_bytes index = (at.west * CHT_SHORT_LIST_NEIGHBOURS + at.north) | unlisted;
    cht_bytes changes =
        cht_pick((cht_bytes)(at.corner == at.north),
                 cht_look_up_segment(tables->of_kind[CHT_CORNER_IS_NORTH], index),
                 cht_pick((cht_bytes)(at.corner == at.west),
                          cht_look_up_segment(tables->of_kind[CHT_CORNER_IS_WEST], index),
                          cht_look_up_segment(tables->of_kind[CHT_CORNER_DIFFERS], index)));
    label_pair usual = unlisted_pair(at);
    return (label_pair){usual.first ^ (changes & 15), usual.second ^ (changes >> 4)};
}

#endif
#endif
