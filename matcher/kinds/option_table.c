#include "matcher/kinds/option_table.h"

#include <string.h>
#include <strings.h>

#include "matcher/base/number_parse.h"

static int find_word(const char *word, const char *const *choices, int count)
{
    for (int i = 0; i < count; i++)
        if (strcasecmp(word, choices[i]) == 0)
            return i;
    return -1;
}

static bool read_mismatches(cht_search_options *search, char *const *values)
{
    cht_fraction *share = &search->mismatch_share;
    size_t length = strlen(values[0]);
    search->mismatches = 0;
    *share = (cht_fraction){0, 0};
    if (length == 0 || values[0][length - 1] != '%')
        return cht_parse_count(values[0], &search->mismatches);
    return cht_parse_fraction(values[0], length - 1, 100, share) &&
           share->numerator <= share->denominator;
}

static bool read_edits(cht_search_options *search, char *const *values)
{
    return cht_parse_count(values[0], &search->edits);
}

static bool read_tolerance(cht_search_options *search, char *const *values)
{
    search->has_tolerance = true;
    return cht_parse_real(values[0], &search->tolerance);
}

static bool read_scale(cht_search_options *search, char *const *values)
{
    search->has_scale = true;
    return cht_parse_fraction(values[0], strlen(values[0]), 1, &search->min_scale) &&
           cht_parse_fraction(values[1], strlen(values[1]), 1, &search->max_scale);
}

static bool read_scale_rule(cht_search_options *search, char *const *values)
{
    static const char *const RULES[] = {[CHT_SCALE_NEAREST] = "nearest",
                                        [CHT_SCALE_ROUND] = "round",
                                        [CHT_SCALE_INTEGER] = "integer",
                                        [CHT_SCALE_TRUNCATE] = "truncate"};
    int rule = find_word(values[0], RULES, CHT_COUNT_OF(RULES));
    search->has_scale_rule = true;
    search->scale_rule = (cht_scale_rule)CHT_MAX(rule, 0);
    return rule >= 0;
}

static bool read_correlation(cht_search_options *search, char *const *values)
{
    search->has_correlation = true;
    return cht_parse_real(values[0], &search->min_correlation);
}

static bool read_best(cht_search_options *search, char *const *values)
{
    return cht_parse_count(values[0], &search->best) && search->best > 0;
}

static bool read_rotation(cht_search_options *search, char *const *values)
{
    search->has_rotation = true;
    return cht_parse_real(values[0], &search->min_angle) &&
           cht_parse_real(values[1], &search->max_angle);
}

static bool read_overlap(cht_search_options *search, char *const *values)
{
    search->has_overlap = true;
    return cht_parse_real(values[0], &search->max_overlap);
}

static bool read_plan(cht_search_options *search, char *const *values)
{
    static const char *const PLANS[] = {[CHT_PLAN_AUTO] = "auto",
                                        [CHT_PLAN_COMPRESSED] = "compressed",
                                        [CHT_PLAN_DECODE] = "decode"};
    int plan = find_word(values[0], PLANS, CHT_COUNT_OF(PLANS));
    search->plan = (cht_plan)CHT_MAX(plan, 0);
    return plan >= 0;
}

static bool read_locate(cht_search_options *search, char *const *values)
{
    (void)values;
    return search->locate = true;
}

static bool read_shared(cht_search_options *search, char *const *values)
{
    (void)values;
    return search->shared = true;
}

static bool read_exact(cht_search_options *search, char *const *values)
{
    (void)values;
    return search->exact = true;
}

static bool read_min_shared(cht_search_options *search, char *const *values)
{
    uint64_t side = 0;
    bool is_side = cht_parse_count(values[0], &side) && side > 0 && side <= INT32_MAX;
    search->min_shared = (uint32_t)side;
    return is_side;
}

static bool read_offset(cht_search_options *search, char *const *values)
{
    (void)values;
    return search->offset = true;
}

static bool read_relabel(cht_search_options *search, char *const *values)
{
    (void)values;
    return search->relabel = true;
}

static bool read_orientations(cht_search_options *search, char *const *values)
{
    (void)values;
    return search->orientations = true;
}

const cht_search_option cht_search_option_table[] = {
    {{"-locate", "", "Find each picture's one place, whatever happened to it", NULL},
     read_locate,
     CHT_OPTION_LOCATE},
    {{"-shared", "", "Find the pairs of rasters that show some of the same pixels", NULL},
     read_shared,
     CHT_OPTION_SHARED},
    {{"-exact", "", "With -shared, only pairs whose common pixels are equal", NULL}, read_exact, 0},
    {{"-min_shared", "N", "With -shared, the least side of a common part (16)",
      "a number of pixels, at least 1"},
     read_min_shared,
     0},
    {{"-mismatches", "N|P%", "Let some pixels differ",
      "a number of pixels, or a share from 0% to 100%"},
     read_mismatches,
     CHT_OPTION_MISMATCHES},
    {{"-edits", "N", "Let pixels be changed, dropped or inserted in rows", "a number of edits"},
     read_edits,
     CHT_OPTION_EDITS},
    {{"-tolerance", "T", "Let every value differ by up to T", "a number"},
     read_tolerance,
     CHT_OPTION_TOLERANCE},
    {{"-offset", "", "Allow a constant added to each band", NULL}, read_offset, CHT_OPTION_OFFSET},
    {{"-relabel", "", "Allow a one-to-one renaming of values", NULL},
     read_relabel,
     CHT_OPTION_RELABEL},
    {{"-orientations", "", "Also find flips and quarter turns", NULL}, read_orientations, 0},
    {{"-scale", "MIN MAX", "Also find it enlarged or, with -ncc, reduced",
      "two factors such as 1, 1.17 or 3/2"},
     read_scale,
     CHT_OPTION_SCALE},
    {{"-scale_rule", "RULE", "nearest (default), round, integer or truncate",
      "nearest, round, integer or truncate"},
     read_scale_rule,
     CHT_OPTION_SCALE_RULE | CHT_OPTION_TRUNCATE},
    {{"-ncc", "MIN", "Match by correlation, for noisy templates",
      "the least correlation, such as 0.9"},
     read_correlation,
     CHT_OPTION_NCC},
    {{"-best", "N", "Find the N highest correlations of each template",
      "a number of hits, at least 1"},
     read_best,
     CHT_OPTION_BEST},
    {{"-rotate", "MIN MAX", "Also find it turned: with -ncc, -best or -locate",
      "two angles in degrees"},
     read_rotation,
     CHT_OPTION_ROTATE},
    {{"-overlap", "F", "Drop hits that overlap a better one by more than F",
      "a number from 0 to 1"},
     read_overlap,
     0},
    {{"-plan", "PLAN", "auto (default), compressed or decode", "auto, compressed or decode"},
     read_plan,
     0},
    {.read = NULL},
};

const cht_search_option *cht_find_search_option(const char *name)
{
    for (const cht_search_option *option = cht_search_option_table; option->read; option++)
        if (strcasecmp(option->syntax.name, name) == 0)
            return option;
    return NULL;
}

unsigned cht_options_flags(const cht_search_options *options)
{
    cht_fraction share = options->mismatch_share;
    cht_scale_rule rule = options->has_scale ? options->scale_rule : CHT_SCALE_NEAREST;
    unsigned flags = 0;
    flags |= (share.denominator ? share.numerator != 0 : options->mismatches != 0)
                 ? CHT_OPTION_MISMATCHES
                 : 0;
    flags |= options->has_tolerance ? CHT_OPTION_TOLERANCE : 0;
    flags |= options->offset ? CHT_OPTION_OFFSET : 0;
    flags |= options->relabel ? CHT_OPTION_RELABEL : 0;
    flags |= rule == CHT_SCALE_ROUND || rule == CHT_SCALE_INTEGER ? CHT_OPTION_SCALE_RULE : 0;
    flags |= rule == CHT_SCALE_TRUNCATE ? CHT_OPTION_TRUNCATE : 0;
    flags |= options->has_correlation ? CHT_OPTION_NCC : 0;
    flags |= options->has_scale ? CHT_OPTION_SCALE : 0;
    flags |= options->has_rotation ? CHT_OPTION_ROTATE : 0;
    flags |= options->edits ? CHT_OPTION_EDITS : 0;
    flags |= options->best ? CHT_OPTION_BEST : 0;
    flags |= options->locate ? CHT_OPTION_LOCATE : 0;
    flags |= options->shared ? CHT_OPTION_SHARED : 0;
    return flags;
}

const char *cht_option_name(unsigned flags)
{
    CHT_ASSERT(flags != 0);
    unsigned highest = 1u << cht_bit_length(flags / 2);
    const cht_search_option *option = cht_search_option_table;
    while (option->syntax.name && !(option->flags & highest))
        option++;
    return option->syntax.name;
}

unsigned cht_option_value_count(const cht_option_syntax *syntax)
{
    unsigned count = syntax->values[0] != '\0';
    for (const char *at = syntax->values; *at; at++)
        count += *at == ' ';
    return count;
}
