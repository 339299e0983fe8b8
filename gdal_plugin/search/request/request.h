/* The options of gdal_match and of a query. Parsing touches no file. */
#ifndef CHT_PLUGIN_SEARCH_REQUEST_REQUEST_H
#define CHT_PLUGIN_SEARCH_REQUEST_REQUEST_H

#include "matcher/kinds/option_table.h"
#include "matcher/pipeline/search.h"

#define CHT_NO_LIMIT UINT64_MAX

/* Lists are GDAL's string lists. The request owns all that it points to. */
typedef struct cht_request {
    cht_search_options search;
    char **templates, **rasters; /* as typed: files, directories and @lists */
    bool is_one_set;             /* -shared without templates: the rasters stand for them */
    char **open_options, **template_open_options;
    int *bands; /* counted from 1; none means all but alpha */
    uint32_t band_count;
    bool has_srcwin, has_projwin, has_template_window;
    double srcwin[4], projwin[4];
    char *projwin_srs;
    cht_rect template_window;
    bool no_mask;
    uint64_t limit;
    bool count_only, stats, quiet;
    /* Never set in a query. */
    char *output, *output_format, *target_srs, *georef_directory;
    char *scores, *scores_format, *preview_directory;
    char **layer_options;
    bool overwrite, list_only, explain_only, hints_only;
    bool prints_records, replays;
    uint32_t slice, slice_count; /* of -locate's pictures or -shared's rasters, from 0 */
} cht_request;

/* Free the request whether or not these succeed. `words` ends with NULL. */
cht_status cht_request_parse_command(char *const *words, cht_request *request, cht_error *error);
cht_status cht_request_parse_query(const char *query, cht_request *request, cht_error *error);
void cht_request_free(cht_request *request);

typedef void cht_option_visitor(void *context, const char *section, const cht_option_syntax *syntax,
                                bool works_in_query);

/* Goes through all the options, section by section. */
void cht_request_visit_options(cht_option_visitor *visit, void *context);

#endif
