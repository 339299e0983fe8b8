#include "gdal_plugin/search/templates/adapt.h"

#include <math.h>
#include <stdlib.h>

#include "driver/base/error.h"
#include "matcher/dictionary/excerpt.h"

static size_t pixel_count(const cht_template_file *file)
{
    cht_template held = cht_template_held(file->stored);
    return cht_template_area(&held);
}

/* The colour of a paletted or three-band pixel; CHT_TRANSPARENT if it has none. */
static uint32_t colour_at(const cht_template_file *file, size_t pixel)
{
    const cht_template *stored = &file->stored;
    size_t size = cht_type_size(stored->type);
    if (file->palette.count > 0)
        return cht_palette_colour(&file->palette, cht_load_sample(stored->pixels, pixel, size));
    uint32_t colour = 0;
    for (size_t band = 0; band < 3; band++) {
        uint64_t bits = cht_load_sample(stored->pixels, band * pixel_count(file) + pixel, size);
        double level = cht_sample_value(stored->type, bits);
        if (!(level >= 0 && level <= UINT8_MAX && level == floor(level)))
            return CHT_TRANSPARENT;
        colour = colour << 8 | (uint32_t)level;
    }
    return colour;
}

static bool is_valid(const cht_template_file *file, size_t pixel)
{
    return !file->stored.valid || file->stored.valid[pixel];
}

/* Gives the pattern new pixels, followed by a flag for each, all zero. */
static uint8_t *convert(const cht_template_file *file, cht_type type, unsigned bands,
                        cht_adapted_template *adapted)
{
    size_t size = pixel_count(file) * cht_type_size(type) * bands;
    uint8_t *bytes = calloc(size + pixel_count(file), 1);
    adapted->result.pixels = adapted->converted = bytes;
    adapted->result.type = type;
    return bytes ? bytes + size : NULL;
}

static void mark_unmatchable(cht_adapted_template *adapted, uint8_t *flags, size_t pixel)
{
    flags[pixel] = 1;
    adapted->result.unmatchable = flags;
}

static cht_status expand_palette(const cht_template_file *file, unsigned channels,
                                 cht_adapted_template *adapted, cht_error *error)
{
    uint8_t *flags = convert(file, CHT_UINT8, channels, adapted);
    if (!flags)
        return CHT_FAIL_MEMORY(error);
    cht_palette_expand(&file->palette, file->stored.type, file->stored.pixels, pixel_count(file),
                       channels, adapted->converted);
    for (size_t i = 0; i < pixel_count(file); i++)
        if (is_valid(file, i) && (colour_at(file, i) & CHT_TRANSPARENT))
            mark_unmatchable(adapted, flags, i);
    return CHT_OK;
}

static cht_status pack_labels(const cht_template_file *file, cht_adapted_template *adapted,
                              cht_error *error)
{
    if (!convert(file, CHT_UINT32, 1, adapted))
        return CHT_FAIL_MEMORY(error);
    for (size_t i = 0; i < pixel_count(file); i++)
        cht_store_sample(adapted->converted, i, sizeof(uint32_t), colour_at(file, i));
    return CHT_OK;
}

static cht_status translate_to_indices(const cht_template_file *file,
                                       const cht_colour_index *colours,
                                       cht_adapted_template *adapted, cht_error *error)
{
    uint8_t *flags = convert(file, CHT_UINT16, 1, adapted);
    if (!flags)
        return CHT_FAIL_MEMORY(error);
    /* The colours that an excerpt leaves out may be shared ones. */
    if (file->stored.is_excerpt)
        adapted->view = CHT_VIEW_LOWEST_INDEX;
    for (size_t i = 0; i < pixel_count(file); i++) {
        if (!is_valid(file, i))
            continue;
        const cht_colour_entry *entry = cht_colour_index_find(colours, colour_at(file, i));
        if (!entry) {
            mark_unmatchable(adapted, flags, i);
            continue;
        }
        cht_store_sample(adapted->converted, i, sizeof(uint16_t), entry->index);
        if (entry->is_shared)
            adapted->view = CHT_VIEW_LOWEST_INDEX;
    }
    return CHT_OK;
}

static cht_status adapt_to_palette(const cht_template_file *file, const cht_colour_index *colours,
                                   const cht_search_options *options, cht_adapted_template *adapted,
                                   cht_error *error)
{
    if (!cht_kind_of(options)->compares_levels)
        return translate_to_indices(file, colours, adapted, error);
    adapted->view = CHT_VIEW_RGB;
    return file->palette.count > 0 ? expand_palette(file, 3, adapted, error) : CHT_OK;
}

bool cht_template_is_grey_in_rgb(const cht_template_file *file)
{
    if (file->stored.is_excerpt)
        return file->was_grey;
    const uint8_t *levels = file->stored.pixels;
    size_t count = pixel_count(file);
    for (size_t i = 0; file->is_rgb && i < count; i++)
        if ((levels[i] != levels[count + i] || levels[i] != levels[2 * count + i]) &&
            is_valid(file, i))
            return false;
    return file->is_rgb;
}

static cht_status adapt_values(const cht_template_file *file, uint32_t band_count, cht_error *error)
{
    if (file->band_count == band_count ||
        (file->ends_in_alpha && file->band_count + 1 == band_count) ||
        (band_count == 1 && cht_template_is_grey_in_rgb(file)))
        return CHT_OK;
    const char *advice = file->band_count < band_count
                             ? "choose the raster's bands with -b"
                             : "give -b once for each of the template's bands or not at all, "
                               "or make a template with fewer by gdal_translate -b";
    return CHT_FAIL(error, CHT_ERROR_ARGUMENT,
                    "the template %s has %u band%s to compare, but the raster has %u; %s",
                    file->stored.name, file->band_count, file->band_count == 1 ? "" : "s",
                    band_count, advice);
}

static cht_status choose_adaptation(const cht_template_file *file, const cht_raster_kind *kind,
                                    const cht_colour_index *colours,
                                    const cht_search_options *options,
                                    cht_adapted_template *adapted, cht_error *error)
{
    bool is_paletted = file->palette.count > 0;
    if (cht_kind_of(options)->compares_labels)
        return file->is_rgb && kind->band_count == 1 ? pack_labels(file, adapted, error)
                                                     : adapt_values(file, kind->band_count, error);
    if (kind->palette.count > 0) {
        bool has_three_levels = file->band_count == 3 && !cht_type_is_complex(file->stored.type);
        if (is_paletted ? !cht_palette_is_alike(&file->palette, &kind->palette) : has_three_levels)
            return adapt_to_palette(file, colours, options, adapted, error);
    } else if (is_paletted && kind->band_count == 3) {
        return expand_palette(file, 3, adapted, error);
    } else if (file->has_grey_palette && kind->band_count == 1 && kind->has_bytes) {
        return expand_palette(file, 1, adapted, error);
    }
    return adapt_values(file, kind->band_count, error);
}

/* Drawn on a raster without alpha, a partly transparent pixel has lost its own colour. */
static bool blends_into(const cht_template_file *file, const cht_raster_kind *kind,
                        uint32_t band_count)
{
    bool compares_alpha = file->ends_in_alpha && band_count == file->band_count + 1;
    bool shares_palette = file->palette.count > 0 && kind->palette.count > 0 &&
                          cht_palette_is_alike(&file->palette, &kind->palette);
    return file->opaque && !kind->has_alpha && !compares_alpha && !shares_palette;
}

static void drop_soft_edges(const cht_template_file *file, cht_adapted_template *adapted)
{
    adapted->result.valid = file->opaque;
    if (file->doubts_alpha)
        CPLError(CE_Warning, CPLE_AppDefined,
                 "%s: most of its pixels are partly transparent, and match anything; if its alpha "
                 "band is really infrared or other data, give -nomask",
                 file->stored.name);
}

cht_status cht_adapt_template(const cht_template_file *file, const cht_raster_kind *kind,
                              const cht_colour_index *colours, const cht_search_options *options,
                              cht_adapted_template *adapted, cht_error *error)
{
    *adapted = (cht_adapted_template){.view = CHT_VIEW_STORED, .result = file->stored};
    CHT_TRY(choose_adaptation(file, kind, colours, options, adapted, error));
    uint32_t band_count = cht_view_band_count(adapted->view, kind);
    if (blends_into(file, kind, band_count))
        drop_soft_edges(file, adapted);
    else if (!adapted->converted && band_count == file->band_count)
        return CHT_OK; /* checked when it was loaded */
    cht_template held = cht_template_held(adapted->result);
    return cht_search_check_template(&held, band_count, options, error);
}
