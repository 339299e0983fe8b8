#include "gdal_plugin/search/templates/reload.h"

#include <stdlib.h>

#include "driver/base/error.h"
#include "driver/container/checksum.h"
#include "gdal_plugin/search/templates/adapt.h"
#include "matcher/dictionary/excerpt_index.h"

/* The search looks at an excerpt's first band, but fitting it to a palette takes three. */
#define KEPT_BANDS 3
/* Excerpts may take this many times the memory for templates: 100,000 then fit in the default. */
#define EXCERPT_ALLOWANCE 3

static uint32_t checksum_of(const cht_template_file *file)
{
    const cht_template *stored = &file->stored;
    uint32_t shape[] = {stored->width,
                        stored->height,
                        stored->type,
                        file->band_count,
                        file->ends_in_alpha,
                        file->is_rgb,
                        stored->valid || file->opaque};
    uint32_t checksum = cht_checksum(shape, sizeof shape);
    if (file->palette.count > 0)
        checksum = cht_checksum_extend(checksum, file->palette.colours,
                                       file->palette.count * sizeof *file->palette.colours);
    return cht_checksum_extend(checksum, stored->pixels,
                               cht_template_area(stored) * cht_type_size(stored->type) *
                                   (file->band_count + file->ends_in_alpha));
}

cht_status cht_template_file_shrink(cht_template_file *file, const cht_request *request,
                                    cht_error *error)
{
    if (!file->stored.pixels || file->opaque)
        return CHT_OK;
    uint32_t band_count = CHT_MIN(file->band_count, KEPT_BANDS);
    cht_template excerpt;
    CHT_TRY(cht_excerpt_cut(&file->stored, band_count, &excerpt, error));
    if (!excerpt.pixels)
        return CHT_OK;
    file->checksum = checksum_of(file);
    file->was_grey = cht_template_is_grey_in_rgb(file);
    free((void *)file->stored.pixels);
    file->stored = excerpt;
    size_t memory =
        sizeof *file + sizeof excerpt + cht_excerpt_index_cost(&request->search) +
        cht_type_size(excerpt.type) * band_count * CHT_EXCERPT_WIDTH * (size_t)CHT_EXCERPT_HEIGHT +
        file->palette.count * sizeof *file->palette.colours;
    file->memory = memory / EXCERPT_ALLOWANCE;
    return CHT_OK;
}

cht_status cht_template_file_reload(const cht_template_file *shrunk, const cht_request *request,
                                    cht_template_file *whole, cht_error *error)
{
    cht_error cause = {0};
    cht_status status = cht_template_file_load(shrunk->input, request, whole, &cause);
    if (status == CHT_ERROR_MEMORY)
        return CHT_FAIL_MEMORY(error);
    if (status != CHT_OK)
        return CHT_FAIL(error, CHT_ERROR_IO, "a template could not be read again: %s",
                        cause.message);
    if (!whole->stored.pixels || whole->stored.width != shrunk->stored.width ||
        whole->stored.height != shrunk->stored.height || checksum_of(whole) != shrunk->checksum)
        return CHT_FAIL(error, CHT_ERROR_IO, "the template %s changed during the search",
                        shrunk->input->name);
    return CHT_OK;
}
