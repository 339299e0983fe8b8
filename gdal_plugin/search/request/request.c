#include "gdal_plugin/search/request/request.h"

#include <cpl_string.h>

#include "driver/base/error.h"
#include "gdal_plugin/search/request/words.h"
#include "matcher/base/number_parse.h"

typedef struct parser {
    cht_request *request;
    bool is_query;
    /* Both lists have room for every word. */
    size_t template_count, name_count;
} parser;

/* Returns false if the values are not what the option needs. */
typedef bool option_reader(parser *state, char *const *values);

typedef struct option {
    cht_option_syntax syntax;
    option_reader *read;
    size_t field; /* without a reader: the bool to set, or the text to keep */
    bool is_for_utility;
} option;

static bool read_reals(char *const *values, unsigned count, double *reals)
{
    for (unsigned i = 0; i < count; i++)
        if (!cht_parse_real(values[i], &reals[i]))
            return false;
    return true;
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

static bool read_limit(parser *state, char *const *values)
{
    return cht_parse_count(values[0], &state->request->limit) && state->request->limit > 0 &&
           state->request->limit < CHT_NO_LIMIT;
}

static bool read_slice(parser *state, char *const *values)
{
    uint64_t slice, count;
    if (!cht_parse_count(values[0], &slice) || !cht_parse_count(values[1], &count) || slice < 1 ||
        slice > count || count > UINT32_MAX)
        return false;
    state->request->slice = (uint32_t)slice - 1;
    state->request->slice_count = (uint32_t)count;
    return true;
}

static bool add_setting(char ***settings, const char *setting)
{
    *settings = CSLAddString(*settings, setting);
    return strchr(setting, '=') != NULL;
}

static bool read_open_option(parser *state, char *const *values)
{
    return add_setting(&state->request->open_options, values[0]);
}

static bool read_template_open_option(parser *state, char *const *values)
{
    return add_setting(&state->request->template_open_options, values[0]);
}

static bool read_layer_option(parser *state, char *const *values)
{
    return add_setting(&state->request->layer_options, values[0]);
}

#define FIELD(member) .field = offsetof(cht_request, member)

#define UTILITY .is_for_utility = true

static const option INPUT_OPTIONS[] = {
    {{"-t", "TEMPLATE", "A template; repeat it for several", "a template"}, .read = read_template},
    {{"-b", "N", "A raster band; repeat it in the template's order",
      "a band number, counted from 1"},
     .read = read_band},
    {{"-srcwin", "X Y W H", "Search only these pixels", "X, Y and a width and height above 0"},
     .read = read_srcwin},
    {{"-projwin", "ULX ULY LRX LRY", "Search only this area of the map",
      "two opposite corners, ULX ULY LRX LRY"},
     .read = read_projwin},
    {{"-projwin_srs", "CRS", "The CRS of -projwin", "a CRS"}, FIELD(projwin_srs)},
    {{"-template_srcwin", "X Y W H", "Use only these pixels of the template",
      "X, Y and a width and height above 0, in whole pixels"},
     .read = read_template_window},
    {{"-nomask", "", "Ignore nodata, masks and alpha", NULL}, FIELD(no_mask)},
    {{"-oo", "NAME=VALUE", "An open option for the rasters", "NAME=VALUE"},
     .read = read_open_option},
    {{"-template_oo", "NAME=VALUE", "An open option for the templates", "NAME=VALUE"},
     .read = read_template_open_option},
};

static const option OUTPUT_OPTIONS[] = {
    {{"-limit", "N", "Stop after N hits", "a number of hits, at least 1"}, .read = read_limit},
    {{"-count", "", "Print only the number of hits", NULL}, FIELD(count_only)},
    {{"-o", "FILE", "Write footprint polygons instead of CSV", "a file name"},
     FIELD(output),
     UTILITY},
    {{"-of", "FORMAT", "The vector format of -o; also -f", "a vector format"},
     FIELD(output_format),
     UTILITY},
    {{"-f", "FORMAT", NULL, "a vector format"}, FIELD(output_format), UTILITY},
    {{"-lco", "NAME=VALUE", "A layer creation option for -o", "NAME=VALUE"},
     .read = read_layer_option,
     UTILITY},
    {{"-t_srs", "CRS", "The CRS of -o", "a CRS"}, FIELD(target_srs), UTILITY},
    {{"-georef", "DIR", "Write each located template as a GeoTIFF", "a directory"},
     FIELD(georef_directory),
     UTILITY},
    {{"-preview", "DIR", "Write a PNG of each hit, to judge it by eye", "a directory"},
     FIELD(preview_directory),
     UTILITY},
    {{"-scores", "FILE", "Write the correlation at every placement as a raster", "a file name"},
     FIELD(scores),
     UTILITY},
    {{"-scores_of", "FORMAT", "The raster format of -scores", "a raster format"},
     FIELD(scores_format),
     UTILITY},
    {{"-overwrite", "", "Let outputs replace files", NULL}, FIELD(overwrite), UTILITY},
    {{"-stats", "", "Describe the search as JSON on standard error", NULL}, FIELD(stats)},
    {{"-list", "", "Only list the rasters, as JSON", NULL}, FIELD(list_only), UTILITY},
    {{"-explain", "", "Only describe the kind of search, as JSON", NULL},
     FIELD(explain_only),
     UTILITY},
    {{"-hints", "", "Only say why there may be no hit", NULL}, FIELD(hints_only), UTILITY},
    {{"-records", "", "Add a column from which -replay can restore the hit", NULL},
     FIELD(prints_records),
     UTILITY},
    {{"-replay", "", "Only write the files, for the records on standard input", NULL},
     FIELD(replays),
     UTILITY},
    {{"-slice", "I N", "Do only the Ith of N slices of -locate or -shared",
      "I and N, with I from 1 to N"},
     .read = read_slice,
     UTILITY},
    {{"-q", "", "Show no progress and no hints; also --quiet", NULL}, FIELD(quiet)},
    {{"--quiet", "", NULL, NULL}, FIELD(quiet)},
};

void cht_request_visit_options(cht_option_visitor *visit, void *context)
{
    for (size_t i = 0; i < CHT_COUNT_OF(INPUT_OPTIONS); i++)
        visit(context, "What to compare", &INPUT_OPTIONS[i].syntax, true);
    for (const cht_search_option *entry = cht_search_option_table; entry->read; entry++)
        visit(context, "What is a hit", &entry->syntax, true);
    for (size_t i = 0; i < CHT_COUNT_OF(OUTPUT_OPTIONS); i++)
        visit(context, "Results", &OUTPUT_OPTIONS[i].syntax, !OUTPUT_OPTIONS[i].is_for_utility);
}

static const option *find_in(const option *table, size_t count, const char *name)
{
    for (size_t i = 0; i < count; i++)
        if (EQUAL(table[i].syntax.name, name))
            return &table[i];
    return NULL;
}

static const option *find_option(const char *name)
{
    const option *entry = find_in(INPUT_OPTIONS, CHT_COUNT_OF(INPUT_OPTIONS), name);
    return entry ? entry : find_in(OUTPUT_OPTIONS, CHT_COUNT_OF(OUTPUT_OPTIONS), name);
}

static bool store(parser *state, const option *entry, char *const *values, unsigned count)
{
    if (entry->read)
        return entry->read(state, values);
    void *field = (char *)state->request + entry->field;
    if (count == 0) {
        *(bool *)field = true;
        return true;
    }
    CPLFree(*(char **)field);
    *(char **)field = CPLStrdup(values[0]);
    return values[0][0] != '\0';
}

static cht_status refuse_values(const cht_option_syntax *entry, char *const *values,
                                cht_error *error)
{
    char given[200] = "";
    for (unsigned i = 0; i < cht_option_value_count(entry); i++) {
        CPLStrlcat(given, i ? " " : "", sizeof given);
        CPLStrlcat(given, values[i], sizeof given);
    }
    return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "%s needs %s, not \"%s\"", entry->name, entry->needs,
                    given);
}

/* Reads the option at words[*at], and leaves *at on its last value. */
static cht_status read_option(parser *state, char *const *words, size_t *at, cht_error *error)
{
    const option *own = find_option(words[*at]);
    const cht_search_option *matchers = cht_find_search_option(words[*at]);
    if (!own && !matchers)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "unknown option %s", words[*at]);
    const cht_option_syntax *syntax = own ? &own->syntax : &matchers->syntax;
    if (own && own->is_for_utility && state->is_query)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT,
                        "%s is only for gdal_match: a query never writes or lists files",
                        syntax->name);
    char *const *values = words + *at + 1;
    unsigned count = cht_option_value_count(syntax);
    for (unsigned i = 0; i < count; i++, ++*at)
        if (!values[i])
            return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "%s needs %s", syntax->name, syntax->needs);
    bool is_read =
        own ? store(state, own, values, count) : matchers->read(&state->request->search, values);
    return is_read ? CHT_OK : refuse_values(syntax, values, error);
}

static const char *find_scores_conflict(const cht_request *request)
{
    const cht_search_options *search = &request->search;
    if (!request->scores)
        return request->scores_format ? "-scores_of needs -scores" : NULL;
    if (!cht_options_correlate(search))
        return "-scores needs -ncc or -best";
    if (search->orientations || search->has_rotation || search->has_scale)
        return "-scores cannot be combined with -orientations, -rotate or -scale";
    if (request->output && strcmp(request->output, request->scores) == 0)
        return "-o and -scores name the same file";
    return NULL;
}

static const char *find_shared_conflict(const cht_request *request)
{
    if (request->georef_directory)
        return "-georef cannot be combined with -shared; -locate places templates";
    if (request->hints_only)
        return "-shared has no -hints: its line of totals says how many tiles were too flat";
    if (request->is_one_set && (request->has_srcwin || request->has_projwin ||
                                request->has_template_window || request->template_open_options))
        return "-shared needs -t for -srcwin, -projwin, -template_srcwin and -template_oo";
    return find_scores_conflict(request);
}

static const char *find_conflict(const parser *state)
{
    const cht_request *request = state->request;
    if (!request->templates[0] && !request->is_one_set)
        return "no template is given";
    if (state->is_query && request->rasters[0])
        return "a query names one template and no raster: quote a name that has spaces, and put "
               "-t before each of several templates";
    if (!state->is_query && !request->rasters[0])
        return "no raster is given";
    if (state->is_query && request->open_options)
        return "-oo comes too late in a query: give the option when the raster is opened";
    if (request->has_srcwin && request->has_projwin)
        return "-srcwin and -projwin cannot be combined";
    if (request->projwin_srs && !request->has_projwin)
        return "-projwin_srs needs -projwin";
    if (!request->output &&
        (request->output_format || request->layer_options || request->target_srs))
        return "-of, -lco and -t_srs need -o";
    if (request->georef_directory && request->limit != CHT_NO_LIMIT)
        return "-georef and -limit cannot be combined: a limit could hide a second hit";
    if (request->preview_directory && !request->search.locate && !request->search.best &&
        !request->search.shared)
        return "-preview needs -locate, -best or -shared";
    if (request->slice_count && !request->search.locate && !request->search.shared)
        return "-slice needs -locate or -shared";
    if (request->prints_records && (request->output || request->count_only || request->replays))
        return "-records cannot be combined with -o, -count or -replay";
    return request->search.shared ? find_shared_conflict(request) : find_scores_conflict(request);
}

static cht_status finish(parser *state, cht_error *error)
{
    cht_request *request = state->request;
    request->is_one_set = request->search.shared && state->template_count == 0 && !state->is_query;
    if (state->template_count == 0 && state->name_count > 0 && !request->is_one_set) {
        request->templates[0] = request->rasters[0];
        memmove((void *)request->rasters, (void *)(request->rasters + 1),
                state->name_count * sizeof *request->rasters);
    }
    const char *conflict = find_conflict(state);
    if (conflict)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "%s", conflict);
    request->search.notes_unscored = request->georef_directory || request->prints_records;
    return cht_options_complete(&request->search, error);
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
    CSLDestroy(request->open_options);
    CSLDestroy(request->template_open_options);
    CSLDestroy(request->layer_options);
    CPLFree(request->bands);
    CPLFree(request->projwin_srs);
    CPLFree(request->output);
    CPLFree(request->output_format);
    CPLFree(request->target_srs);
    CPLFree(request->georef_directory);
    CPLFree(request->preview_directory);
    CPLFree(request->scores);
    CPLFree(request->scores_format);
    *request = (cht_request){0};
}
