#include "gdal_plugin/search/request/request.h"

#include <cpl_string.h>

#include "driver/base/error.h"
#include "gdal_plugin/common/number_text.h"
#include "gdal_plugin/search/request/words.h"

#define DEFAULT_CORRELATION_OVERLAP 0.3

typedef struct parser {
    cht_request *request;
    bool is_query, has_scale_rule;
    /* Both lists have room for every word. */
    size_t template_count, name_count;
} parser;

/* Returns false if the values are not what the option needs. */
typedef bool option_reader(parser *state, char *const *values);

typedef struct option {
    const char *name;
    unsigned value_count;
    bool is_for_utility;
    option_reader *read;
    size_t field; /* without a reader: the bool to set, or the text to keep */
    const char *needs;
} option;

static bool read_reals(char *const *values, unsigned count, double *reals)
{
    for (unsigned i = 0; i < count; i++)
        if (!cht_parse_real(values[i], &reals[i]))
            return false;
    return true;
}

static int find_word(const char *word, const char *const *choices, int count)
{
    for (int i = 0; i < count; i++)
        if (EQUAL(word, choices[i]))
            return i;
    return -1;
}

static bool read_template(parser *state, char *const *values)
{
    state->request->templates[state->template_count++] = CPLStrdup(values[0]);
    return true;
}

static bool read_band(parser *state, char *const *values)
{
    uint64_t band;
    if (!cht_parse_count(values[0], &band) || band < 1 || band > INT32_MAX)
        return false;
    state->request->bands[state->request->band_count++] = (int)band;
    return true;
}

static bool read_srcwin(parser *state, char *const *values)
{
    double *window = state->request->srcwin;
    state->request->has_srcwin = true;
    return read_reals(values, 4, window) && window[2] > 0 && window[3] > 0;
}

static bool read_projwin(parser *state, char *const *values)
{
    double *window = state->request->projwin;
    state->request->has_projwin = true;
    return read_reals(values, 4, window) && window[0] != window[2] && window[1] != window[3];
}

static bool read_template_window(parser *state, char *const *values)
{
    uint64_t parts[4];
    for (unsigned i = 0; i < 4; i++)
        if (!cht_parse_count(values[i], &parts[i]) || parts[i] > INT32_MAX)
            return false;
    state->request->has_template_window = true;
    state->request->template_window =
        (cht_rect){(uint32_t)parts[0], (uint32_t)parts[1], (uint32_t)parts[2], (uint32_t)parts[3]};
    return parts[2] > 0 && parts[3] > 0;
}

static bool read_mismatches(parser *state, char *const *values)
{
    cht_search_options *search = &state->request->search;
    cht_fraction *share = &search->mismatch_share;
    size_t length = strlen(values[0]);
    search->mismatches = 0;
    *share = (cht_fraction){0, 0};
    if (length == 0 || values[0][length - 1] != '%')
        return cht_parse_count(values[0], &search->mismatches);
    return cht_parse_fraction(values[0], length - 1, 100, share) &&
           share->numerator <= share->denominator;
}

static bool read_tolerance(parser *state, char *const *values)
{
    state->request->search.has_tolerance = true;
    return cht_parse_real(values[0], &state->request->search.tolerance);
}

static bool read_scale(parser *state, char *const *values)
{
    cht_search_options *search = &state->request->search;
    search->has_scale = true;
    return cht_parse_fraction(values[0], strlen(values[0]), 1, &search->min_scale) &&
           cht_parse_fraction(values[1], strlen(values[1]), 1, &search->max_scale);
}

static bool read_scale_rule(parser *state, char *const *values)
{
    static const char *const RULES[] = {[CHT_SCALE_NEAREST] = "nearest",
                                        [CHT_SCALE_ROUND] = "round",
                                        [CHT_SCALE_INTEGER] = "integer",
                                        [CHT_SCALE_TRUNCATE] = "truncate"};
    int rule = find_word(values[0], RULES, CHT_COUNT_OF(RULES));
    state->has_scale_rule = true;
    state->request->search.scale_rule = (cht_scale_rule)CHT_MAX(rule, 0);
    return rule >= 0;
}

static bool read_correlation(parser *state, char *const *values)
{
    state->request->search.has_correlation = true;
    return cht_parse_real(values[0], &state->request->search.min_correlation);
}

static bool read_rotation(parser *state, char *const *values)
{
    cht_search_options *search = &state->request->search;
    search->has_rotation = true;
    return cht_parse_real(values[0], &search->min_angle) &&
           cht_parse_real(values[1], &search->max_angle);
}

static bool read_overlap(parser *state, char *const *values)
{
    state->request->search.has_overlap = true;
    return cht_parse_real(values[0], &state->request->search.max_overlap);
}

static bool read_limit(parser *state, char *const *values)
{
    return cht_parse_count(values[0], &state->request->limit) && state->request->limit > 0 &&
           state->request->limit < CHT_NO_LIMIT;
}

static bool read_plan(parser *state, char *const *values)
{
    static const char *const PLANS[] = {[CHT_PLAN_AUTO] = "auto",
                                        [CHT_PLAN_COMPRESSED] = "compressed",
                                        [CHT_PLAN_DECODE] = "decode"};
    int plan = find_word(values[0], PLANS, CHT_COUNT_OF(PLANS));
    state->request->search.plan = (cht_plan)CHT_MAX(plan, 0);
    return plan >= 0;
}

static bool read_layer_option(parser *state, char *const *values)
{
    state->request->layer_options = CSLAddString(state->request->layer_options, values[0]);
    return strchr(values[0], '=') != NULL;
}

#define FIELD(member) .field = offsetof(cht_request, member)

static const option OPTIONS[] = {
    {"-t", 1, .read = read_template, .needs = "a template"},
    {"-b", 1, .read = read_band, .needs = "a band number, counted from 1"},
    {"-srcwin", 4, .read = read_srcwin, .needs = "X, Y and a width and height above 0"},
    {"-projwin", 4, .read = read_projwin, .needs = "two opposite corners, ULX ULY LRX LRY"},
    {"-projwin_srs", 1, FIELD(projwin_srs), .needs = "a CRS"},
    {"-template_srcwin", 4, .read = read_template_window,
     .needs = "X, Y and a width and height above 0, in whole pixels"},
    {"-nomask", 0, FIELD(no_mask)},
    {"-mismatches", 1, .read = read_mismatches,
     .needs = "a number of pixels, or a share from 0% to 100%"},
    {"-tolerance", 1, .read = read_tolerance, .needs = "a number"},
    {"-offset", 0, FIELD(search.offset)},
    {"-relabel", 0, FIELD(search.relabel)},
    {"-orientations", 0, FIELD(search.orientations)},
    {"-scale", 2, .read = read_scale, .needs = "two factors such as 1, 1.17 or 3/2"},
    {"-scale_rule", 1, .read = read_scale_rule, .needs = "nearest, round, integer or truncate"},
    {"-ncc", 1, .read = read_correlation, .needs = "the least correlation, such as 0.9"},
    {"-rotate", 2, .read = read_rotation, .needs = "two angles in degrees"},
    {"-overlap", 1, .read = read_overlap, .needs = "a number from 0 to 1"},
    {"-limit", 1, .read = read_limit, .needs = "a number of hits, at least 1"},
    {"-count", 0, FIELD(count_only)},
    {"-plan", 1, .read = read_plan, .needs = "auto, compressed or decode"},
    {"-stats", 0, FIELD(stats)},
    {"-q", 0, FIELD(quiet)},
    {"--quiet", 0, FIELD(quiet)},
    {"-list", 0, .is_for_utility = true, FIELD(list_only)},
    {"-o", 1, .is_for_utility = true, FIELD(output), .needs = "a file name"},
    {"-of", 1, .is_for_utility = true, FIELD(output_format), .needs = "a vector format"},
    {"-f", 1, .is_for_utility = true, FIELD(output_format), .needs = "a vector format"},
    {"-lco", 1, .is_for_utility = true, .read = read_layer_option, .needs = "NAME=VALUE"},
    {"-t_srs", 1, .is_for_utility = true, FIELD(target_srs), .needs = "a CRS"},
    {"-overwrite", 0, .is_for_utility = true, FIELD(overwrite)},
    {"-georef", 1, .is_for_utility = true, FIELD(georef_directory), .needs = "a directory"},
};

static bool store(parser *state, const option *entry, char *const *values)
{
    if (entry->read)
        return entry->read(state, values);
    void *field = (char *)state->request + entry->field;
    if (entry->value_count == 0) {
        *(bool *)field = true;
        return true;
    }
    CPLFree(*(char **)field);
    *(char **)field = CPLStrdup(values[0]);
    return values[0][0] != '\0';
}

static cht_status refuse_values(const option *entry, char *const *values, cht_error *error)
{
    char given[200] = "";
    for (unsigned i = 0; i < entry->value_count; i++) {
        CPLStrlcat(given, i ? " " : "", sizeof given);
        CPLStrlcat(given, values[i], sizeof given);
    }
    return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "%s needs %s, not \"%s\"", entry->name, entry->needs,
                    given);
}

/* Reads the option at words[*at], and leaves *at on its last value. */
static cht_status read_option(parser *state, char *const *words, size_t *at, cht_error *error)
{
    const option *entry = OPTIONS, *end = OPTIONS + CHT_COUNT_OF(OPTIONS);
    while (entry < end && !EQUAL(entry->name, words[*at]))
        entry++;
    if (entry == end)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "unknown option %s", words[*at]);
    if (entry->is_for_utility && state->is_query)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT,
                        "%s is only for gdal_match: a query never writes or lists files",
                        entry->name);
    char *const *values = words + *at + 1;
    for (unsigned i = 0; i < entry->value_count; i++)
        if (!values[i])
            return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "%s needs %s", entry->name, entry->needs);
    *at += entry->value_count;
    return store(state, entry, values) ? CHT_OK : refuse_values(entry, values, error);
}

static const char *find_conflict(const parser *state)
{
    const cht_request *request = state->request;
    if (!request->templates[0])
        return "no template is given";
    if (state->is_query && request->rasters[0])
        return "a query names one template and no raster: quote a name that has spaces, and put "
               "-t before each of several templates";
    if (!state->is_query && !request->rasters[0])
        return "no raster is given";
    if (request->has_srcwin && request->has_projwin)
        return "-srcwin and -projwin cannot be combined";
    if (request->projwin_srs && !request->has_projwin)
        return "-projwin_srs needs -projwin";
    if (state->has_scale_rule && !request->search.has_scale)
        return "-scale_rule needs -scale";
    if (state->has_scale_rule && request->search.has_correlation)
        return "-scale_rule and -ncc cannot be combined";
    if (!request->output &&
        (request->output_format || request->layer_options || request->target_srs))
        return "-of, -lco and -t_srs need -o";
    if (request->georef_directory && request->limit != CHT_NO_LIMIT)
        return "-georef and -limit cannot be combined: a limit could hide a second hit";
    return NULL;
}

static cht_status finish(parser *state, cht_error *error)
{
    cht_request *request = state->request;
    if (state->template_count == 0 && state->name_count > 0) {
        request->templates[0] = request->rasters[0];
        memmove((void *)request->rasters, (void *)(request->rasters + 1),
                state->name_count * sizeof *request->rasters);
    }
    const char *conflict = find_conflict(state);
    if (conflict)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "%s", conflict);
    if (request->search.has_correlation && !request->search.has_overlap) {
        request->search.has_overlap = true;
        request->search.max_overlap = DEFAULT_CORRELATION_OVERLAP;
    }
    return cht_search_check_options(&request->search, error);
}

static cht_status parse(char *const *words, bool is_query, cht_request *request, cht_error *error)
{
    size_t count = 0;
    while (words[count])
        count++;
    *request = (cht_request){.limit = CHT_NO_LIMIT,
                             .templates = CPLCalloc(count + 1, sizeof(char *)),
                             .rasters = CPLCalloc(count + 1, sizeof(char *)),
                             .bands = CPLCalloc(count + 1, sizeof(int))};
    parser state = {.request = request, .is_query = is_query};
    bool only_names = false;
    for (size_t at = 0; at < count; at++) {
        if (only_names || words[at][0] != '-')
            request->rasters[state.name_count++] = CPLStrdup(words[at]);
        else if (strcmp(words[at], "--") == 0)
            only_names = true;
        else
            CHT_TRY(read_option(&state, words, &at, error));
    }
    return finish(&state, error);
}

cht_status cht_request_parse_command(char *const *words, cht_request *request, cht_error *error)
{
    return parse(words, false, request, error);
}

cht_status cht_request_parse_query(const char *query, cht_request *request, cht_error *error)
{
    char **words;
    *request = (cht_request){0};
    CHT_TRY(cht_split_words(query, &words, error));
    cht_status status = parse(words, true, request, error);
    CSLDestroy(words);
    return status;
}

void cht_request_free(cht_request *request)
{
    CSLDestroy(request->templates);
    CSLDestroy(request->rasters);
    CSLDestroy(request->layer_options);
    CPLFree(request->bands);
    CPLFree(request->projwin_srs);
    CPLFree(request->output);
    CPLFree(request->output_format);
    CPLFree(request->target_srs);
    CPLFree(request->georef_directory);
    *request = (cht_request){0};
}
