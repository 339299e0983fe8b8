#include "driver/codec/labels.h"

#include "driver/codec/bits.h"

typedef struct expected {
    unsigned count;
    unsigned labels[CHT_MAX_LIST_LENGTH + 1];
} expected;

CHT_INLINE expected expect(const cht_label_list *lists, unsigned west, unsigned north,
                           unsigned corner, unsigned side)
{
    expected result = {0};
    unsigned context = cht_label_context(west, north, corner, side);
    unsigned flags = side & CHT_SIDE_FLAGS;
    if (flags == CHT_SIDE_FLAGS && (context == CHT_NO_CONTEXT || lists[context].count == 0)) {
        result.labels[0] = corner == north ? west : north;
        result.labels[1] = corner == north ? north : west;
        result.count = west == north ? 1 : 2;
        return result;
    }
    if (flags == CHT_SAME_AS_WEST || flags == CHT_SAME_AS_NORTH)
        result.labels[result.count++] = flags == CHT_SAME_AS_WEST ? west : north;
    const cht_label_list *list = &lists[context];
    for (unsigned i = 0; i < list->count; i++) {
        if (result.count == 0 || list->labels[i] != result.labels[0])
            result.labels[result.count++] = list->labels[i];
    }
    return result;
}

CHT_INLINE unsigned rank_of(const expected *list, unsigned label)
{
    unsigned rank = list->count + label;
    for (unsigned i = 0; i < list->count; i++) {
        if (list->labels[i] == label)
            return i;
        rank -= list->labels[i] < label;
    }
    return rank;
}

CHT_INLINE unsigned label_of(const expected *list, unsigned rank)
{
    if (rank < list->count)
        return list->labels[rank];
    /* Step over the listed labels until no more lie at or below the answer. */
    unsigned label = rank - list->count;
    for (unsigned skipped = 0;;) {
        unsigned below = 0;
        for (unsigned i = 0; i < list->count; i++)
            below += list->labels[i] <= label;
        if (below == skipped)
            return label;
        label += below - skipped;
        skipped = below;
    }
}

static void fill_quick(cht_label_rules *rules, unsigned west, unsigned north, unsigned corner,
                       unsigned side)
{
    expected list = expect(rules->lists, west, north, corner, side);
    uint8_t *quick = rules->quick[cht_label_context(west, north, corner, side)];
    unsigned rank = 0, taken = 0;
    for (; rank < list.count; rank++) {
        quick[rank] = (uint8_t)list.labels[rank];
        taken |= list.labels[rank] < CHT_QUICK_RANKS ? 1u << list.labels[rank] : 0;
    }
    for (; rank < CHT_QUICK_RANKS; rank++, taken |= taken + 1)
        quick[rank] = (uint8_t)__builtin_ctz(~taken);
}

void cht_labels_complete(cht_label_rules *rules, const cht_recipe *recipe)
{
    rules->keeps_guess = true;
    for (unsigned context = 0; context < CHT_NEIGHBOUR_CONTEXTS; context++) {
        const cht_label_list *list = &rules->lists[context];
        rules->keeps_guess &= list->count == 0 || list->labels[0] == cht_context_guess(context);
    }
    rules->quick_labels = 2;
    while (rules->quick_labels < CHT_MIN(recipe->table->count, CHT_LISTED_LABELS))
        rules->quick_labels *= 2;
    for (unsigned west = 0; west < rules->quick_labels; west++) {
        for (unsigned north = 0; north < rules->quick_labels; north++) {
            fill_quick(rules, west, north, north, CHT_SIDE_FLAGS);
            fill_quick(rules, west, north, west, CHT_SIDE_FLAGS);
            fill_quick(rules, west, north, CHT_MAX_LABELS, CHT_SIDE_FLAGS);
        }
    }
    for (unsigned signature = 0; recipe->reference_count && signature <= UINT8_MAX; signature++)
        fill_quick(rules, 0, 0, 0, signature << CHT_SIDE_FLAG_BITS);
}

/* Rows are taken in spans: most are flat and passed over, and the rest then need few branches. */
enum {
    SPAN = 8,
    WORDS_PER_LOAD = sizeof(uint64_t) / sizeof(uint16_t)
};

/* Not 0 unless the masked bits of every word in a span equal `word`. */
CHT_INLINE uint64_t span_differs(const uint16_t *words, unsigned word, unsigned mask)
{
    const uint64_t spread = 0x0001000100010001u;
    uint64_t differences = 0;
    for (size_t i = 0; i < SPAN / WORDS_PER_LOAD; i++)
        differences |= cht_load_sample(words, i, sizeof(uint64_t)) ^ word * spread;
    return differences & mask * spread;
}

/* Not 0 unless every pixel of a span is expected to continue the label to its west. */
CHT_INLINE uint64_t span_is_uneven(const uint16_t *above, const uint16_t *side, size_t x,
                                   unsigned west)
{
    return span_differs(above + x, west, UINT16_MAX) | ((above - 1)[x] ^ west) |
           (side ? span_differs(side + x, CHT_SAME_AS_WEST, CHT_SAME_AS_WEST) : 0);
}

/* A context that rules->quick covers, or CHT_NO_CONTEXT where only expect() knows the labels. */
CHT_INLINE unsigned quick_context(const cht_label_rules *rules, unsigned west, unsigned north,
                                  unsigned corner, unsigned side)
{
    if ((side & CHT_SIDE_FLAGS) == 0)
        return CHT_NEIGHBOUR_CONTEXTS + (side >> CHT_SIDE_FLAG_BITS);
    if (CHT_UNLIKELY((side & CHT_SIDE_FLAGS) != CHT_SIDE_FLAGS ||
                     (west | north) >= rules->quick_labels))
        return CHT_NO_CONTEXT;
    return cht_neighbour_context(west, north, corner);
}

CHT_INLINE unsigned predict_label(const cht_label_rules *rules, unsigned west, unsigned north,
                                  unsigned corner, unsigned side, unsigned label)
{
    unsigned context = quick_context(rules, west, north, corner, side);
    if (context != CHT_NO_CONTEXT && label <= UINT8_MAX) {
        /* Sets the top bit of the one byte that equals the label. */
        const uint64_t spread = 0x0101010101010101u, low_bits = 0x7f * spread;
        uint64_t differences = cht_load_big_endian(rules->quick[context]) ^ label * spread;
        uint64_t equal = ~(((differences & low_bits) + low_bits) | differences | low_bits);
        if (equal)
            return (unsigned)__builtin_clzll(equal) / 8;
    }
    expected list = expect(rules->lists, west, north, corner, side);
    return rank_of(&list, label);
}

CHT_INLINE unsigned restore_label(const cht_label_rules *rules, unsigned west, unsigned north,
                                  unsigned corner, unsigned side, unsigned rank)
{
    unsigned context = quick_context(rules, west, north, corner, side);
    if (CHT_UNLIKELY(context == CHT_NO_CONTEXT || rank >= CHT_QUICK_RANKS)) {
        expected list = expect(rules->lists, west, north, corner, side);
        return (uint16_t)label_of(&list, rank);
    }
    return rules->quick[context][rank];
}

CHT_INLINE void predict_row(const cht_label_rules *rules, const uint16_t *row,
                            const uint16_t *above, const uint16_t *side, size_t width,
                            uint16_t *restrict residuals)
{
    memset(residuals, 0, width * sizeof *residuals);
    for (size_t start = 0; start < width; start += SPAN) {
        unsigned west = (row - 1)[start];
        if (start + SPAN <= width && !(span_differs(row + start, west, UINT16_MAX) |
                                       span_is_uneven(above, side, start, west)))
            continue;
        for (size_t x = start; x < CHT_MIN(start + SPAN, width); x++) {
            residuals[x] = (uint16_t)predict_label(rules, (row - 1)[x], above[x], (above - 1)[x],
                                                   side ? side[x] : CHT_SIDE_FLAGS, row[x]);
        }
    }
}

CHT_INLINE void restore_row(const cht_label_rules *rules, uint16_t *restrict row,
                            const uint16_t *above, const uint16_t *side, size_t width)
{
    unsigned west = 0;
    for (size_t start = 0; start < width; start += SPAN) {
        if (start + SPAN <= width && !(span_differs(row + start, 0, UINT16_MAX) |
                                       span_is_uneven(above, side, start, west))) {
            memcpy(row + start, above + start, SPAN * sizeof *row);
            continue;
        }
        for (size_t x = start; x < CHT_MIN(start + SPAN, width); x++) {
            west = restore_label(rules, west, above[x], (above - 1)[x],
                                 side ? side[x] : CHT_SIDE_FLAGS, row[x]);
            row[x] = (uint16_t)west;
        }
    }
}

void cht_labels_predict(const cht_label_rules *rules, const uint16_t *row, const uint16_t *above,
                        const uint16_t *side, size_t width, uint16_t *residuals)
{
    if (side)
        predict_row(rules, row, above, side, width, residuals);
    else
        predict_row(rules, row, above, NULL, width, residuals);
}

void cht_labels_restore(const cht_label_rules *rules, uint16_t *row, const uint16_t *above,
                        const uint16_t *side, size_t width)
{
    if (side)
        restore_row(rules, row, above, side, width);
    else
        restore_row(rules, row, above, NULL, width);
}
