/*
 * Most pixels of a map have the label that their neighbours suggest. Vectors of bytes settle those,
 * 64 at a time and without a branch, and mark the others in a 64-bit mask. A scalar loop then
 * visits only the marked ones. It mostly finds their answer in rules->quick, which has the labels
 * of the residuals 0 to 7 for each context.
 *
 * With west 5, north 2, corner 2 and no list, the expected labels are 5 and 2, and the quick ones
 * 5 2 0 1 3 4 6 7. A label 5 is settled by the vectors, a 3 is found there as residual 4, and a 9
 * needs cht_label_rank(). Neighbours from 32 up have no list, so the vectors settle all of theirs.
 */
#include "driver/predict/label_pairs.h"

enum {
    LANES = CHT_MASK_LANES,
    PARTS = LANES / CHT_VECTOR_BYTES,
    MARKS_AT_ONCE = 4,
    STEPS = CHT_DIAGONALS(1)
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

CHT_INLINE const uint8_t *quick_at(const cht_label_rules *rules, uint16_t offset)
{
    return (const uint8_t *)rules->quick + offset;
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
        if (!lanes.has_sides && is_flat(row, x)) {
            memset(residuals + x, 0, LANES * sizeof *residuals);
            continue;
        }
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
        if (is_flat(row, x)) {
            memset(residuals + x, 0, LANES * sizeof *residuals);
            continue;
        }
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
    if (!row.sides && rules->has_short_lists && !rules->swaps) {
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

_Static_assert(CHT_STRIP_ROWS == LANES &&
                   CHT_STRIP_LEFT_MARGIN + CHT_STRIP_RIGHT_MARGIN >= LANES + STEPS,
               "a diagonal's ends must stay in the margins between rows");

/*
 * A label needs the one to its west, so a strip is restored along diagonals, as predict_words.h
 * draws it. The last diagonal gives the wests, and moved up a lane, the norths. Lanes left of the
 * tile stay 0 by themselves, and what those right of it get is never used.
 */
typedef struct diagonals {
    cht_bytes steps[STEPS][PARTS];
} diagonals;

typedef struct wavefront {
    diagonals ranks, flags, signatures, labels;
    uint8_t spare_lane;
    cht_bytes norths[2][PARTS]; /* of the even and of the odd diagonals */
} wavefront;

/* Gives the OR of all their bytes. */
CHT_INLINE cht_bytes load_diagonals(const uint16_t *first, size_t pitch, unsigned shift,
                                    uint8_t mask, diagonals *out)
{
    cht_bytes any = {0};
    for (size_t part = 0; part < PARTS; part++) {
        const uint8_t *words = (const uint8_t *)(first + part * CHT_VECTOR_BYTES * (pitch - 1));
        cht_lanes square[STEPS];
#pragma GCC unroll 16
        for (size_t i = 0; i < STEPS; i++) {
            CHT_STEP_POINTER(words, i > 0 ? (pitch - 1) * sizeof *first : 0);
            size_t stride = STEPS * (pitch - 1) * sizeof *first;
            cht_words low = (cht_words)cht_load_segments(words, stride);
            cht_words high = (cht_words)cht_load_segments(words + CHT_SEGMENT_BYTES, stride);
            square[i] = (cht_lanes)cht_narrow(low >> shift & mask, high >> shift & mask);
            any |= (cht_bytes)square[i];
        }
        cht_transpose_segments(square, 1);
#pragma GCC unroll 16
        for (size_t t = 0; t < STEPS; t++)
            out->steps[t][part] = (cht_bytes)square[t];
    }
    return any;
}

CHT_INLINE void store_diagonals(uint8_t *first, size_t pitch, const diagonals *labels)
{
    for (size_t part = 0; part < PARTS; part++) {
        cht_lanes square[STEPS];
#pragma GCC unroll 16
        for (size_t t = 0; t < STEPS; t++)
            square[t] = (cht_lanes)labels->steps[t][part];
        cht_store_diagonals(first + part * CHT_VECTOR_BYTES * (pitch - 1), pitch, 1, square);
    }
}

/* Several at a time, so that the loop's end is easier to foresee. Spare turns go to lane 64. */
CHT_INLINE void restore_quickly(const cht_label_rules *rules, uint16_t *offsets, uint64_t marks,
                                uint8_t *labels)
{
    offsets[LANES] = 0;
    int left = __builtin_popcountll(marks);
    do {
#pragma GCC unroll 8
        for (int turn = 0; turn < MARKS_AT_ONCE; turn++, marks &= marks - 1) {
            size_t i = cht_first_flag(marks);
            labels[i] = *quick_at(rules, offsets[i]);
        }
    } while ((left -= MARKS_AT_ONCE) > 0);
}

CHT_INLINE uint8_t lane_of(const cht_bytes *parts, size_t lane)
{
    return ((const uint8_t *)parts)[lane];
}

/* Not inlined, as it would take the registers of the common path. */
__attribute__((noinline)) static void restore_slowly(const cht_label_rules *rules, wavefront *state,
                                                     size_t t, bool has_sides, uint64_t slow)
{
    for (; slow; slow &= slow - 1) {
        size_t i = (size_t)__builtin_ctzll(slow);
        cht_label_place place = {lane_of(state->labels.steps[(t - 1) % STEPS], i),
                                 lane_of(state->norths[t % 2], i),
                                 lane_of(state->norths[(t - 1) % 2], i), CHT_SIDE_FLAGS};
        if (has_sides)
            place.side = lane_of(state->flags.steps[t], i) |
                         (unsigned)lane_of(state->signatures.steps[t], i) << CHT_SIDE_FLAG_BITS;
        ((uint8_t *)state->labels.steps[t])[i] =
            (uint8_t)cht_ranked_label(rules, place, lane_of(state->ranks.steps[t], i));
    }
}

/* One part of diagonal t. `before` ends in the north of its first lane. */
CHT_INLINE surroundings step_along(wavefront *state, size_t t, size_t part, cht_bytes before,
                                   bool has_sides)
{
    surroundings at = {.west = state->labels.steps[(t - 1) % STEPS][part],
                       .corner = state->norths[(t - 1) % 2][part]};
    at.north = (cht_bytes)cht_shift_in((cht_lanes)at.west, (cht_lanes)before, 1);
    state->norths[t % 2][part] = at.north;
    if (has_sides) {
        at.flags = state->flags.steps[t][part];
        at.signature = state->signatures.steps[t][part];
    }
    return at;
}

/* `north` is that of the first lane, and `inside` has the lanes that lie in the tile. */
CHT_INLINE void restore_diagonal(const cht_label_rules *rules, rule_lanes lanes, wavefront *state,
                                 size_t t, uint8_t north, uint64_t inside)
{
    uint16_t offsets[LANES + 1];
    uint64_t marks = 0, quick = 0;
    cht_bytes before = cht_all_bytes(north), *labels = state->labels.steps[t];
#pragma GCC unroll 4
    for (size_t part = 0; part < PARTS; part++) {
        surroundings at = step_along(state, t, part, before, lanes.has_sides);
        cht_bytes ranks = state->ranks.steps[t][part];
        if (lanes.swaps)
            state->ranks.steps[t][part] = ranks = swap_ranks(lanes, at, ranks);
        expectation next = expect(lanes, at);
        size_t first = part * CHT_VECTOR_BYTES;
        store_offsets(lanes, at, next.both, ranks, offsets + first);
        labels[part] =
            lanes.many_labels
                ? cht_pick(next.unlisted, labels_by_pair(unlisted_pair(at), ranks), next.guess)
                : next.guess;
        marks |= cht_flags_of(next.doubtful | ((cht_bytes)(ranks != 0) & ~next.unlisted)) << first;
        quick |= cht_flags_of(next.quick & (cht_bytes)(ranks < CHT_QUICK_RANKS)) << first;
        before = at.west;
    }
    if ((marks &= inside) == 0)
        return;
    restore_quickly(rules, offsets, marks & quick, (uint8_t *)labels);
    if (CHT_UNLIKELY(marks & ~quick))
        restore_slowly(rules, state, t, lanes.has_sides, marks & ~quick);
}

/* Whether residuals of 0 would make the next diagonals repeat the last. */
CHT_INLINE bool stays_flat(const wavefront *state, const uint8_t *above)
{
    cht_bytes label = cht_all_bytes(above[0]), uneven = cht_repeat_segment(above) ^ label;
#pragma GCC unroll 4
    for (size_t part = 0; part < PARTS; part++)
        uneven |= (state->labels.steps[STEPS - 1][part] ^ label) | (state->norths[1][part] ^ label);
    return !cht_any_bit(uneven);
}

CHT_INLINE void fill_diagonals(uint8_t *row, size_t pitch, uint8_t label)
{
    for (size_t y = 0; y < LANES; y++, row += pitch - 1)
        memset(row, label, STEPS);
}

CHT_INLINE void restore_as(const cht_label_rules *rules, rule_lanes lanes, const cht_strip *strip,
                           uint8_t *labels, cht_prefetcher prefetcher)
{
    CHT_ASSERT(strip->row_count <= CHT_STRIP_ROWS);
    CHT_ASSERT(strip->pitch >= CHT_STRIP_LEFT_MARGIN + strip->width + CHT_STRIP_RIGHT_MARGIN);
    const size_t pitch = strip->pitch, width = strip->width;
    const uint8_t *above = labels - pitch;
    const uint16_t *ranks = strip->rows, *sides = strip->sides;
    wavefront state;
    memset(&state.labels, 0, sizeof state.labels);
    memset(state.norths, 0, sizeof state.norths);
    uint64_t inside = 0, rows = cht_first_lanes(strip->row_count);
    for (size_t x = 0; x < width + strip->row_count - 1; x += STEPS) {
        cht_bytes any_rank = load_diagonals(ranks + x, pitch, 0, UINT8_MAX, &state.ranks);
        if (lanes.has_sides) {
            load_diagonals(sides + x, pitch, 0, CHT_SIDE_FLAGS, &state.flags);
            load_diagonals(sides + x, pitch, CHT_SIDE_FLAG_BITS, UINT8_MAX, &state.signatures);
        }
        bool flat = !lanes.has_sides && !cht_any_bit(any_rank) && stays_flat(&state, above + x);
        for (size_t t = 0; t < STEPS; t++) {
            cht_prefetch_line(&prefetcher);
            inside = (inside << 1 | (x + t < width)) & rows;
            if (!flat)
                restore_diagonal(rules, lanes, &state, t, above[x + t], inside);
        }
        if (flat)
            fill_diagonals(labels + x, pitch, above[x]);
        else
            store_diagonals(labels + x, pitch, &state.labels);
    }
}

#if CHT_HAS_BYTE_TABLES
__attribute__((noinline)) static void restore_by_pairs(const cht_label_rules *rules,
                                                       const cht_strip *strip, uint8_t *labels,
                                                       cht_prefetcher prefetcher)
{
    const size_t pitch = strip->pitch, width = strip->width;
    const uint8_t *above = labels - pitch;
    pair_tables tables = spread_pair_changes(rules);
    cht_bytes wests[PARTS] = {0}, corners[PARTS] = {0};
    diagonals block;
    for (size_t x = 0; x < width + strip->row_count - 1; x += STEPS) {
        cht_bytes uneven =
            load_diagonals((const uint16_t *)strip->rows + x, pitch, 0, UINT8_MAX, &block);
        cht_bytes label = cht_all_bytes(above[x]);
        uneven |= cht_repeat_segment(above + x) ^ label;
        for (size_t part = 0; part < PARTS; part++)
            uneven |= (wests[part] ^ label) | (corners[part] ^ label);
        if (!cht_any_bit(uneven)) {
            for (size_t t = 0; t < STEPS; t++)
                cht_prefetch_line(&prefetcher);
            fill_diagonals(labels + x, pitch, above[x]);
            continue;
        }
        for (size_t t = 0; t < STEPS; t++) {
            cht_prefetch_line(&prefetcher);
            cht_bytes before = cht_all_bytes(above[x + t]);
#pragma GCC unroll 4
            for (size_t part = 0; part < PARTS; part++) {
                surroundings at = {.west = wests[part], .corner = corners[part]};
                at.north = (cht_bytes)cht_shift_in((cht_lanes)at.west, (cht_lanes)before, 1);
                block.steps[t][part] = wests[part] =
                    labels_by_pair(listed_pair(&tables, at), block.steps[t][part]);
                corners[part] = at.north;
                before = at.west;
            }
        }
        store_diagonals(labels + x, pitch, &block);
    }
}
#endif

/* Not inlined, so that each has all the registers to itself. */
#define DEFINE_RESTORER(name, has_sides, many_labels)                                              \
    __attribute__((noinline)) static void name(const cht_label_rules *rules,                       \
                                               const cht_strip *strip, uint8_t *labels,            \
                                               cht_prefetcher prefetcher)                          \
    {                                                                                              \
        restore_as(rules, spread_rules(rules, has_sides, many_labels), strip, labels, prefetcher); \
    }

DEFINE_RESTORER(restore_with_sides, true, true)
DEFINE_RESTORER(restore_many_labels, false, true)
DEFINE_RESTORER(restore_few_labels, false, false)

static void restore(const cht_label_rules *rules, const cht_strip *strip, uint8_t *labels,
                    cht_prefetcher prefetcher)
{
#if CHT_HAS_BYTE_TABLES
    if (!strip->sides && rules->has_short_lists && !rules->swaps) {
        restore_by_pairs(rules, strip, labels, prefetcher);
        return;
    }
#endif
    if (strip->sides)
        restore_with_sides(rules, strip, labels, prefetcher);
    else if (rules->many_labels || rules->swaps)
        restore_many_labels(rules, strip, labels, prefetcher);
    else
        restore_few_labels(rules, strip, labels, prefetcher);
}

const cht_label_kernels CHT_TIERED(cht_labellers) = {predict, count, restore};
