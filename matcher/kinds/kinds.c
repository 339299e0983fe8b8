#include "matcher/kinds/kinds.h"

#include "matcher/compare/comparers.h"
#include "matcher/correlate/correlation.h"
#include "matcher/kinds/option_table.h"
#include "matcher/scale/scale.h"
#include "matcher/similarity/similarity.h"

#define NCC_REASON "-ncc needs every pixel's value, so tiles are decoded"
#define BEST_REASON "-best needs every pixel's value, so tiles are decoded"
#define TOLERANCE_REASON "-tolerance leaves no code to look for, so tiles are decoded"
#define TRUNCATE_REASON "-scale_rule truncate takes one-row templates, which are found by decoding"
#define OFFSET_ADVICE                                                                              \
    "-offset stays compressed only where plain values are predicted by MED or LINEAR"
#define SCALE_ADVICE "-scale stays compressed in a file written with PREDICTOR=MED, LINEAR or LABEL"
/* Neighbouring placements on one object all correlate well. */
#define NCC_OVERLAP 0.3

static bool suits_scale_and_offset(const cht_recipe *recipe)
{
    return cht_recipe_ignores_offset(recipe) && cht_recipe_zeroes_repeats(recipe);
}

/* The first row that takes the given options serves them. */
static const cht_search_kind KINDS[] = {
    {.name = "exact",
     .comparer = &cht_value_comparer,
     .invariant = CHT_KEEPS_VALUES,
     .alignment = CHT_ALIGNED_PIXELS},
    {.name = "mismatches",
     .needs = CHT_OPTION_MISMATCHES,
     .comparer = &cht_value_comparer,
     .invariant = CHT_KEEPS_VALUES,
     .alignment = CHT_ALIGNED_PIXELS},
    {.name = "edits",
     .needs = CHT_OPTION_EDITS,
     .comparer = &cht_edit_comparer,
     .invariant = CHT_KEEPS_VALUES,
     .alignment = CHT_ALIGNED_ROWS,
     .keeps_box_inside = true},
    {.name = "tolerance",
     .needs = CHT_OPTION_TOLERANCE,
     .allows = CHT_OPTION_MISMATCHES,
     .comparer = &cht_value_comparer,
     .decode_reason = TOLERANCE_REASON,
     .compares_levels = true},
    {.name = "offset",
     .needs = CHT_OPTION_OFFSET,
     .allows = CHT_OPTION_MISMATCHES,
     .comparer = &cht_offset_comparer,
     .invariant = CHT_KEEPS_DIFFERENCES,
     .alignment = CHT_ALIGNED_PIXELS,
     .suits_recipe = cht_recipe_ignores_offset,
     .recipe_advice = OFFSET_ADVICE,
     .compares_levels = true,
     .needs_integers = true},
    {.name = "offset with tolerance",
     .needs = CHT_OPTION_OFFSET | CHT_OPTION_TOLERANCE,
     .allows = CHT_OPTION_MISMATCHES,
     .comparer = &cht_offset_comparer,
     .decode_reason = TOLERANCE_REASON,
     .compares_levels = true,
     .needs_integers = true},
    {.name = "relabel",
     .needs = CHT_OPTION_RELABEL,
     .comparer = &cht_relabel_comparer,
     .invariant = CHT_KEEPS_EQUALITIES,
     .alignment = CHT_ALIGNED_PIXELS,
     .suits_recipe = cht_recipe_ignores_labels,
     .recipe_advice =
         "-relabel stays compressed in a file written with PREDICTOR=LABEL INTERBAND=NO",
     .compares_labels = true},
    {.name = "scale",
     .needs = CHT_OPTION_SCALE,
     .allows = CHT_OPTION_SCALE_RULE,
     .comparer = &cht_scale_comparer,
     .invariant = CHT_KEEPS_VALUES,
     .alignment = CHT_ALIGNED_RUNS,
     .suits_recipe = cht_recipe_zeroes_repeats,
     .recipe_advice = SCALE_ADVICE},
    {.name = "scale with offset",
     .needs = CHT_OPTION_SCALE | CHT_OPTION_OFFSET,
     .allows = CHT_OPTION_SCALE_RULE,
     .comparer = &cht_scale_comparer,
     .invariant = CHT_KEEPS_DIFFERENCES,
     .alignment = CHT_ALIGNED_RUNS,
     .suits_recipe = suits_scale_and_offset,
     .recipe_advice = OFFSET_ADVICE,
     .compares_levels = true,
     .needs_integers = true},
    {.name = "scale with relabel",
     .needs = CHT_OPTION_SCALE | CHT_OPTION_RELABEL,
     .allows = CHT_OPTION_SCALE_RULE | CHT_OPTION_TRUNCATE,
     .comparer = &cht_scale_comparer,
     .decode_reason = "-scale with -relabel leaves no code to look for, so tiles are decoded",
     .compares_labels = true},
    {.name = "truncate",
     .needs = CHT_OPTION_SCALE | CHT_OPTION_TRUNCATE,
     .comparer = &cht_scale_comparer,
     .decode_reason = TRUNCATE_REASON},
    {.name = "truncate with offset",
     .needs = CHT_OPTION_SCALE | CHT_OPTION_TRUNCATE | CHT_OPTION_OFFSET,
     .comparer = &cht_scale_comparer,
     .decode_reason = TRUNCATE_REASON,
     .compares_levels = true,
     .needs_integers = true},
    {.name = "correlation",
     .needs = CHT_OPTION_NCC,
     .comparer = &cht_correlation_comparer,
     .decode_reason = NCC_REASON,
     .compares_levels = true,
     .default_overlap = NCC_OVERLAP},
    {.name = "similarity",
     .needs = CHT_OPTION_NCC,
     .allows = CHT_OPTION_ROTATE | CHT_OPTION_SCALE,
     .comparer = &cht_similarity_comparer,
     .decode_reason = NCC_REASON,
     .compares_levels = true,
     .has_free_pose = true,
     .default_overlap = NCC_OVERLAP},
    {.name = "best correlation",
     .needs = CHT_OPTION_BEST,
     .allows = CHT_OPTION_NCC,
     .comparer = &cht_correlation_comparer,
     .decode_reason = BEST_REASON,
     .compares_levels = true,
     .default_overlap = NCC_OVERLAP},
    {.name = "best similarity",
     .needs = CHT_OPTION_BEST,
     .allows = CHT_OPTION_NCC | CHT_OPTION_ROTATE | CHT_OPTION_SCALE,
     .comparer = &cht_similarity_comparer,
     .decode_reason = BEST_REASON,
     .compares_levels = true,
     .has_free_pose = true,
     .default_overlap = NCC_OVERLAP},
    {.name = "locate",
     .needs = CHT_OPTION_LOCATE,
     .allows = CHT_OPTION_ROTATE | CHT_OPTION_SCALE,
     .compares_levels = true,
     .has_free_pose = true},
    {.name = "shared", .needs = CHT_OPTION_SHARED},
};

const cht_search_kind *cht_kind_of(const cht_search_options *options)
{
    unsigned given = cht_options_flags(options);
    for (const cht_search_kind *kind = KINDS; kind < KINDS + CHT_COUNT_OF(KINDS); kind++)
        if ((given & ~kind->allows) == kind->needs)
            return kind;
    return NULL;
}

bool cht_flags_combine(unsigned flags)
{
    for (const cht_search_kind *kind = KINDS; kind < KINDS + CHT_COUNT_OF(KINDS); kind++)
        if ((flags & ~(kind->needs | kind->allows)) == 0)
            return true;
    return false;
}

cht_reach cht_search_reach(const cht_search_options *options, uint32_t width, uint32_t height)
{
    const cht_comparer *comparer = cht_kind_of(options)->comparer;
    return comparer && comparer->reach ? comparer->reach(options, width, height)
                                       : (cht_reach){width, height, width, height, 0};
}

void cht_widen_to_reach(const cht_search_options *options, uint32_t width, uint32_t height,
                        uint32_t *max_width, uint32_t *max_height)
{
    if (options->orientations)
        width = height = CHT_MAX(width, height);
    cht_reach reach = cht_search_reach(options, width, height);
    *max_width = CHT_MAX(*max_width, reach.max_width);
    *max_height = CHT_MAX(*max_height, reach.max_height);
}

bool cht_search_could_fit(const cht_template *source, cht_rect window,
                          const cht_search_options *options)
{
    cht_rect needed = cht_kind_of(options)->keeps_box_inside
                          ? (cht_rect){0, 0, source->width, source->height}
                          : cht_template_valid_area(source);
    cht_reach reach = cht_search_reach(options, needed.width, needed.height);
    uint32_t width = reach.min_width, height = reach.min_height;
    return (width <= window.width && height <= window.height) ||
           (options->orientations && height <= window.width && width <= window.height);
}

bool cht_search_can_split(const cht_search_options *options)
{
    /* Under -overlap, a chain of hits can decide from far away. */
    return !cht_kind_of(options)->has_free_pose && !cht_options_thin(options) && !options->best &&
           !options->shared;
}
