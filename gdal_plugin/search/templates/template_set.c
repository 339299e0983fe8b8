#include "gdal_plugin/search/templates/template_set.h"

#include <cpl_conv.h>

#include "driver/base/buffer.h"
#include "driver/base/error.h"
#include "driver/base/sorted.h"
#include "gdal_plugin/search/templates/reload.h"

#define MAX_KEPT_KINDS 8

void cht_template_set_init(cht_template_set *set, const cht_request *request, size_t max_memory)
{
    *set = (cht_template_set){.request = request, .max_memory = max_memory};
    pthread_mutex_init(&set->lock, NULL);
}

static void free_compiled(const cht_template_set *set, cht_compiled *compiled)
{
    for (unsigned view = 0; view < CHT_VIEW_COUNT; view++) {
        cht_search_free(compiled->groups[view].search);
        CPLFree(compiled->groups[view].templates);
        CPLFree(compiled->groups[view].numbers);
    }
    for (size_t i = 0; i < set->count; i++)
        free(compiled->conversions[i]);
    CPLFree((void *)compiled->conversions);
    cht_colour_index_free(&compiled->colours);
    cht_palette_free(&compiled->kind.palette);
    CPLFree(compiled);
}

static void drop_unused(cht_template_set *set)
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

void cht_template_set_free(cht_template_set *set)
{
    drop_unused(set);
    for (size_t i = 0; i < set->count; i++)
        cht_template_file_free(&set->files[i]);
    free(set->files);
    pthread_mutex_destroy(&set->lock);
}

cht_status cht_template_set_add(cht_template_set *set, cht_template_file *file, cht_error *error)
{
    cht_status status =
        cht_array_reserve(&set->files, &set->capacity, set->count + 1, sizeof *file, error);
    if (status != CHT_OK) {
        cht_template_file_free(file);
        return status;
    }
    set->files[set->count++] = *file;
    set->memory += file->memory;
    set->largest.width = CHT_MAX(set->largest.width, file->stored.width);
    set->largest.height = CHT_MAX(set->largest.height, file->stored.height);
    return CHT_OK;
}

cht_status cht_template_set_shrink(cht_template_set *set,
                                   bool (*may_reload)(const cht_input *input), cht_error *error)
{
    for (cht_template_file *file = set->files; file < set->files + set->count; file++) {
        size_t before = file->memory;
        if (may_reload(file->input))
            CHT_TRY(cht_template_file_shrink(file, set->request, error));
        set->memory = set->memory - before + file->memory;
    }
    return CHT_OK;
}

typedef struct reloaded {
    cht_template_file file;
    cht_adapted_template adapted;
} reloaded;

static cht_status load_whole(void *context, uint32_t index, cht_template *whole, void **handle,
                             cht_error *error)
{
    const cht_template_group *group = context;
    const cht_compiled *compiled = group->owner;
    const cht_template_set *set = compiled->set;
    size_t place =
        CHT_LOWER_BOUND(cht_template_file, number, set->files, set->count, group->numbers[index]);
    reloaded *loaded = *handle = CPLCalloc(1, sizeof *loaded);
    CHT_TRY(cht_template_file_reload(&set->files[place], set->request, &loaded->file, error));
    CHT_TRY(cht_adapt_template(&loaded->file, &compiled->kind, &compiled->colours,
                               &set->request->search, &loaded->adapted, error));
    *whole = loaded->adapted.result;
    return CHT_OK;
}

static void release_whole(void *handle)
{
    reloaded *loaded = handle;
    free(loaded->adapted.converted);
    cht_template_file_free(&loaded->file);
    CPLFree(loaded);
}

static cht_status add_to_group(const cht_template_set *set, size_t index, cht_compiled *compiled,
                               cht_error *error)
{
    const cht_template_file *file = &set->files[index];
    cht_adapted_template adapted;
    cht_error cause;
    cht_status status = cht_adapt_template(file, &compiled->kind, &compiled->colours,
                                           &set->request->search, &adapted, &cause);
    compiled->conversions[index] = adapted.converted;
    if (status == CHT_ERROR_MEMORY)
        return CHT_FAIL_MEMORY(error);
    if (status != CHT_OK) {
        if (compiled->unsuited_count++ == 0)
            compiled->first_unsuited = cause;
        return CHT_OK;
    }
    cht_template_group *group = &compiled->groups[adapted.view];
    if (group->count == 0) {
        group->templates = CPLCalloc(set->count - index, sizeof *group->templates);
        group->numbers = CPLCalloc(set->count - index, sizeof *group->numbers);
    }
    group->templates[group->count] = adapted.result;
    group->numbers[group->count++] = file->number;
    return CHT_OK;
}

static cht_status compile_groups(const cht_template_set *set, cht_compiled *compiled,
                                 cht_error *error)
{
    for (size_t i = 0; i < set->count; i++)
        CHT_TRY(add_to_group(set, i, compiled, error));
    cht_search_options options = set->request->search;
    options.has_overlap &= !compiled->keeps_overlaps;
    for (cht_view_kind view = 0; view < CHT_VIEW_COUNT; view++) {
        cht_template_group *group = &compiled->groups[view];
        if (group->count == 0)
            continue;
        CHT_TRY(cht_search_compile(group->templates, group->count,
                                   cht_view_band_count(view, &compiled->kind), &options,
                                   &group->search, error));
        group->owner = compiled;
        cht_search_set_loader(group->search,
                              (cht_template_loader){load_whole, release_whole, group});
    }
    return CHT_OK;
}

static bool is_same_kind(const cht_raster_kind *a, const cht_raster_kind *b)
{
    return a->band_count == b->band_count && a->has_bytes == b->has_bytes &&
           a->has_alpha == b->has_alpha && a->palette.count == b->palette.count &&
           (a->palette.count == 0 || memcmp(a->palette.colours, b->palette.colours,
                                            a->palette.count * sizeof *a->palette.colours) == 0);
}

static cht_status find_or_compile(cht_template_set *set, const cht_raster_kind *kind,
                                  bool keeps_overlaps, cht_compiled **found, cht_error *error)
{
    size_t kept = 0;
    for (*found = set->compiled; *found; *found = (*found)->next, kept++)
        if ((*found)->keeps_overlaps == keeps_overlaps && is_same_kind(&(*found)->kind, kind))
            return CHT_OK;
    if (kept >= MAX_KEPT_KINDS || set->memory > set->max_memory / (kept + 1))
        drop_unused(set);

    cht_compiled *compiled = CPLCalloc(1, sizeof *compiled);
    compiled->set = set;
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

cht_status cht_template_set_get(cht_template_set *set, const cht_raster_kind *kind,
                                bool keeps_overlaps, cht_compiled **compiled, cht_error *error)
{
    pthread_mutex_lock(&set->lock);
    cht_status status = find_or_compile(set, kind, keeps_overlaps, compiled, error);
    if (status == CHT_OK)
        (*compiled)->users++;
    pthread_mutex_unlock(&set->lock);
    return status;
}

void cht_template_set_release(cht_template_set *set, cht_compiled *compiled)
{
    pthread_mutex_lock(&set->lock);
    compiled->users--;
    pthread_mutex_unlock(&set->lock);
}
