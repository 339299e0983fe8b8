#include "gdal_plugin/search/templates/adapt.h"

#include <math.h>
#include <stdlib.h>

#include "driver/base/error.h"

static size_t pixel_count(const cht_chip *chip)
{
    return (size_t)chip->stored.width * chip->stored.height;
}

/* The colour of a paletted or three-band pixel; CHT_TRANSPARENT if it has none. */
static uint32_t colour_at(const cht_chip *chip, size_t pixel)
{
    const cht_template *stored = &chip->stored;
    size_t size = cht_type_size(stored->type);
    if (chip->palette.count > 0)
        return cht_palette_colour(&chip->palette, cht_load_sample(stored->pixels, pixel, size));
    uint32_t colour = 0;
    for (size_t band = 0; band < 3; band++) {
        uint64_t bits = cht_load_sample(stored->pixels, band * pixel_count(chip) + pixel, size);
        double level = cht_sample_value(stored->type, bits);
        if (!(level >= 0 && level <= UINT8_MAX && level == floor(level)))
            return CHT_TRANSPARENT;
        colour = colour << 8 | (uint32_t)level;
    }
    return colour;
}

static bool is_valid(const cht_chip *chip, size_t pixel)
{
    return !chip->stored.valid || chip->stored.valid[pixel];
}

/* Gives the pattern new pixels, followed by a flag for each, all zero. */
static uint8_t *convert(const cht_chip *chip, cht_type type, unsigned bands, cht_fitted *fitted)
{
    size_t size = pixel_count(chip) * cht_type_size(type) * bands;
    uint8_t *bytes = calloc(size + pixel_count(chip), 1);
    fitted->pattern.pixels = fitted->converted = bytes;
    fitted->pattern.type = type;
    return bytes ? bytes + size : NULL;
}

static void mark_unmatchable(cht_fitted *fitted, uint8_t *flags, size_t pixel)
{
    flags[pixel] = 1;
    fitted->pattern.unmatchable = flags;
}

static cht_status expand_palette(const cht_chip *chip, unsigned channels, cht_fitted *fitted,
                                 cht_error *error)
{
    uint8_t *flags = convert(chip, CHT_UINT8, channels, fitted);
    if (!flags)
        return CHT_FAIL_MEMORY(error);
    cht_palette_expand(&chip->palette, chip->stored.type, chip->stored.pixels, pixel_count(chip),
                       channels, fitted->converted);
    for (size_t i = 0; i < pixel_count(chip); i++)
        if (is_valid(chip, i) && (colour_at(chip, i) & CHT_TRANSPARENT))
            mark_unmatchable(fitted, flags, i);
    return CHT_OK;
}

static cht_status pack_labels(const cht_chip *chip, cht_fitted *fitted, cht_error *error)
{
    if (!convert(chip, CHT_UINT32, 1, fitted))
        return CHT_FAIL_MEMORY(error);
    for (size_t i = 0; i < pixel_count(chip); i++)
        cht_store_sample(fitted->converted, i, sizeof(uint32_t), colour_at(chip, i));
    return CHT_OK;
}

static cht_status translate_to_indices(const cht_chip *chip, const cht_colour_index *colours,
                                       cht_fitted *fitted, cht_error *error)
{
    uint8_t *flags = convert(chip, CHT_UINT16, 1, fitted);
    if (!flags)
        return CHT_FAIL_MEMORY(error);
    for (size_t i = 0; i < pixel_count(chip); i++) {
        if (!is_valid(chip, i))
            continue;
        const cht_colour_entry *entry = cht_colour_index_find(colours, colour_at(chip, i));
        if (!entry) {
            mark_unmatchable(fitted, flags, i);
            continue;
        }
        cht_store_sample(fitted->converted, i, sizeof(uint16_t), entry->index);
        if (entry->is_shared)
            fitted->view = CHT_VIEW_LOWEST_INDEX;
    }
    return CHT_OK;
}

static cht_status fit_to_palette(const cht_chip *chip, const cht_colour_index *colours,
                                 const cht_search_options *options, cht_fitted *fitted,
                                 cht_error *error)
{
    bool needs_levels = options->has_tolerance || options->offset || options->has_correlation;
    if (!needs_levels)
        return translate_to_indices(chip, colours, fitted, error);
    fitted->view = CHT_VIEW_RGB;
    return chip->palette.count > 0 ? expand_palette(chip, 3, fitted, error) : CHT_OK;
}

/* As when an image editor saves a grey picture. Its first band then serves alone. */
static bool is_grey_in_rgb(const cht_chip *chip)
{
    for (size_t i = 0; chip->is_rgb && i < pixel_count(chip); i++)
        if (is_valid(chip, i) && colour_at(chip, i) != (colour_at(chip, i) & 0xff) * 0x010101)
            return false;
    return chip->is_rgb;
}

static cht_status fit_values(const cht_chip *chip, uint32_t band_count, cht_error *error)
{
    if (chip->band_count == band_count ||
        (chip->ends_in_alpha && chip->band_count + 1 == band_count) ||
        (band_count == 1 && is_grey_in_rgb(chip)))
        return CHT_OK;
    const char *advice = chip->band_count < band_count
                             ? "choose the raster's bands with -b"
                             : "give -b once for each of the template's bands or not at all, "
                               "or make a template with fewer by gdal_translate -b";
    return CHT_FAIL(error, CHT_ERROR_ARGUMENT,
                    "the template %s has %u band%s to compare, but the raster has %u; %s",
                    chip->stored.name, chip->band_count, chip->band_count == 1 ? "" : "s",
                    band_count, advice);
}

static cht_status choose_fit(const cht_chip *chip, const cht_raster_kind *kind,
                             const cht_colour_index *colours, const cht_search_options *options,
                             cht_fitted *fitted, cht_error *error)
{
    bool is_paletted = chip->palette.count > 0;
    if (options->relabel)
        return chip->is_rgb && kind->band_count == 1 ? pack_labels(chip, fitted, error)
                                                     : fit_values(chip, kind->band_count, error);
    if (kind->palette.count > 0) {
        bool has_three_levels = chip->band_count == 3 && !cht_type_is_complex(chip->stored.type);
        if (is_paletted ? !cht_palette_is_alike(&chip->palette, &kind->palette) : has_three_levels)
            return fit_to_palette(chip, colours, options, fitted, error);
    } else if (is_paletted && kind->band_count == 3) {
        return expand_palette(chip, 3, fitted, error);
    } else if (chip->has_grey_palette && kind->band_count == 1 && kind->has_bytes) {
        return expand_palette(chip, 1, fitted, error);
    }
    return fit_values(chip, kind->band_count, error);
}

cht_status cht_fit_chip(const cht_chip *chip, const cht_raster_kind *kind,
                        const cht_colour_index *colours, const cht_search_options *options,
                        cht_fitted *fitted, cht_error *error)
{
    *fitted = (cht_fitted){.view = CHT_VIEW_STORED, .pattern = chip->stored};
    CHT_TRY(choose_fit(chip, kind, colours, options, fitted, error));
    uint32_t band_count = cht_view_band_count(fitted->view, kind);
    if (!fitted->converted && band_count == chip->band_count)
        return CHT_OK; /* checked when it was loaded */
    return cht_search_check_template(&fitted->pattern, band_count, options, error);
}
