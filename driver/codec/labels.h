/*
 * The label predictor. A pixel's neighbours give a short list of labels to expect. Its residual is
 * its place in that list, or else its place among all the other labels, counted on from the list.
 */
#ifndef CHT_CODEC_LABELS_H
#define CHT_CODEC_LABELS_H

#include "driver/codec/recipe.h"

#define CHT_MAX_LABELS 256
#define CHT_LISTED_LABELS 32 /* only neighbours below this can have a list */
#define CHT_NEIGHBOUR_CONTEXTS (CHT_LISTED_LABELS * CHT_LISTED_LABELS * 3)
#define CHT_LABEL_CONTEXTS (CHT_NEIGHBOUR_CONTEXTS + 256)
#define CHT_MAX_LIST_LENGTH 4
#define CHT_QUICK_RANKS 8

/* The labels to expect in one context, likeliest first. */
typedef struct cht_label_list {
    uint8_t count;
    uint8_t labels[CHT_MAX_LIST_LENGTH];
} cht_label_list;

struct cht_label_rules {
    cht_label_list lists[CHT_LABEL_CONTEXTS];
    /* The rest follows from the lists. */
    bool keeps_guess;      /* every list starts as its context would without one */
    unsigned quick_labels; /* a power of two; `quick` covers the neighbours below it */
    uint8_t quick[CHT_LABEL_CONTEXTS][CHT_QUICK_RANKS]; /* the labels of the lowest residuals */
};

/* Call it once the lists are set. */
void cht_labels_complete(cht_label_rules *rules, const cht_recipe *recipe);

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

CHT_INLINE unsigned cht_neighbour_context(unsigned west, unsigned north, unsigned corner)
{
    unsigned kind = (corner != north) << (corner != west);
    return (west * CHT_LISTED_LABELS + north) * 3 + kind;
}

CHT_INLINE unsigned cht_label_context(unsigned west, unsigned north, unsigned corner, unsigned side)
{
    if ((side & CHT_SIDE_FLAGS) != CHT_SIDE_FLAGS)
        return CHT_NEIGHBOUR_CONTEXTS + (side >> CHT_SIDE_FLAG_BITS);
    return (west | north) < CHT_LISTED_LABELS ? cht_neighbour_context(west, north, corner)
                                              : CHT_NO_CONTEXT;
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
void cht_labels_predict(const cht_label_rules *rules, const uint16_t *row, const uint16_t *above,
                        const uint16_t *side, size_t width, uint16_t *residuals);

/* Turns a row of residuals into labels, in place. */
void cht_labels_restore(const cht_label_rules *rules, uint16_t *row, const uint16_t *above,
                        const uint16_t *side, size_t width);

#endif
