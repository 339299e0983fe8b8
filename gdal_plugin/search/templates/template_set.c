#include "gdal_plugin/search/templates/template_set.h"

#include <cpl_conv.h>

#include "driver/base/buffer.h"
#include "driver/base/error.h"

#define MAX_KEPT_KINDS 8

void cht_chip_set_init(cht_chip_set *set, const cht_request *request, size_t max_memory)
{
    *set = (cht_chip_set){.request = request, .max_memory = max_memory};
    pthread_mutex_init(&set->lock, NULL);
}

static void free_compiled(const cht_chip_set *set, cht_compiled *compiled)
{
    for (unsigned view = 0; view < CHT_VIEW_COUNT; view++) {
        cht_search_free(compiled->groups[view].search);
        CPLFree(compiled->groups[view].patterns);
        CPLFree(compiled->groups[view].numbers);
    }
    for (size_t i = 0; i < set->count; i++)
        free(compiled->conversions[i]);
    CPLFree((void *)compiled->conversions);
    cht_colour_index_free(&compiled->colours);
    cht_palette_free(&compiled->kind.palette);
    CPLFree(compiled);
}

static void drop_unused(cht_chip_set *set)
{
    for (cht_compiled **link = &set->compiled; *link;) {
        cht_compiled *compiled = *link;
        if (compiled->users > 0) {
            link = &compiled->next;
        } else {
            *link = compiled->next;
            free_compiled(set, compiled);
        }
    }
}

void cht_chip_set_free(cht_chip_set *set)
{
    drop_unused(set);
    for (size_t i = 0; i < set->count; i++)
        cht_chip_free(&set->chips[i]);
    free(set->chips);
    pthread_mutex_destroy(&set->lock);
}

cht_status cht_chip_set_add(cht_chip_set *set, cht_chip *chip, cht_error *error)
{
    cht_status status =
        cht_array_reserve(&set->chips, &set->capacity, set->count + 1, sizeof *chip, error);
    if (status != CHT_OK) {
        cht_chip_free(chip);
        return status;
    }
    set->chips[set->count++] = *chip;
    set->memory += chip->memory;
    return CHT_OK;
}

static cht_status add_to_group(const cht_chip_set *set, size_t index, cht_compiled *compiled,
                               cht_error *error)
{
    const cht_chip *chip = &set->chips[index];
    cht_fitted fitted;
    cht_error cause;
    cht_status status = cht_fit_chip(chip, &compiled->kind, &compiled->colours,
                                     &set->request->search, &fitted, &cause);
    compiled->conversions[index] = fitted.converted;
    if (status == CHT_ERROR_MEMORY)
        return CHT_FAIL_MEMORY(error);
    if (status != CHT_OK) {
        if (compiled->unfit_count++ == 0)
            compiled->first_unfit = cause;
        return CHT_OK;
    }
    cht_group *group = &compiled->groups[fitted.view];
    if (group->count == 0) {
        group->patterns = CPLCalloc(set->count - index, sizeof *group->patterns);
        group->numbers = CPLCalloc(set->count - index, sizeof *group->numbers);
    }
    group->patterns[group->count] = fitted.pattern;
    group->numbers[group->count++] = chip->number;
    return CHT_OK;
}

static cht_status compile_groups(const cht_chip_set *set, cht_compiled *compiled, cht_error *error)
{
    for (size_t i = 0; i < set->count; i++)
        CHT_TRY(add_to_group(set, i, compiled, error));
    cht_search_options options = set->request->search;
    options.has_overlap &= !compiled->keeps_overlaps;
    for (cht_view_kind view = 0; view < CHT_VIEW_COUNT; view++) {
        cht_group *group = &compiled->groups[view];
        if (group->count > 0)
            CHT_TRY(cht_search_compile(group->patterns, group->count,
                                       cht_view_band_count(view, &compiled->kind), &options,
                                       &group->search, error));
    }
    return CHT_OK;
}

static bool is_same_kind(const cht_raster_kind *a, const cht_raster_kind *b)
{
    return a->band_count == b->band_count && a->has_bytes == b->has_bytes &&
           a->palette.count == b->palette.count &&
           (a->palette.count == 0 || memcmp(a->palette.colours, b->palette.colours,
                                            a->palette.count * sizeof *a->palette.colours) == 0);
}

static cht_status find_or_compile(cht_chip_set *set, const cht_raster_kind *kind,
                                  bool keeps_overlaps, cht_compiled **found, cht_error *error)
{
    size_t kept = 0;
    for (*found = set->compiled; *found; *found = (*found)->next, kept++)
        if ((*found)->keeps_overlaps == keeps_overlaps && is_same_kind(&(*found)->kind, kind))
            return CHT_OK;
    if (kept >= MAX_KEPT_KINDS || set->memory > set->max_memory / (kept + 1))
        drop_unused(set);

    cht_compiled *compiled = CPLCalloc(1, sizeof *compiled);
    compiled->kind = *kind;
    compiled->kind.palette = cht_palette_copy(&kind->palette);
    compiled->keeps_overlaps = keeps_overlaps;
    compiled->colours = cht_colour_index_build(&kind->palette);
    compiled->conversions = (void **)CPLCalloc(set->count, sizeof(void *));
    cht_status status = compile_groups(set, compiled, error);
    if (status != CHT_OK) {
        free_compiled(set, compiled);
        return status;
    }
    compiled->next = set->compiled;
    *found = set->compiled = compiled;
    return CHT_OK;
}

cht_status cht_chip_set_get(cht_chip_set *set, const cht_raster_kind *kind, bool keeps_overlaps,
                            cht_compiled **compiled, cht_error *error)
{
    pthread_mutex_lock(&set->lock);
    cht_status status = find_or_compile(set, kind, keeps_overlaps, compiled, error);
    if (status == CHT_OK)
        (*compiled)->users++;
    pthread_mutex_unlock(&set->lock);
    return status;
}

void cht_chip_set_release(cht_chip_set *set, cht_compiled *compiled)
{
    pthread_mutex_lock(&set->lock);
    compiled->users--;
    pthread_mutex_unlock(&set->lock);
}
