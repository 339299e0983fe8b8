/* The residuals of labels, a row at a time. label_lanes.h explains the vectors. */
#include "driver/predict/label_wavefront.h"

/* 64 pixels, kept where the scalar loops can reach single ones. */
typedef struct span {
    surroundings at[PARTS];
    uint16_t offsets[LANES];
} span;

CHT_INLINE cht_label_place place_at(const span *pixels, size_t i, bool has_sides)
{
    const surroundings *at = &pixels->at[i / CHT_VECTOR_BYTES];
    i %= CHT_VECTOR_BYTES;
    return (cht_label_place){at->west[i], at->north[i], at->corner[i],
                             has_sides
                                 ? at->flags[i] | (unsigned)at->signature[i] << CHT_SIDE_FLAG_BITS
                                 : CHT_SIDE_FLAGS};
}

/* A label's place among the quick ones, or CHT_QUICK_RANKS. */
CHT_INLINE unsigned quick_rank(const uint8_t *labels, uint8_t label)
{
    /* The lowest top bit that this sets is that of the byte which equals the label. */
    const uint64_t spread = 0x0101010101010101u;
    uint64_t differences = __builtin_bswap64(cht_load_big_endian(labels)) ^ label * spread;
    uint64_t equal = (differences - spread) & ~differences & 0x80 * spread;
    return equal ? (unsigned)__builtin_ctzll(equal) / 8 : CHT_QUICK_RANKS;
}

CHT_INLINE surroundings look_around(cht_label_row row, size_t x, bool has_sides)
{
    surroundings at = {.west = cht_load_from_words(row.labels + x - 1, 0),
                       .north = cht_load_from_words(row.above + x, 0),
                       .corner = cht_load_from_words(row.above + x - 1, 0)};
    if (has_sides) {
        at.flags = cht_load_from_words(row.sides + x, 0) & CHT_SIDE_FLAGS;
        at.signature = cht_load_from_words(row.sides + x, CHT_SIDE_FLAG_BITS);
    }
    return at;
}

/* Whether 64 pixels and all their neighbours are the same. */
CHT_INLINE bool is_flat(cht_label_row row, size_t x)
{
    cht_words uneven = {0}, west = uneven + (row.labels + x)[-1];
    for (size_t i = x; i < x + LANES; i += CHT_VECTOR_BYTES / sizeof *row.labels) {
        uneven |= ((cht_words)cht_load_bytes(row.labels + i) ^ west) |
                  ((cht_words)cht_load_bytes(row.above + i) ^ west);
    }
    return !cht_any_bit((cht_bytes)uneven) && (row.above + x)[-1] == (row.labels + x)[-1];
}

/* Flat surroundings predict their label under any lists. False if these pixels are not flat. */
CHT_INLINE bool predict_flat_span(cht_label_row row, size_t x, uint16_t *residuals)
{
    if (!is_flat(row, x))
        return false;
    memset(residuals, 0, LANES * sizeof *residuals);
    return true;
}

CHT_INLINE void predict_span(const cht_label_rules *rules, rule_lanes lanes, cht_label_row row,
                             size_t x, uint16_t *restrict residuals)
{
    span pixels;
    uint64_t marks = 0, quick = 0;
#pragma GCC unroll 4
    for (size_t i = 0; i < LANES; i += CHT_VECTOR_BYTES) {
        surroundings at = look_around(row, x + i, lanes.has_sides);
        cht_bytes labels = cht_load_from_words(row.labels + x + i, 0);
        expectation next = expect(lanes, at);
        cht_bytes ranks = next.unlisted & ranks_by_pair(unlisted_pair(at), labels);
        cht_store_as_words(residuals + i, ranks, (cht_bytes){0});
        store_offsets(lanes, at, next.both, (cht_bytes){0}, pixels.offsets + i);
        marks |= cht_flags_of(next.doubtful | ((cht_bytes)(labels != next.guess) & ~next.unlisted))
                 << i;
        quick |= cht_flags_of(next.quick) << i;
        pixels.at[i / CHT_VECTOR_BYTES] = at;
    }
    marks &= cht_first_lanes(row.width - x);
    uint64_t slow = marks & ~quick;
    for (uint64_t left = marks & quick; left; left &= left - 1) {
        size_t i = (size_t)__builtin_ctzll(left);
        unsigned rank = quick_rank(quick_at(rules, pixels.offsets[i]), (uint8_t)row.labels[x + i]);
        residuals[i] = (uint16_t)rank;
        if (CHT_UNLIKELY(rank == CHT_QUICK_RANKS))
            slow |= left & -left;
    }
    for (; slow; slow &= slow - 1) {
        size_t i = (size_t)__builtin_ctzll(slow);
        residuals[i] = (uint16_t)cht_label_rank(rules, place_at(&pixels, i, lanes.has_sides),
                                                (uint8_t)row.labels[x + i]);
    }
}

CHT_INLINE void predict_as(const cht_label_rules *rules, rule_lanes lanes, cht_label_row row,
                           uint16_t *restrict residuals)
{
    for (size_t x = 0; x < row.width; x += LANES) {
        if (!lanes.has_sides && predict_flat_span(row, x, residuals + x))
            continue;
        predict_span(rules, lanes, row, x, residuals + x);
        for (size_t i = x; lanes.swaps && i < x + LANES; i += CHT_VECTOR_BYTES) {
            cht_bytes ranks = swap_ranks(lanes, look_around(row, i, lanes.has_sides),
                                         cht_load_from_words(residuals + i, 0));
            cht_store_as_words(residuals + i, ranks, (cht_bytes){0});
        }
    }
}

#if CHT_HAS_BYTE_TABLES
static void predict_by_pairs(const cht_label_rules *rules, cht_label_row row,
                             uint16_t *restrict residuals)
{
    pair_tables tables = spread_pair_changes(rules);
    for (size_t x = 0; x < row.width; x += LANES) {
        if (predict_flat_span(row, x, residuals + x))
            continue;
#pragma GCC unroll 4
        for (size_t i = x; i < x + LANES; i += CHT_VECTOR_BYTES) {
            label_pair expected = listed_pair(&tables, look_around(row, i, false));
            cht_bytes ranks = ranks_by_pair(expected, cht_load_from_words(row.labels + i, 0));
            cht_store_as_words(residuals + i, ranks, (cht_bytes){0});
        }
    }
}
#endif

static void predict(const cht_label_rules *rules, cht_label_row row, uint16_t *residuals)
{
#if CHT_HAS_BYTE_TABLES
    if (pairs_suffice(rules, row.sides != NULL)) {
        predict_by_pairs(rules, row, residuals);
        return;
    }
#endif
    if (row.sides)
        predict_as(rules, spread_rules(rules, true, true), row, residuals);
    else if (rules->many_labels || rules->swaps)
        predict_as(rules, spread_rules(rules, false, true), row, residuals);
    else
        predict_as(rules, spread_rules(rules, false, false), row, residuals);
}

CHT_INLINE void count_span(cht_label_row row, size_t x, bool has_sides, cht_label_counts *counts)
{
    rule_lanes lanes = {.has_sides = has_sides, .many_labels = true};
    uint16_t offsets[LANES];
    uint64_t marks = 0;
    for (size_t i = 0; i < LANES; i += CHT_VECTOR_BYTES) {
        surroundings at = look_around(row, x + i, has_sides);
        cht_bytes labels = cht_load_from_words(row.labels + x + i, 0);
        lanes.own_guess = lanes.own_west = cht_all_bytes(255);
        expectation next = expect(lanes, at);
        store_offsets(lanes, at, next.both, (cht_bytes){0}, offsets + i);
        marks |= cht_flags_of(next.doubtful | ((cht_bytes)(labels != next.guess) & ~next.unlisted))
                 << i;
    }
    for (marks &= cht_first_lanes(row.width - x); marks; marks &= marks - 1) {
        size_t i = (size_t)__builtin_ctzll(marks);
        cht_count_label(counts, offsets[i] / CHT_QUICK_RANKS, (uint8_t)row.labels[x + i]);
    }
}

static void count(cht_label_row row, cht_label_counts *counts)
{
    for (size_t x = 0; x < row.width; x += LANES) {
        if (row.sides)
            count_span(row, x, true, counts);
        else if (!is_flat(row, x))
            count_span(row, x, false, counts);
    }
}

const cht_label_kernels CHT_TIERED(cht_labellers) = {predict, count, restore};
