#include "gdal_plugin/utility/hints.h"

#include <stdio.h>

#include "gdal_plugin/common/config.h"
#include "gdal_plugin/common/errors.h"
#include "gdal_plugin/utility/causes.h"

/* These keep the cost small beside that of any search. */
#define MAX_TEMPLATES 16
#define MAX_RASTERS 4
#define MAX_SKIPPED_RASTERS 32
#define MAX_TEMPLATE_PIXELS (UINT64_C(1) << 22)

typedef struct inquiry {
    cht_causes causes;
    cht_examined_scene scenes[MAX_RASTERS];
    size_t scene_count;
    bool is_partial; /* some templates or rasters were not examined */
} inquiry;

static bool can_open_again(const cht_input *input)
{
    return !input->dropped && !cht_input_is_stream(input);
}

static void open_scenes(inquiry *state, const cht_inputs *rasters)
{
    size_t next = 0;
    for (; next < rasters->count && state->scene_count < MAX_RASTERS &&
           next < state->scene_count + MAX_SKIPPED_RASTERS;
         next++) {
        cht_scene *scene = NULL;
        cht_error ignored;
        if (can_open_again(&rasters->items[next]))
            cht_scene_open(&rasters->items[next], NULL, state->causes.request, &scene, &ignored);
        if (scene && scene->window.width > 0)
            state->scenes[state->scene_count++].scene = scene;
        else
            cht_scene_close(scene);
    }
    state->is_partial |= next < rasters->count;
}

static void examine_template_format(inquiry *state, const cht_input *input)
{
    cht_config_scope scope = cht_config_begin_opening(input->name, false);
    GDALDatasetH dataset;
    cht_error ignored;
    if (cht_input_open(input, &dataset, &ignored) == CHT_OK && dataset) {
        cht_examine_format(&state->causes, input->name, dataset);
        GDALClose(dataset);
    }
    cht_config_end(scope);
}

/* Returns how many pixels it read. */
static uint64_t examine_template_pixels(inquiry *state, const cht_input *input)
{
    cht_template_file file;
    cht_error ignored;
    cht_template_file_load(input, state->causes.request, &file, &ignored);
    for (size_t i = 0; file.stored.pixels && i < state->scene_count; i++)
        cht_examine_pixels(&state->causes, &file, &state->scenes[i]);
    uint64_t count = cht_template_area(&file.stored);
    cht_template_file_free(&file);
    return count;
}

static void examine_templates(inquiry *state, const cht_inputs *templates)
{
    size_t next = 0;
    uint64_t pixel_count = 0;
    for (size_t examined = 0; next < templates->count && examined < MAX_TEMPLATES; next++) {
        const cht_input *input = &templates->items[next];
        if (!can_open_again(input))
            continue;
        examined++;
        examine_template_format(state, input);
        if (pixel_count + (uint64_t)input->width * input->height <= MAX_TEMPLATE_PIXELS)
            pixel_count += examine_template_pixels(state, input);
    }
    state->is_partial |= next < templates->count;
}

static const char *general_suggestion(const cht_search_options *options)
{
    if (options->has_correlation)
        return "Try -locate in place of -ncc, to place a picture whatever happened to it; or a "
               "lower -ncc, -orientations, -rotate or -scale.";
    if (cht_options_flags(options) != 0 || options->orientations)
        return "Try -locate, which places a picture whatever happened to it; or a looser search, "
               "such as -ncc 0.8.";
    return "Try -locate, which places a picture whatever happened to it. For every occurrence, try "
           "-orientations, -mismatches 5%, -tolerance 2, -scale 1 4 or -ncc 0.8.";
}

static void show(const inquiry *state)
{
    const cht_causes *causes = &state->causes;
    bool has_cause = false;
    for (cht_cause cause = 0; cause < CHT_CAUSE_COUNT; cause++)
        if (causes->found[cause].status != CHT_OK) {
            (void)fprintf(stderr, "%s %s\n",
                          has_cause ? "Also," : "No hit:", causes->found[cause].message);
            has_cause = true;
        }
    if (!has_cause)
        (void)fprintf(stderr, "No hit. %s\n", general_suggestion(&causes->request->search));
    if (has_cause && state->is_partial)
        (void)fputs("Only the first few templates and rasters were examined.\n", stderr);
    else if (!has_cause && causes->masked_raster && (causes->has_untried || state->is_partial))
        (void)fprintf(stderr,
                      "%s has a nodata value or a mask, and it was not checked whether a match "
                      "lies partly on invalid pixels. -mismatches allows that.\n",
                      causes->masked_raster);
}

void cht_show_hints(const cht_request *request, const cht_inputs *templates,
                    const cht_inputs *rasters)
{
    inquiry state = {.causes.request = request};
    /* The search has shown GDAL's messages about these files already. */
    cht_trap trap;
    cht_trap_set(&trap);
    open_scenes(&state, rasters);
    examine_templates(&state, templates);
    for (size_t i = 0; i < state.scene_count; i++) {
        cht_scene *scene = state.scenes[i].scene;
        cht_examine_format(&state.causes, scene->input->name, scene->dataset);
        cht_scene_close(scene);
    }
    cht_trap_lift(&trap);
    show(&state);
}
