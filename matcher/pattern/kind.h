/*
 * What the pipeline knows of a kind of search: one row of the table in kinds/kinds.c. Zero is the
 * safe answer in every member, so a kind that says nothing is decoded, and never filtered.
 */
#ifndef CHT_MATCHER_PATTERN_KIND_H
#define CHT_MATCHER_PATTERN_KIND_H

#include "driver/predict/recipe.h"
#include "matcher/pattern/comparer.h"

/* What a hit is sure to have in common with its pattern. */
typedef enum cht_invariant {
    CHT_KEEPS_NOTHING,
    CHT_KEEPS_VALUES,
    CHT_KEEPS_DIFFERENCES, /* between any two pixels */
    CHT_KEEPS_EQUALITIES   /* whether two pixels are equal */
} cht_invariant;

/* Where it has that. Each of the allowed mismatches may spoil one of these. */
typedef enum cht_alignment {
    CHT_ALIGNED_NOWHERE,
    CHT_ALIGNED_PIXELS,
    CHT_ALIGNED_ROWS,
    CHT_ALIGNED_RUNS /* of equal pixels, whose lengths may change */
} cht_alignment;

typedef struct cht_search_kind {
    const char *name;
    unsigned needs, allows; /* sets of cht_option_flag: it takes all of one, and any of the other */
    const cht_comparer *comparer; /* NULL for a kind with a pipeline of its own */

    /* The filter and the dictionary are sound only as far as these go. */
    cht_invariant invariant;
    cht_alignment alignment;
    /* Whether a tile's residuals show the invariant; NULL if all do. For users, what to do if not.
     */
    bool (*suits_recipe)(const cht_recipe *recipe);
    const char *recipe_advice;
    const char *decode_reason; /* for users, where the kind is never filtered */

    bool compares_levels; /* which need an order: so no complex pixels, and colours for indices */
    bool compares_labels; /* of one real band */
    bool needs_integers;
    bool keeps_box_inside; /* the window, even where the template is invalid */
    /* A hit has any angle and scale, and is found by a heuristic that shifts with the window. */
    bool has_free_pose;
    double default_overlap; /* 0 if every hit is kept */
} cht_search_kind;

static inline bool cht_kind_is_filtered(const cht_search_kind *kind)
{
    return kind->invariant != CHT_KEEPS_NOTHING && kind->alignment != CHT_ALIGNED_NOWHERE;
}

#endif
