/* The exact search in all orientations, which stays compressed where it can. */
#include <stdlib.h>

#include "driver/base/error.h"
#include "matcher/locate/ladder.h"
#include "matcher/pipeline/search.h"

#define PASS_BYTES ((size_t)96 << 20)
/* A larger picture would take eight copies of itself, and features find it exactly too. */
#define MAX_PIXELS 1000000

static const cht_search_options EXACT = {.orientations = true};

/* Pictures with one number of bands. */
typedef struct exact_pass {
    cht_ladder *ladder;
    uint32_t band_count;
    cht_locate_picture *loaded;
    cht_template *templates;
    uint32_t *numbers;
    size_t count;
    cht_search *search;
    cht_error failure; /* in a callback */
} exact_pass;

static bool take_hit(void *context, const cht_hit *hit)
{
    exact_pass *pass = context;
    const cht_template *source = &pass->templates[hit->template_index];
    cht_homography map =
        cht_compose(cht_orientation_map(hit->orientation, source->width, source->height),
                    cht_zoom(1, (double)hit->x, (double)hit->y));
    cht_place place = {.picture = pass->numbers[hit->template_index],
                       .alignment = {.map = map, .is_exact = true}};
    pass->failure.status = cht_ladder_propose(pass->ladder, CHT_RUNG_EXACT, place, &pass->failure);
    return pass->failure.status == CHT_OK;
}

static bool take_progress(void *context, double done)
{
    exact_pass *pass = context;
    pass->failure.status = cht_ladder_progress(pass->ladder, done, &pass->failure);
    return pass->failure.status == CHT_OK;
}

static cht_status search_raster(cht_ladder *ladder, void *context, cht_error *error)
{
    exact_pass *pass = context;
    if (ladder->raster.band_count != pass->band_count)
        return CHT_OK;
    cht_search_stats stats;
    cht_hit_sink sink = {.on_hit = take_hit, .on_progress = take_progress, .context = pass};
    cht_status status = cht_search_run(pass->search, &ladder->raster.raster, ladder->raster.window,
                                       &sink, ladder->job->pool, &stats, error);
    ladder->stats->tiles_decoded += stats.tiles_decoded;
    ladder->has_decoded |= stats.plan != CHT_PLAN_COMPRESSED;
    return pass->failure.status == CHT_OK
               ? status
               : CHT_FAIL(error, pass->failure.status, "%s", pass->failure.message);
}

/* Takes the waiting pictures that are like the first, as far as memory goes. */
static void load_pass(exact_pass *pass, bool *is_waiting)
{
    cht_ladder *ladder = pass->ladder;
    size_t bytes = pass->count = 0;
    for (uint32_t i = 0; i < ladder->job->picture_count && bytes < PASS_BYTES; i++) {
        cht_locate_picture *loaded = &pass->loaded[pass->count];
        if (!is_waiting[i] ||
            !(is_waiting[i] = cht_ladder_load(ladder, i, loaded, &ladder->workers->picture)))
            continue;
        if (pass->count > 0 && loaded->band_count != pass->band_count) {
            ladder->job->unload_picture(ladder->job->context, loaded);
            continue;
        }
        is_waiting[i] = false;
        pass->band_count = loaded->band_count;
        pass->templates[pass->count] = loaded->pixels;
        pass->numbers[pass->count++] = i;
        bytes += cht_search_template_cost(&loaded->pixels, loaded->band_count, &EXACT);
    }
}

static cht_status run_passes(exact_pass *pass, bool *is_waiting, cht_error *error)
{
    cht_ladder *ladder = pass->ladder;
    for (size_t i = 0; i < ladder->job->picture_count; i++)
        is_waiting[i] =
            !ladder->pictures[i].is_closed && !ladder->pictures[i].is_lossy &&
            (uint64_t)ladder->locations[i].width * ladder->locations[i].height <= MAX_PIXELS;
    cht_status status = CHT_OK;
    while (status == CHT_OK && (load_pass(pass, is_waiting), pass->count > 0)) {
        cht_search *search = NULL;
        status = cht_search_compile(pass->templates, pass->count, pass->band_count, &EXACT, &search,
                                    error);
        pass->search = search;
        if (status == CHT_OK)
            status = cht_ladder_visit(ladder, CHT_READS_SOME, search_raster, pass, error);
        cht_search_free(pass->search);
        for (size_t i = 0; i < pass->count; i++)
            ladder->job->unload_picture(ladder->job->context, &pass->loaded[i]);
    }
    return status;
}

cht_status cht_propose_exact(cht_ladder *ladder, cht_error *error)
{
    size_t count = ladder->job->picture_count + 1;
    exact_pass pass = {.ladder = ladder,
                       .loaded = calloc(count, sizeof *pass.loaded),
                       .templates = calloc(count, sizeof *pass.templates),
                       .numbers = calloc(count, sizeof *pass.numbers)};
    bool *is_waiting = calloc(count, sizeof *is_waiting);
    cht_status status = pass.loaded && pass.templates && pass.numbers && is_waiting
                            ? run_passes(&pass, is_waiting, error)
                            : CHT_FAIL_MEMORY(error);
    free(pass.loaded);
    free(pass.templates);
    free(pass.numbers);
    free(is_waiting);
    return status;
}
