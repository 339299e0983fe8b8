/* Restoring a strip of labels from their residuals. Only label_kernels.c includes this. */
#ifndef CHT_DRIVER_PREDICT_LABEL_WAVEFRONT_H
#define CHT_DRIVER_PREDICT_LABEL_WAVEFRONT_H

#include "driver/predict/label_lanes.h"

enum {
    MARKS_AT_ONCE = 4,
    STEPS = CHT_DIAGONALS(1)
};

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

/* Whether residuals of 0 would make the next diagonals repeat the last, which has these norths. */
CHT_INLINE bool stays_flat(const cht_bytes *labels, const cht_bytes *norths, const uint8_t *above)
{
    cht_bytes label = cht_all_bytes(above[0]), uneven = cht_repeat_segment(above) ^ label;
#pragma GCC unroll 4
    for (size_t part = 0; part < PARTS; part++)
        uneven |= (labels[part] ^ label) | (norths[part] ^ label);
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
        bool flat = !lanes.has_sides && !cht_any_bit(any_rank) &&
                    stays_flat(state.labels.steps[STEPS - 1], state.norths[1], above + x);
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

/* AVX-512 would have one vector, whose steps wait for each other; so it uses AVX2's two. */
#if CHT_HAS_BYTE_TABLES && CHT_VECTOR_BYTES < 64
/* Turns a diagonal's residuals into labels, and moves on the last labels and their norths. */
CHT_INLINE void restore_paired_diagonal(const pair_tables *tables, uint8_t north, cht_bytes *last,
                                        cht_bytes *norths, cht_bytes *diagonal)
{
    cht_bytes before = cht_all_bytes(north);
#pragma GCC unroll 4
    for (size_t part = 0; part < PARTS; part++) {
        surroundings at = {.west = last[part], .corner = norths[part]};
        norths[part] = at.north = (cht_bytes)cht_shift_in((cht_lanes)at.west, (cht_lanes)before, 1);
        last[part] = diagonal[part] = labels_by_pair(listed_pair(tables, at), diagonal[part]);
        before = at.west;
    }
}

/* With no scalar loop to feed, the wavefront stays in registers. */
__attribute__((noinline)) static void restore_by_pairs(const cht_label_rules *rules,
                                                       const cht_strip *strip, uint8_t *labels,
                                                       cht_prefetcher prefetcher)
{
    const size_t pitch = strip->pitch, width = strip->width;
    const uint8_t *above = labels - pitch;
    const uint16_t *ranks = strip->rows;
    pair_tables tables = spread_pair_changes(rules);
    cht_bytes last[PARTS] = {0}, norths[PARTS] = {0};
    for (size_t x = 0; x < width + strip->row_count - 1; x += STEPS) {
        diagonals block;
        cht_bytes any_rank = load_diagonals(ranks + x, pitch, 0, UINT8_MAX, &block);
        if (!cht_any_bit(any_rank) && stays_flat(last, norths, above + x)) {
            for (size_t t = 0; t < STEPS; t++)
                cht_prefetch_line(&prefetcher);
            fill_diagonals(labels + x, pitch, above[x]);
            continue;
        }
        for (size_t t = 0; t < STEPS; t++) {
            cht_prefetch_line(&prefetcher);
            restore_paired_diagonal(&tables, above[x + t], last, norths, block.steps[t]);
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
    if (pairs_suffice(rules, strip->sides != NULL)) {
#if CHT_VECTOR_BYTES == 64
        cht_labellers_avx2.restore(rules, strip, labels, prefetcher);
#else
        restore_by_pairs(rules, strip, labels, prefetcher);
#endif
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

#endif
