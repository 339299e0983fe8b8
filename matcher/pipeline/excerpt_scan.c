#include "matcher/pipeline/excerpt_scan.h"

#include <stdlib.h>

#include "driver/base/error.h"

/* Candidates wait, so that a template is loaded once for all of them; but no more than this. */
#define MAX_WAITING 65536

typedef struct candidate_run {
    const cht_candidate *items;
    size_t count;
} candidate_run;

/* Takes the first candidates, as far as their pattern numbers agree when divided by `unit`. */
static candidate_run take_run(candidate_run *rest, uint32_t unit)
{
    candidate_run run = {rest->items, 1};
    while (run.count < rest->count &&
           run.items[run.count].pattern / unit == run.items->pattern / unit)
        run.count++;
    *rest = (candidate_run){rest->items + run.count, rest->count - run.count};
    return run;
}

static cht_status compare_at(cht_verifier *verifier, const cht_pattern *pattern, const void *state,
                             candidate_run run, cht_error *error)
{
    cht_candidate merged = {0};
    uint64_t covered = 0;
    for (size_t i = 0; i < run.count; i++) {
        merged.placements = cht_rect_around(merged.placements, run.items[i].placements);
        covered += cht_rect_area(run.items[i].placements) * cht_pattern_pixel_count(pattern);
    }
    uint64_t pixels = ((uint64_t)merged.placements.width + pattern->width) *
                      (merged.placements.height + pattern->height);
    if (covered / CHT_MAX_CANDIDATE_COVERAGE > pixels)
        run = (candidate_run){&merged, 1};
    const cht_comparer *comparer = verifier->plan->program->kind->comparer;
    for (size_t i = 0; i < run.count; i++)
        CHT_TRY(comparer->scan(state, &verifier->window, run.items[i].placements,
                               &verifier->scratch, &verifier->hits, error));
    return CHT_OK;
}

static cht_status compile_and_compare(cht_verifier *verifier, const cht_oriented_template *item,
                                      candidate_run run, cht_error *error)
{
    const cht_program *program = verifier->plan->program;
    cht_pattern pattern;
    cht_reach reach;
    void *state = NULL;
    cht_status status = cht_pattern_build(item, program->band_count, program->excerpts->raster_type,
                                          program->options, &pattern, error);
    if (status == CHT_OK)
        status =
            program->kind->comparer->prepare(&pattern, program->options, &state, &reach, error);
    if (status == CHT_OK)
        status = compare_at(verifier, &pattern, state, run, error);
    if (state)
        program->kind->comparer->release(state);
    cht_pattern_release(&pattern);
    return status;
}

static cht_status follow_orientation(cht_verifier *verifier, const cht_template *whole,
                                     candidate_run run, cht_error *error)
{
    uint32_t band_count = verifier->plan->program->band_count, pattern = run.items->pattern;
    cht_oriented_template item = {*whole, pattern / CHT_ORIENTATION_COUNT,
                                  pattern % CHT_ORIENTATION_COUNT, NULL};
    if (cht_orientation_repeats(whole, band_count, item.orientation))
        return CHT_OK;
    cht_status status = cht_turn_template(&item, band_count, error);
    if (status == CHT_OK)
        status = compile_and_compare(verifier, &item, run, error);
    free(item.memory);
    return status;
}

static cht_status follow_template(cht_verifier *verifier, candidate_run run, cht_error *error)
{
    const cht_template_loader *loader = verifier->plan->program->excerpts->loader;
    CHT_TRY(cht_hit_list_poll(&verifier->hits, error));
    cht_template whole;
    void *handle = NULL;
    cht_status status = loader->load(loader->context, run.items->pattern / CHT_ORIENTATION_COUNT,
                                     &whole, &handle, error);
    while (status == CHT_OK && run.count > 0)
        status = follow_orientation(verifier, &whole, take_run(&run, 1), error);
    loader->release(handle);
    return status;
}

static int compare_patterns(const void *left, const void *right)
{
    const cht_candidate *a = left, *b = right;
    return (a->pattern > b->pattern) - (a->pattern < b->pattern);
}

static cht_status follow_waiting(cht_verifier *verifier, cht_error *error)
{
    candidate_run rest = {verifier->waiting.items, verifier->waiting.count};
    if (rest.count > 1)
        qsort(verifier->waiting.items, rest.count, sizeof *rest.items, compare_patterns);
    verifier->waiting.count = 0;
    while (rest.count > 0)
        CHT_TRY(follow_template(verifier, take_run(&rest, CHT_ORIENTATION_COUNT), error));
    return CHT_OK;
}

static cht_status note_candidate(void *context, uint32_t pattern, cht_rect placements,
                                 cht_error *error)
{
    cht_verifier *verifier = context;
    if (cht_rect_area(placements) == 1 &&
        !cht_excerpt_index_confirms(verifier->plan->program->excerpts, pattern, &verifier->window,
                                    placements.x, placements.y))
        return CHT_OK;
    CHT_TRY(cht_candidates_add(&verifier->waiting, (cht_candidate){pattern, placements}, error));
    return verifier->waiting.count < MAX_WAITING ? CHT_OK : follow_waiting(verifier, error);
}

cht_status cht_scan_excerpts(cht_verifier *verifier, cht_rect placements, cht_error *error)
{
    cht_lookup_request request = {.window = &verifier->window,
                                  .placements = placements,
                                  .verify = note_candidate,
                                  .context = verifier};
    verifier->waiting.count = 0;
    CHT_TRY(cht_dictionary_look_up_all(verifier->plan->program->excerpts->dictionary, &request,
                                       &verifier->lookup, error));
    return follow_waiting(verifier, error);
}
