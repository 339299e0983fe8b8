/*
 * Most pixels of a map have the label that their neighbours suggest. Vector loops settle those, 64
 * at a time and without a branch, and mark the others in a 64-bit mask. A scalar loop then visits
 * only the marked ones. It mostly finds their answer in rules->quick, which has the labels of the
 * residuals 0 to 7 for each context.
 *
 * With west 5, north 2, corner 2 and no list, the expected labels are 5 and 2, and the quick ones
 * 5 2 0 1 3 4 6 7. A label 5 is settled by the vector loop, a 3 is found there as residual 4, and a
 * 9 needs cht_label_rank().
 */
#include "driver/base/bits.h"
#include "driver/base/byte_lanes.h"
#include "driver/predict/labels.h"

#define LANES CHT_STRIP_ROWS
#define MARK 0x80
#define NOT_QUICK UINT16_MAX

/* The labels around some pixels, and their side words, which are NULL without references. */
typedef struct surroundings {
    const uint16_t *west, *north, *corner, *side;
} surroundings;

CHT_INLINE cht_label_place place_at(surroundings around, size_t i)
{
    return (cht_label_place){around.west[i], around.north[i], around.corner[i],
                             around.side ? around.side[i] : CHT_SIDE_FLAGS};
}

/* Masks stand in for branches, so that loops are vectorised. */
CHT_INLINE uint16_t all_if(bool condition)
{
    return (uint16_t)-condition;
}

CHT_INLINE uint16_t choose(uint16_t mask, uint16_t chosen, uint16_t otherwise)
{
    return (mask & chosen) | (~mask & otherwise);
}

CHT_INLINE uint64_t gather_marks(const uint8_t *marks)
{
    uint64_t bits = 0;
#if CHT_HAS_BYTE_LANES
    for (size_t i = 0; i < LANES; i += CHT_VECTOR_BYTES)
        bits |= cht_flags_of(cht_load_bytes(marks + i)) << i;
#else
    /* The product has the top bits of all eight bytes in its top byte. */
    for (size_t i = 0; i < LANES; i += sizeof(uint64_t))
        bits |= __builtin_bswap64(cht_load_big_endian(marks + i)) * 0x0002040810204081u >> 56 << i;
#endif
    return bits;
}

/* What is known of a pixel's expected labels without a look in the tables. */
typedef struct expectation {
    uint16_t guess;    /* the first of them, */
    uint16_t doubtful; /* unless this mask is set, where a list may say otherwise */
    uint16_t quick;    /* where they start in rules->quick, or NOT_QUICK */
} expectation;

CHT_INLINE expectation expect(const cht_label_rules *rules, surroundings around, size_t i)
{
    uint16_t west = around.west[i], north = around.north[i], corner = around.corner[i];
    uint16_t side = around.side ? around.side[i] : CHT_SIDE_FLAGS, flags = side & CHT_SIDE_FLAGS;
    uint16_t both = all_if(flags == CHT_SIDE_FLAGS), neither = all_if(flags == 0);
    uint16_t corner_is_north = all_if(corner == north), either = west | north;
    uint16_t kind = ~corner_is_north & (uint16_t)(CHT_CORNER_DIFFERS + all_if(corner == west));
    uint16_t context = choose(both, (uint16_t)cht_context_of_kind(west, north, kind),
                              (uint16_t)cht_signature_context(side));
    uint16_t is_quick = neither | (both & all_if(either < rules->quick_labels));
    uint16_t list_differs =
        choose(corner_is_north, ~all_if(rules->keeps_west) & all_if(west != north),
               ~all_if(rules->keeps_guess));
    return (expectation){
        .guess =
            choose(choose(both, corner_is_north, all_if(flags == CHT_SAME_AS_WEST)), west, north),
        .doubtful = neither | (both & all_if(either < CHT_LISTED_LABELS) & list_differs),
        .quick = (uint16_t)(context * CHT_QUICK_RANKS) | (uint16_t)~is_quick,
    };
}

CHT_INLINE const uint8_t *quick_at(const cht_label_rules *rules, uint16_t offset)
{
    return (const uint8_t *)rules->quick + offset;
}

/* A label's place among the quick ones, or CHT_QUICK_RANKS. */
CHT_INLINE unsigned quick_rank(const uint8_t *labels, uint8_t label)
{
    /* Sets the top bit of the one byte that equals the label. */
    const uint64_t spread = 0x0101010101010101u, low_bits = 0x7f * spread;
    uint64_t differences = cht_load_big_endian(labels) ^ label * spread;
    uint64_t equal = ~(((differences & low_bits) + low_bits) | differences | low_bits);
    return equal ? (unsigned)__builtin_clzll(equal) / 8 : CHT_QUICK_RANKS;
}

CHT_INLINE void predict_span(const cht_label_rules *rules, const uint16_t *row,
                             const uint16_t *above, const uint16_t *side, size_t width,
                             uint16_t *restrict residuals)
{
    CHT_ASSERT(width <= LANES);
    surroundings around = {row - 1, above, above - 1, side};
    uint16_t quick[LANES];
    uint8_t marks[LANES] = {0};
    for (size_t i = 0; i < width; i++) {
        expectation next = expect(rules, around, i);
        quick[i] = next.quick | all_if(row[i] > UINT8_MAX);
        marks[i] = (uint8_t)(next.doubtful | all_if(row[i] != next.guess)) & MARK;
        residuals[i] = 0;
    }
    for (uint64_t left = gather_marks(marks); left; left &= left - 1) {
        size_t i = (size_t)__builtin_ctzll(left);
        unsigned rank = quick[i] == NOT_QUICK
                            ? CHT_QUICK_RANKS
                            : quick_rank(quick_at(rules, quick[i]), (uint8_t)row[i]);
        if (CHT_UNLIKELY(rank == CHT_QUICK_RANKS))
            rank = cht_label_rank(rules, place_at(around, i), row[i]);
        residuals[i] = (uint16_t)rank;
    }
}

static void predict(const cht_label_rules *rules, const uint16_t *row, const uint16_t *above,
                    const uint16_t *side, size_t width, uint16_t *residuals)
{
    for (size_t x = 0; x < width; x += LANES) {
        size_t count = CHT_MIN(width - x, LANES);
        if (side)
            predict_span(rules, row + x, above + x, side + x, count, residuals + x);
        else if (count == LANES)
            predict_span(rules, row + x, above + x, NULL, LANES, residuals + x);
        else
            predict_span(rules, row + x, above + x, NULL, count, residuals + x);
    }
}

_Static_assert(CHT_STRIP_LEFT_MARGIN + CHT_STRIP_RIGHT_MARGIN >= LANES + CHT_SEGMENT_BYTES,
               "a diagonal's ends must stay in the margins between rows");

/*
 * A label needs the one to its west, so a strip is restored along diagonals, as predict_words.h
 * draws it. The diagonals are kept in memory, where the scalar loop can reach single lanes. The
 * last one gives the wests, and read from one word earlier, the norths; so the word before its
 * lanes is taken from the row above the strip.
 */
#define STEPS CHT_DIAGONALS(sizeof(uint16_t))
#define FIRST_LANE (CHT_CACHE_LINE / sizeof(uint16_t))

typedef struct diagonal {
    _Alignas(CHT_CACHE_LINE) uint16_t words[FIRST_LANE + LANES];
} diagonal;

typedef struct wavefront {
    diagonal ranks[STEPS], sides[STEPS], labels[STEPS];
    uint16_t lags[LANES]; /* columns behind lane 0; a lane without a row never reaches the tile */
} wavefront;

CHT_INLINE void load_diagonals(const uint16_t *first, size_t pitch, diagonal *steps)
{
    for (size_t lane = 0; lane < LANES; lane += sizeof(cht_lanes) / sizeof *first) {
        cht_lanes vectors[STEPS];
        cht_load_diagonals(first + lane * (pitch - 1), pitch, sizeof *first, vectors);
#pragma GCC unroll 8
        for (size_t t = 0; t < STEPS; t++)
            memcpy(steps[t].words + FIRST_LANE + lane, &vectors[t], sizeof *vectors);
    }
}

CHT_INLINE void store_diagonals(uint16_t *first, size_t pitch, const diagonal *steps)
{
    for (size_t lane = 0; lane < LANES; lane += sizeof(cht_lanes) / sizeof *first) {
        cht_lanes vectors[STEPS];
#pragma GCC unroll 8
        for (size_t t = 0; t < STEPS; t++)
            memcpy(&vectors[t], steps[t].words + FIRST_LANE + lane, sizeof *vectors);
        cht_store_diagonals(first + lane * (pitch - 1), pitch, sizeof *first, vectors);
    }
}

/* Lanes outside the tile get 0. No writer makes a label past 255, but a file may hold one. */
CHT_INLINE void restore_diagonal(const cht_label_rules *rules, surroundings around,
                                 const uint16_t *ranks, const uint16_t *lags, uint16_t column,
                                 uint16_t width, uint16_t *restrict labels)
{
    uint16_t quick[LANES];
    uint8_t marks[LANES];
    for (size_t i = 0; i < LANES; i++) {
        expectation next = expect(rules, around, i);
        uint16_t inside = all_if((uint16_t)(column - lags[i]) < width);
        labels[i] = inside & next.guess;
        quick[i] = next.quick | ranks[i] | all_if(ranks[i] >= CHT_QUICK_RANKS);
        marks[i] = (uint8_t)(inside & (next.doubtful | all_if(ranks[i] != 0))) & MARK;
    }
    for (uint64_t left = gather_marks(marks); left; left &= left - 1) {
        size_t i = (size_t)__builtin_ctzll(left);
        labels[i] = CHT_UNLIKELY(quick[i] == NOT_QUICK)
                        ? (uint8_t)cht_ranked_label(rules, place_at(around, i), ranks[i])
                        : *quick_at(rules, quick[i]);
    }
}

/* Whether the next diagonals can only repeat the last, if no lane passes the tile's right edge. */
CHT_INLINE bool stays_flat(const wavefront *state, const uint16_t *above)
{
    const uint16_t *last = state->labels[STEPS - 1].words + FIRST_LANE;
    const uint16_t *before = state->labels[STEPS - 2].words + FIRST_LANE;
    uint16_t label = (above - 1)[0], uneven = 0;
    for (size_t i = 0; i < LANES; i++)
        uneven |= (last[i] ^ label) | (before[i] ^ label);
    if (uneven)
        return false;
    for (size_t t = 0; t < STEPS; t++) {
        uneven |= above[t] ^ label;
        for (size_t i = 0; i < LANES; i++)
            uneven |= state->ranks[t].words[FIRST_LANE + i];
    }
    return !uneven;
}

CHT_INLINE void restore_strip(const cht_label_rules *rules, const cht_strip *strip, bool has_sides)
{
    CHT_ASSERT(strip->row_count <= CHT_STRIP_ROWS);
    CHT_ASSERT(strip->pitch >= CHT_STRIP_LEFT_MARGIN + strip->width + CHT_STRIP_RIGHT_MARGIN);
    CHT_ASSERT(strip->width + LANES + STEPS < INT16_MAX);
    uint16_t *rows = strip->rows;
    const uint16_t *above = rows - strip->pitch;
    wavefront state = {0};
    for (size_t i = 0; i < LANES; i++)
        state.lags[i] = i < strip->row_count ? (uint16_t)i : INT16_MAX;
    for (size_t x = 0; x < strip->width + strip->row_count - 1; x += STEPS) {
        load_diagonals(rows + x, strip->pitch, state.ranks);
        if (has_sides)
            load_diagonals((const uint16_t *)strip->sides + x, strip->pitch, state.sides);
        bool is_flat = !has_sides && x + STEPS <= strip->width && stays_flat(&state, above + x);
        for (size_t t = 0; t < STEPS; t++) {
            uint16_t *labels = state.labels[t].words + FIRST_LANE;
            uint16_t *last = state.labels[(t - 1) % STEPS].words + FIRST_LANE;
            const uint16_t *before = state.labels[(t - 2) % STEPS].words + FIRST_LANE;
            last[-1] = above[x + t];
            surroundings around = {last, last - 1, before - 1,
                                   has_sides ? state.sides[t].words + FIRST_LANE : NULL};
            if (is_flat)
                memcpy(labels, last, LANES * sizeof *last);
            else
                restore_diagonal(rules, around, state.ranks[t].words + FIRST_LANE, state.lags,
                                 (uint16_t)(x + t), (uint16_t)strip->width, labels);
        }
        store_diagonals(rows + x, strip->pitch, state.labels);
    }
}

static void restore(const cht_label_rules *rules, const cht_strip *strip)
{
    if (strip->sides)
        restore_strip(rules, strip, true);
    else
        restore_strip(rules, strip, false);
}

const cht_label_kernels CHT_TIERED(cht_labellers) = {predict, restore};
