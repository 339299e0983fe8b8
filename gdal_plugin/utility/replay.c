#include "gdal_plugin/utility/replay.h"

#include <cpl_conv.h>

#include "driver/base/error.h"
#include "gdal_plugin/common/errors.h"
#include "gdal_plugin/search/output/record.h"

typedef struct replay {
    cht_batch *batch;
    const cht_input **by_name; /* the rasters, since a record's index counts only in its own run */
    cht_scene *scene;
} replay;

static int compare_names(const void *a, const void *b)
{
    return strcmp((*(const cht_input *const *)a)->name, (*(const cht_input *const *)b)->name);
}

static cht_status open_raster(replay *state, char *name, cht_error *error)
{
    if (state->scene && strcmp(state->scene->input->name, name) == 0)
        return CHT_OK;
    const cht_input *wanted = &(cht_input){.name = name};
    const cht_input *const *found = (const cht_input **)bsearch(
        (const void *)&wanted, (const void *)state->by_name, state->batch->rasters.count,
        sizeof(cht_input *), compare_names);
    if (!found)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "%s has a hit, but is not among the rasters",
                        name);
    return cht_batch_reopen(state->batch, *found, &state->scene, error);
}

static cht_status deliver(replay *state, const cht_record *record, cht_error *error)
{
    cht_batch *batch = state->batch;
    uint32_t index = record->hit.template_index;
    if (index >= batch->templates.count ||
        strcmp(batch->templates.items[index].name, record->template_name) != 0)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT,
                        "%s has a hit, but the templates are not those that were searched for",
                        record->template_name);
    CHT_TRY(open_raster(state, record->raster_name, error));
    cht_input *input = &batch->templates.items[index];
    input->width = record->template_width;
    input->height = record->template_height;
    cht_named_hit named = {state->scene, input, &record->hit, record->has_map ? &record->map : NULL,
                           record->method};
    batch->totals.search.hits++;
    return batch->on_hit ? batch->on_hit(batch->context, &named, error) : CHT_OK;
}

static cht_status take_line(replay *state, const char *line, cht_error *error)
{
    state->batch->has_searched = true;
    if (strcmp(line, CHT_RECORD_COLUMN) == 0)
        return CHT_OK;
    cht_record record;
    cht_status status =
        cht_record_parse(line, &record)
            ? deliver(state, &record, error)
            : CHT_FAIL(error, CHT_ERROR_ARGUMENT, "-replay: \"%.60s\" is no record", line);
    cht_record_release(&record);
    return status;
}

static cht_status take_lines(replay *state, cht_error *error)
{
    char *line = NULL;
    size_t capacity = 0;
    cht_status status = CHT_OK;
    while (status == CHT_OK && getline(&line, &capacity, stdin) > 0) {
        line[strcspn(line, "\r\n")] = '\0';
        status = take_line(state, line, error);
    }
    free(line);
    if (status == CHT_OK && !feof(stdin))
        return CHT_FAIL(error, CHT_ERROR_IO, "-replay: cannot read standard input");
    return status;
}

/* -georef warns of a template without a hit, unless the search had reported it or passed it over.
 */
static void drop_unusable_templates(cht_batch *batch)
{
    cht_trap trap;
    cht_trap_set(&trap);
    for (size_t i = 0; i < batch->templates.count; i++) {
        cht_input *input = &batch->templates.items[i];
        if (input->width > 0)
            continue;
        cht_template_file file;
        cht_error ignored;
        cht_template_file_load(input, batch->request, &file, &ignored);
        input->dropped = !file.stored.pixels;
        cht_template_file_free(&file);
    }
    cht_trap_lift(&trap);
}

cht_status cht_replay(cht_batch *batch, cht_error *error)
{
    size_t count = batch->rasters.count;
    replay state = {batch, (const cht_input **)CPLCalloc(count + 1, sizeof(cht_input *)), NULL};
    for (size_t i = 0; i < count; i++)
        state.by_name[i] = &batch->rasters.items[i];
    qsort((void *)state.by_name, count, sizeof(cht_input *), compare_names);
    cht_inputs_set_likely_bands(&batch->templates, batch->request, &batch->rasters, NULL);
    cht_status status = take_lines(&state, error);
    cht_scene_close(state.scene);
    CPLFree((void *)state.by_name);
    if (status == CHT_OK && batch->has_searched && batch->request->georef_directory &&
        !batch->request->search.locate)
        drop_unusable_templates(batch);
    return status;
}
