/* Making a finder, and giving it templates. */
#include "matcher/library/finder.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "driver/base/buffer.h"
#include "driver/base/error.h"
#include "driver/container/file.h"
#include "matcher/kinds/checks.h"

cht_status cht_finder_create(const char *const *words, cht_finder **finder, cht_error *error)
{
    if (!(*finder = calloc(1, sizeof **finder)))
        return CHT_FAIL_MEMORY(error);
    cht_status status = cht_finder_parse(*finder, (char *const *)words, error);
    if (status != CHT_OK) {
        cht_finder_free(*finder);
        *finder = NULL;
    }
    return status;
}

void cht_finder_free(cht_finder *finder)
{
    if (!finder)
        return;
    for (size_t i = 0; i < finder->template_count; i++)
        free((void *)finder->templates[i].pixels);
    free(finder->templates);
    free(finder->notes);
    free(finder->bands);
    free(finder);
}

static cht_status check_band_count(const cht_finder *finder, const char *name, uint32_t count,
                                   cht_error *error)
{
    if (count > CHT_MAX_BANDS)
        return CHT_FAIL(error, CHT_ERROR_UNSUPPORTED, "%s has %u bands, and the limit is %d", name,
                        count, CHT_MAX_BANDS);
    if (finder->options.locate || finder->options.shared)
        return CHT_OK;
    if (finder->listed_band_count && count != finder->listed_band_count)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "%s has %u band%s to compare, but -b names %u",
                        name, count, count == 1 ? "" : "s", finder->listed_band_count);
    if (finder->template_count && count != finder->notes[0].band_count)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT,
                        "%s has %u band%s, but the first template has %u", name, count,
                        count == 1 ? "" : "s", finder->notes[0].band_count);
    return CHT_OK;
}

static cht_status copy_template(const cht_template *source, uint32_t band_count, cht_template *copy,
                                cht_error *error)
{
    size_t area = cht_template_area(source), name_size = strlen(source->name) + 1;
    size_t size = area * band_count * cht_type_size(source->type);
    size_t valid_size = source->valid && memchr(source->valid, 0, area) ? area : 0;
    uint8_t *bytes = malloc(size + valid_size + name_size);
    if (!bytes)
        return CHT_FAIL_MEMORY(error);
    *copy = *source;
    copy->pixels = memcpy(bytes, source->pixels, size);
    copy->valid = valid_size ? memcpy(bytes + size, source->valid, area) : NULL;
    copy->name = memcpy(bytes + size + valid_size, source->name, name_size);
    return CHT_OK;
}

cht_status cht_finder_add(cht_finder *finder, const char *name, uint32_t width, uint32_t height,
                          uint32_t band_count, cht_type type, const void *pixels,
                          const uint8_t *valid, cht_error *error)
{
    char numbered[32];
    snprintf(numbered, sizeof numbered, "template %zu", finder->template_count);
    cht_template source = {.name = name ? name : numbered,
                           .width = width,
                           .height = height,
                           .type = type,
                           .pixels = pixels,
                           .valid = finder->no_mask ? NULL : valid};
    CHT_TRY(check_band_count(finder, source.name, band_count, error));
    CHT_TRY(cht_search_check_template(&source, band_count, &finder->options, error));
    CHT_TRY(cht_array_reserve(&finder->templates, &finder->template_capacity,
                              finder->template_count + 1, sizeof source, error));
    CHT_TRY(cht_array_reserve(&finder->notes, &finder->notes_capacity, finder->template_count + 1,
                              sizeof *finder->notes, error));
    CHT_TRY(copy_template(&source, band_count, &finder->templates[finder->template_count], error));
    finder->notes[finder->template_count++] = (cht_template_notes){.band_count = band_count};
    return CHT_OK;
}

cht_status cht_finder_place(cht_finder *finder, uint32_t template_index,
                            const double geotransform[6], cht_error *error)
{
    if (template_index >= finder->template_count)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "there is no template %u", template_index);
    const double *grid = geotransform;
    if (!isnormal(grid[1] * grid[5] - grid[2] * grid[4]) || !isfinite(grid[0] + grid[3]))
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "the geotransform of %s gives it no area",
                        finder->templates[template_index].name);
    cht_template_notes *notes = &finder->notes[template_index];
    notes->is_placed = true;
    memcpy(notes->geotransform, geotransform, sizeof notes->geotransform);
    return CHT_OK;
}
