/* Reading a finder's options. */
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#include "driver/base/error.h"
#include "matcher/base/number_parse.h"
#include "matcher/kinds/checks.h"
#include "matcher/kinds/option_table.h"
#include "matcher/library/finder.h"

static bool read_band(cht_finder *finder, char *const *values)
{
    uint64_t band;
    if (!cht_parse_count(values[0], &band) || band < 1 || band > INT32_MAX)
        return false;
    finder->bands[finder->listed_band_count++] = (uint32_t)band - 1;
    return true;
}

static bool read_box(char *const *values, double box[4])
{
    for (unsigned i = 0; i < 4; i++)
        if (!cht_parse_real(values[i], &box[i]))
            return false;
    return true;
}

static bool read_srcwin(cht_finder *finder, char *const *values)
{
    finder->has_srcwin = true;
    return read_box(values, finder->srcwin) && finder->srcwin[2] > 0 && finder->srcwin[3] > 0;
}

static bool read_projwin(cht_finder *finder, char *const *values)
{
    double *box = finder->projwin;
    finder->has_projwin = true;
    return read_box(values, box) && box[0] != box[2] && box[1] != box[3];
}

static bool read_no_mask(cht_finder *finder, char *const *values)
{
    (void)values;
    return finder->no_mask = true;
}

static bool read_limit(cht_finder *finder, char *const *values)
{
    return cht_parse_count(values[0], &finder->limit) && finder->limit > 0;
}

typedef struct own_option {
    cht_option_syntax syntax;
    bool (*read)(cht_finder *finder, char *const *values);
} own_option;

static const own_option *find_own_option(const char *name)
{
    static const own_option OPTIONS[] = {
        {{"-b", "N", NULL, "a band number, counted from 1"}, read_band},
        {{"-srcwin", "X Y W H", NULL, "X, Y and a width and height above 0"}, read_srcwin},
        {{"-projwin", "ULX ULY LRX LRY", NULL, "two opposite corners, ULX ULY LRX LRY"},
         read_projwin},
        {{"-nomask", "", NULL, NULL}, read_no_mask},
        {{"-limit", "N", NULL, "a number of hits, at least 1"}, read_limit},
    };
    for (size_t i = 0; i < CHT_COUNT_OF(OPTIONS); i++)
        if (strcasecmp(OPTIONS[i].syntax.name, name) == 0)
            return &OPTIONS[i];
    return NULL;
}

/* Moves *words past one option and its values. */
static cht_status read_option(cht_finder *finder, char *const **words, cht_error *error)
{
    const char *name = *(*words)++;
    const own_option *own = find_own_option(name);
    const cht_search_option *common = cht_find_search_option(name);
    if (name[0] != '-')
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "\"%s\" is a value too many", name);
    if (!own && !common)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "unknown option %s", name);
    const cht_option_syntax *syntax = own ? &own->syntax : &common->syntax;
    char *const *values = *words, given[200] = "";
    for (unsigned i = 0; i < cht_option_value_count(syntax); i++, ++*words) {
        if (!values[i])
            return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "%s needs %s", syntax->name, syntax->needs);
        size_t used = strlen(given);
        snprintf(given + used, sizeof given - used, "%s%s", i ? " " : "", values[i]);
    }
    if (own ? own->read(finder, values) : common->read(&finder->options, values))
        return CHT_OK;
    return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "%s needs %s, not \"%s\"", syntax->name,
                    syntax->needs, given);
}

cht_status cht_finder_parse(cht_finder *finder, char *const *words, cht_error *error)
{
    size_t count = 0;
    while (words && words[count])
        count++;
    if (!(finder->bands = calloc(count + 1, sizeof *finder->bands)))
        return CHT_FAIL_MEMORY(error);
    while (words && *words)
        CHT_TRY(read_option(finder, &words, error));
    if (finder->has_srcwin && finder->has_projwin)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "-srcwin and -projwin cannot be combined");
    return cht_options_complete(&finder->options, error);
}
