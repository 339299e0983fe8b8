/*
 * The label predictor. A pixel's neighbours give a short list of labels to expect. Its residual is
 * its place in that list, or else its place among all the other labels, counted on from the list.
 * KEYED then swaps one residual with 0, chosen by a key that is a hash of all the neighbours.
 */
#ifndef CHT_DRIVER_PREDICT_LABELS_H
#define CHT_DRIVER_PREDICT_LABELS_H

#include "driver/base/prefetch.h"
#include "driver/predict/predict.h"

#define CHT_MAX_LABELS 256
#define CHT_LISTED_LABELS 32 /* only neighbours below this can have a list */
#define CHT_NEIGHBOUR_CONTEXTS (CHT_LISTED_LABELS * CHT_LISTED_LABELS * 3)
#define CHT_LABEL_CONTEXTS (CHT_NEIGHBOUR_CONTEXTS + 256)
#define CHT_MAX_LIST_LENGTH 4
#define CHT_SIGNATURE_WEIGHT 41 /* fixed by the format */
#define CHT_QUICK_RANKS 8
#define CHT_LABEL_KEYS 65536

/* Fixed by the format. */
enum {
    CHT_KEY_WEIGHT_NEAR = 40503,
    CHT_KEY_WEIGHT_FAR = 28411,
    CHT_KEY_WEIGHT_FLAGS = 12347
};

enum {
    CHT_CORNER_IS_NORTH,
    CHT_CORNER_IS_WEST,
    CHT_CORNER_DIFFERS,
    CHT_CORNER_KINDS,
    CHT_NO_CONTEXT = CHT_LABEL_CONTEXTS
};

/* The limits of a short list, which vectors apply without a scalar loop: see label_pairs.h. */
enum {
    CHT_SHORT_LIST_LENGTH = 2,
    CHT_SHORT_LIST_NEIGHBOURS = 4, /* west and north are below this */
    CHT_SHORT_LIST_LABELS = 16     /* and its labels below this */
};

/* The labels to expect in one context, likeliest first. */
typedef struct cht_label_list {
    uint8_t count;
    uint8_t labels[CHT_MAX_LIST_LENGTH];
} cht_label_list;

struct cht_label_rules {
    cht_label_list lists[CHT_LABEL_CONTEXTS];
    const uint8_t *swaps; /* the residual for each key, or 0; NULL if there are none */
    /* The rest follows from the lists. */
    bool keeps_guess;      /* every list starts as its context would without one */
    bool keeps_west;       /* those do, at least, where the corner is as the north */
    bool many_labels;      /* some neighbours can have no list */
    bool has_short_lists;  /* and no others for neighbours */
    uint16_t quick_labels; /* a power of two; `quick` covers the neighbours below it */
    uint8_t quick[CHT_LABEL_CONTEXTS][CHT_QUICK_RANKS]; /* the labels of the lowest residuals */
    /* For short lists, by kind, west and north: the XOR of the first expected label with that which
     * the context has without a list, and in the high four bits the same for the last. */
    uint8_t pair_changes[CHT_CORNER_KINDS][CHT_SHORT_LIST_NEIGHBOURS * CHT_SHORT_LIST_NEIGHBOURS];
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

/* What is known of a pixel before its label: its neighbours' labels, and its side word. */
typedef struct cht_label_place {
    unsigned west, north, corner, side;
} cht_label_place;

CHT_INLINE unsigned cht_context_of_kind(unsigned west, unsigned north, unsigned kind)
{
    return (west * CHT_LISTED_LABELS + north) * 3 + kind;
}

CHT_INLINE unsigned cht_signature_context(unsigned side)
{
    return CHT_NEIGHBOUR_CONTEXTS + (side >> CHT_SIDE_FLAG_BITS);
}

CHT_INLINE unsigned cht_label_context(cht_label_place place)
{
    if ((place.side & CHT_SIDE_FLAGS) != CHT_SIDE_FLAGS)
        return cht_signature_context(place.side);
    if ((place.west | place.north) >= CHT_LISTED_LABELS)
        return CHT_NO_CONTEXT;
    unsigned kind = (place.corner != place.north) << (place.corner != place.west);
    return cht_context_of_kind(place.west, place.north, kind);
}

/* A pixel in flat surroundings has none. */
CHT_INLINE bool cht_label_has_key(cht_label_place place)
{
    return ((place.west ^ place.north) | (place.corner ^ place.north) |
            (~place.side & CHT_SIDE_FLAGS)) != 0;
}

CHT_INLINE uint16_t cht_label_key(cht_label_place place)
{
    return (uint16_t)(CHT_KEY_WEIGHT_NEAR * (place.west + 256 * place.north) +
                      CHT_KEY_WEIGHT_FAR *
                          (place.corner + 256 * (place.side >> CHT_SIDE_FLAG_BITS)) +
                      CHT_KEY_WEIGHT_FLAGS * (place.side & CHT_SIDE_FLAGS));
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

static inline bool cht_context_takes_short_list(unsigned context)
{
    return (cht_context_west(context) | cht_context_north(context)) < CHT_SHORT_LIST_NEIGHBOURS;
}

/* All three neighbours agree. A list for such a context must start with their label. */
static inline bool cht_context_is_flat(unsigned context)
{
    return context < CHT_NEIGHBOUR_CONTEXTS && context % 3 == CHT_CORNER_IS_NORTH &&
           cht_context_west(context) == cht_context_north(context);
}

/* A context's row in `quick`. In this order, vectors of bytes can work it out. */
static inline unsigned cht_quick_row(unsigned context)
{
    return context < CHT_NEIGHBOUR_CONTEXTS
               ? context % 3 * CHT_LISTED_LABELS * CHT_LISTED_LABELS + context / 3
               : context;
}

/* How often each label occurs in each context, by cht_quick_row(). Starts as all zero. */
typedef struct cht_label_counts {
    bool used[CHT_LABEL_CONTEXTS];
    uint32_t after_neighbours[CHT_NEIGHBOUR_CONTEXTS][CHT_LISTED_LABELS];
    uint32_t after_signature[CHT_LABEL_CONTEXTS - CHT_NEIGHBOUR_CONTEXTS][CHT_MAX_LABELS];
} cht_label_counts;

CHT_INLINE void cht_count_label(cht_label_counts *counts, unsigned row, uint8_t label)
{
    counts->used[row] = true;
    if (row >= CHT_NEIGHBOUR_CONTEXTS)
        counts->after_signature[row - CHT_NEIGHBOUR_CONTEXTS][label]++;
    else if (label < CHT_LISTED_LABELS)
        counts->after_neighbours[row][label]++;
}

/* A label's residual where these are expected. */
static inline unsigned cht_rank_under(const uint8_t *expected, unsigned count, unsigned label)
{
    unsigned rank = count + label;
    for (unsigned i = 0; i < count; i++) {
        if (expected[i] == label)
            return i;
        rank -= expected[i] < label;
    }
    return rank;
}

/* From a label to its residual, and back, without `quick`. */
unsigned cht_label_rank(const cht_label_rules *rules, cht_label_place place, unsigned label);
unsigned cht_ranked_label(const cht_label_rules *rules, cht_label_place place, unsigned rank);

/*
 * Each row of words has a zero before it, and room to the next multiple of 64 after it. A label is
 * a word's low byte. `sides` is NULL without references.
 */
typedef struct cht_label_row {
    const uint16_t *labels, *above, *sides;
    size_t width;
} cht_label_row;

typedef struct cht_label_kernels {
    void (*predict)(const cht_label_rules *rules, cht_label_row row, uint16_t *residuals);
    /* Passes over the pixels that are predicted whatever the lists say. */
    void (*count)(cht_label_row row, cht_label_counts *counts);
    /* Leaves the strip as it is. `labels` is laid out as its rows are, but in bytes. */
    void (*restore)(const cht_label_rules *rules, const cht_strip *strip, uint8_t *labels,
                    cht_prefetcher prefetcher);
} cht_label_kernels;

CHT_DECLARE_TIERS(cht_label_kernels, cht_labellers);

#endif
