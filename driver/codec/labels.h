/*
 * The label predictor. A pixel's neighbours give a short list of labels to expect. Its residual is
 * its place in that list, or else its place among all the other labels, counted on from the list.
 */
#ifndef CHT_CODEC_LABELS_H
#define CHT_CODEC_LABELS_H

#include "driver/codec/recipe.h"

/*
 * A side word is what the references say about a pixel: two flags, and above them a weighted sum
 * (LINEAR) or a signature (LABEL). Without references, and on a tile's edge, both flags are set.
 */
enum {
    CHT_SAME_AS_WEST = 1,
    CHT_SAME_AS_NORTH = 2,
    CHT_SIDE_FLAGS = 3,
    CHT_SIDE_FLAG_BITS = 2
};

enum {
    CHT_CORNER_IS_NORTH,
    CHT_CORNER_IS_WEST,
    CHT_CORNER_DIFFERS,
    CHT_NO_CONTEXT = CHT_LABEL_CONTEXTS
};

CHT_INLINE unsigned cht_label_context(unsigned west, unsigned north, unsigned corner, unsigned side)
{
    if ((side & CHT_SIDE_FLAGS) != CHT_SIDE_FLAGS)
        return CHT_NEIGHBOUR_CONTEXTS + (side >> CHT_SIDE_FLAG_BITS);
    if ((west | north) >= CHT_LISTED_LABELS)
        return CHT_NO_CONTEXT;
    unsigned kind = corner == north  ? CHT_CORNER_IS_NORTH
                    : corner == west ? CHT_CORNER_IS_WEST
                                     : CHT_CORNER_DIFFERS;
    return (west * CHT_LISTED_LABELS + north) * 3 + kind;
}

static inline unsigned cht_context_west(unsigned context)
{
    return context / 3 / CHT_LISTED_LABELS;
}

static inline unsigned cht_context_north(unsigned context)
{
    return context / 3 % CHT_LISTED_LABELS;
}

/* The first label of a neighbour context that has no list. */
static inline unsigned cht_context_guess(unsigned context)
{
    return context % 3 == CHT_CORNER_IS_NORTH ? cht_context_west(context)
                                              : cht_context_north(context);
}

/* All three neighbours agree. A list for such a context must start with their label. */
static inline bool cht_context_is_flat(unsigned context)
{
    return context < CHT_NEIGHBOUR_CONTEXTS && context % 3 == CHT_CORNER_IS_NORTH &&
           cht_context_west(context) == cht_context_north(context);
}

/* Each row has a zero word before it. `side` is NULL without references. */
void cht_labels_predict(const cht_label_list *lists, const uint16_t *row, const uint16_t *above,
                        const uint16_t *side, size_t width, uint16_t *residuals);

/* Turns a row of residuals into labels, in place. */
void cht_labels_restore(const cht_label_list *lists, uint16_t *row, const uint16_t *above,
                        const uint16_t *side, size_t width);

#endif
