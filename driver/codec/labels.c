#include "driver/codec/labels.h"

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

enum {
    SPAN = 4
};

CHT_INLINE uint64_t load_span(const uint16_t *words)
{
    return cht_load_sample(words, 0, sizeof(uint64_t));
}

CHT_INLINE uint64_t span_of(unsigned word)
{
    return word * (uint64_t)0x0001000100010001u;
}

/* Whether the next pixels are all expected to continue the label to their west. */
CHT_INLINE bool span_is_flat(const uint16_t *above, const uint16_t *side, size_t x, unsigned west)
{
    return load_span(above + x) == span_of(west) && (above - 1)[x] == west &&
           (!side ||
            (load_span(side + x) & span_of(CHT_SAME_AS_WEST)) == span_of(CHT_SAME_AS_WEST));
}

void cht_labels_predict(const cht_label_list *lists, const uint16_t *row, const uint16_t *above,
                        const uint16_t *side, size_t width, uint16_t *residuals)
{
    for (size_t x = 0; x < width;) {
        unsigned west = (row - 1)[x];
        if (x + SPAN <= width && load_span(row + x) == span_of(west) &&
            span_is_flat(above, side, x, west)) {
            cht_store_sample(residuals + x, 0, sizeof(uint64_t), 0);
            x += SPAN;
            continue;
        }
        expected list =
            expect(lists, west, above[x], (above - 1)[x], side ? side[x] : CHT_SIDE_FLAGS);
        residuals[x] = (uint16_t)rank_of(&list, row[x]);
        x++;
    }
}

void cht_labels_restore(const cht_label_list *lists, uint16_t *row, const uint16_t *above,
                        const uint16_t *side, size_t width)
{
    unsigned west = 0;
    for (size_t x = 0; x < width;) {
        if (x + SPAN <= width && load_span(row + x) == 0 && span_is_flat(above, side, x, west)) {
            cht_store_sample(row + x, 0, sizeof(uint64_t), span_of(west));
            x += SPAN;
            continue;
        }
        expected list =
            expect(lists, west, above[x], (above - 1)[x], side ? side[x] : CHT_SIDE_FLAGS);
        west = row[x] = (uint16_t)label_of(&list, row[x]);
        x++;
    }
}
