/*
 * Most pixels of a map have the label that their neighbours suggest. Vectors of bytes settle those,
 * 64 at a time and without a branch, and mark the others in a 64-bit mask. A scalar loop then
 * visits only the marked ones. It mostly finds their answer in rules->quick, which has the labels
 * of the residuals 0 to 7 for each context.
 *
 * With west 5, north 2, corner 2 and no list, the expected labels are 5 and 2, and the quick ones
 * 5 2 0 1 3 4 6 7. A label 5 is settled by the vectors, a 3 is found there as residual 4, and a 9
 * needs cht_label_rank(). Neighbours from 32 up have no list, so the vectors settle all of theirs.
 *
 * Only label_kernels.c and label_wavefront.h include this.
 */
#ifndef CHT_DRIVER_PREDICT_LABEL_LANES_H
#define CHT_DRIVER_PREDICT_LABEL_LANES_H

#include "driver/predict/label_pairs.h"

enum {
    LANES = CHT_MASK_LANES,
    PARTS = LANES / CHT_VECTOR_BYTES
};

/* What is known of the expected labels without a look in the tables. All but `guess` are masks. */
typedef struct expectation {
    cht_bytes guess;    /* the first of them, */
    cht_bytes doubtful; /* unless a list says otherwise */
    cht_bytes both;     /* both flags are set */
    cht_bytes unlisted; /* and the neighbours can have no list */
    cht_bytes quick;    /* rules->quick has the context */
} expectation;

/* What the compiler may assume about the rules, and the rest of them as vectors. */
typedef struct rule_lanes {
    bool has_sides, many_labels;
    const uint8_t *swaps;
    cht_bytes own_guess, own_west, past_quick;
} rule_lanes;

CHT_INLINE rule_lanes spread_rules(const cht_label_rules *rules, bool has_sides, bool many_labels)
{
    return (rule_lanes){has_sides,
                        many_labels,
                        many_labels ? rules->swaps : NULL,
                        cht_all_bytes(rules->keeps_guess ? 0 : 255),
                        cht_all_bytes(rules->keeps_west ? 0 : 255),
                        cht_all_bytes((uint8_t)-rules->quick_labels)};
}

CHT_INLINE expectation expect(rule_lanes rules, surroundings at)
{
    cht_bytes flags = rules.has_sides ? at.flags : cht_all_bytes(CHT_SIDE_FLAGS);
    cht_bytes both = (cht_bytes)(flags == CHT_SIDE_FLAGS), neither = (cht_bytes)(flags == 0);
    cht_bytes corner_is_north = (cht_bytes)(at.corner == at.north), either = at.west | at.north;
    cht_bytes unlisted = rules.many_labels
                             ? both & (cht_bytes)((either & (uint8_t)-CHT_LISTED_LABELS) != 0)
                             : (cht_bytes){0};
    cht_bytes list_differs =
        (rules.own_west & (cht_bytes)(at.west != at.north)) | (rules.own_guess & ~corner_is_north);
    cht_bytes takes_west = (both & corner_is_north) | (cht_bytes)(flags == CHT_SAME_AS_WEST);
    return (expectation){
        .guess = cht_pick(takes_west, at.west, at.north),
        .doubtful = neither | (both & ~unlisted & list_differs),
        .both = both,
        .unlisted = unlisted,
        .quick = neither | (both & (cht_bytes)((either & rules.past_quick) == 0)),
    };
}

/* Stores where each pixel's context starts in rules->quick, plus `ranks`: see cht_quick_row(). */
CHT_INLINE void store_offsets(rule_lanes rules, surroundings at, cht_bytes both, cht_bytes ranks,
                              uint16_t *offsets)
{
    cht_bytes kind = (cht_bytes)(at.corner != at.north) &
                     cht_pick((cht_bytes)(at.corner == at.west),
                              cht_all_bytes(CHT_CORNER_IS_WEST * CHT_LISTED_LABELS),
                              cht_all_bytes(CHT_CORNER_DIFFERS * CHT_LISTED_LABELS));
    cht_bytes high = kind | at.west, low = at.north;
    if (rules.has_sides) {
        high = cht_pick(both, high, (at.signature >> 5) + 3 * CHT_LISTED_LABELS);
        low = cht_pick(both, low, at.signature);
    }
    cht_store_as_words(offsets, low << 3 | ranks, high);
}

/* As cht_label_key(), in the order of memory. */
CHT_INLINE void store_keys(surroundings at, cht_bytes flags, cht_bytes signature, uint16_t *keys)
{
    for (size_t half = 0; half < 2; half++) {
        cht_words near = cht_widen(cht_reorder(at.west, true), cht_reorder(at.north, true), half);
        cht_words far = cht_widen(cht_reorder(at.corner, true), cht_reorder(signature, true), half);
        cht_words sum =
            near * CHT_KEY_WEIGHT_NEAR + far * CHT_KEY_WEIGHT_FAR +
            cht_widen(cht_reorder(flags, true), (cht_bytes){0}, half) * CHT_KEY_WEIGHT_FLAGS;
        cht_store_bytes(keys + half * CHT_VECTOR_BYTES / sizeof *keys, (cht_bytes)sum);
    }
}

/* Swaps each key's residual with 0, which is also the way back. */
CHT_INLINE cht_bytes swap_ranks(rule_lanes rules, surroundings at, cht_bytes ranks)
{
    if (!rules.swaps)
        return ranks;
    cht_bytes flags = rules.has_sides ? at.flags : cht_all_bytes(CHT_SIDE_FLAGS);
    cht_bytes uneven = (at.west ^ at.north) | (at.corner ^ at.north) | (flags ^ CHT_SIDE_FLAGS);
    uint64_t keyed = cht_flags_of((cht_bytes)(uneven != 0));
    if (keyed == 0)
        return ranks;
    uint16_t keys[CHT_VECTOR_BYTES];
    uint8_t found[CHT_VECTOR_BYTES] = {0};
    store_keys(at, flags, rules.has_sides ? at.signature : (cht_bytes){0}, keys);
    for (; keyed; keyed &= keyed - 1)
        found[cht_first_flag(keyed)] = rules.swaps[keys[cht_first_flag(keyed)]];
    cht_bytes swaps = cht_load_bytes(found);
    return ranks ^ (swaps & (cht_bytes)((ranks == 0) | (ranks == swaps)));
}

CHT_INLINE const uint8_t *quick_at(const cht_label_rules *rules, uint16_t offset)
{
    return (const uint8_t *)rules->quick + offset;
}

#if CHT_HAS_BYTE_TABLES
CHT_INLINE bool pairs_suffice(const cht_label_rules *rules, bool has_sides)
{
    return rules->has_short_lists && !rules->swaps && !has_sides;
}
#endif

#endif
