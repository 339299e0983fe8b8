#include "gdal_plugin/utility/dry_run.h"

#include "driver/base/error.h"
#include "gdal_plugin/common/errors.h"
#include "gdal_plugin/export/csv.h"
#include "gdal_plugin/search/output/json.h"
#include "gdal_plugin/utility/hints.h"

/* Frees the text. */
static cht_status print(cht_json *json, cht_error *error)
{
    cht_status status = json->has_failed
                            ? CHT_FAIL_MEMORY(error)
                            : cht_write_stdout(json->text.data, json->text.size, error);
    cht_buffer_free(&json->text);
    return status;
}

static cht_status print_names(const cht_inputs *rasters, cht_error *error)
{
    cht_json json = {0};
    cht_json_add_raw(&json, "[");
    for (size_t i = 0, shown = 0; i < rasters->count; i++) {
        if (rasters->items[i].is_unlisted || cht_input_is_passed_over(&rasters->items[i]))
            continue;
        cht_json_add_raw(&json, shown++ > 0 ? ",\n " : "");
        cht_json_add_string(&json, rasters->items[i].name);
    }
    cht_json_add_raw(&json, "]\n");
    return print(&json, error);
}

/* Fails if the names that were printed are not all that there are. */
static cht_status check_listings(const cht_inputs *rasters, cht_error *error)
{
    cht_status status = CHT_OK;
    for (const cht_input *input = rasters->items; input < rasters->items + rasters->count;
         input++) {
        if (!input->is_unlisted)
            continue;
        if (status != CHT_OK)
            CPLError(CE_Failure, CPLE_AppDefined, "%s", error->message);
        GDALDatasetH none;
        status = cht_input_open(input, &none, error);
        cht_error_name_file(error, input->name);
    }
    return status;
}

static cht_status print_explanation(const cht_request *request, const cht_inputs *templates,
                                    cht_error *error)
{
    uint32_t width = 0, height = 0;
    for (size_t i = 0; i < templates->count; i++) {
        cht_template_file file;
        CHT_TRY(cht_template_file_load(&templates->items[i], request, &file, error));
        if (file.stored.pixels)
            cht_widen_to_reach(&request->search, file.stored.width, file.stored.height, &width,
                               &height);
        cht_template_file_free(&file);
    }
    cht_json json = {0};
    cht_json_add_raw(&json, "{\"kind\": ");
    cht_json_add_string(&json, cht_kind_of(&request->search)->name);
    cht_json_add_raw(&json, ", \"can_split\": ");
    cht_json_add_raw(&json, cht_search_can_split(&request->search) ? "true" : "false");
    cht_json_add_raw(&json, ", \"max_width\": ");
    cht_json_add_count(&json, width);
    cht_json_add_raw(&json, ", \"max_height\": ");
    cht_json_add_count(&json, height);
    cht_json_add_raw(&json, "}\n");
    return print(&json, error);
}

static cht_status describe(const cht_request *request, cht_inputs *templates, cht_inputs *rasters,
                           cht_error *error)
{
    if (request->list_only) {
        CHT_TRY(cht_inputs_add_rasters(rasters, request, error));
        CHT_TRY(print_names(rasters, error));
        return check_listings(rasters, error);
    }
    CHT_TRY(cht_inputs_add_templates(templates, request, error));
    /* The rasters only refine the answer, so they need not be there. */
    cht_error ignored;
    cht_inputs_add_rasters(rasters, request, &ignored);
    cht_inputs_set_likely_bands(templates, request, rasters, NULL);
    if (request->explain_only)
        return print_explanation(request, templates, error);
    cht_show_hints(request, templates, rasters);
    return CHT_OK;
}

cht_status cht_dry_run(const cht_request *request, cht_error *error)
{
    cht_inputs templates = {0}, rasters = {0};
    cht_status status = describe(request, &templates, &rasters, error);
    cht_inputs_free(&templates);
    cht_inputs_free(&rasters);
    return status;
}
