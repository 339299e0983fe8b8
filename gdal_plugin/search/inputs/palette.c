#include "gdal_plugin/search/inputs/palette.h"

#include <cpl_conv.h>

cht_palette cht_palette_read(GDALDatasetH dataset, const cht_bands *bands, bool no_mask)
{
    cht_palette palette = {0};
    if (bands->count != 1 || (bands->type != CHT_UINT8 && bands->type != CHT_UINT16))
        return palette;
    GDALColorTableH table = GDALGetRasterColorTable(GDALGetRasterBand(dataset, bands->numbers[0]));
    if (!table || GDALGetPaletteInterpretation(table) != GPI_RGB)
        return palette;
    size_t size = cht_type_size(bands->type);
    palette.count = (uint32_t)CHT_MIN(GDALGetColorEntryCount(table), 1 << (8 * size));
    palette.colours = CPLCalloc(palette.count, sizeof *palette.colours);
    bool has_nodata = bands->each && bands->each[0].has_nodata;
    for (uint32_t i = 0; i < palette.count; i++) {
        const GDALColorEntry *entry = GDALGetColorEntry(table, (int)i);
        palette.colours[i] = (uint32_t)(uint8_t)entry->c1 << 16 |
                             (uint32_t)(uint8_t)entry->c2 << 8 | (uint8_t)entry->c3;
        if ((has_nodata && cht_is_nodata(bands->nodata[0], i)) || (entry->c4 == 0 && !no_mask))
            palette.colours[i] |= CHT_TRANSPARENT;
    }
    return palette;
}

cht_palette cht_palette_copy(const cht_palette *palette)
{
    cht_palette copy = {palette->count, CPLCalloc(palette->count, sizeof *palette->colours)};
    if (copy.count > 0)
        memcpy(copy.colours, palette->colours, copy.count * sizeof *copy.colours);
    return copy;
}

void cht_palette_free(cht_palette *palette)
{
    CPLFree(palette->colours);
    *palette = (cht_palette){0};
}

bool cht_palette_is_alike(const cht_palette *a, const cht_palette *b)
{
    for (uint32_t i = 0; i < CHT_MAX(a->count, b->count); i++)
        if ((cht_palette_colour(a, i) ^ cht_palette_colour(b, i)) & ~CHT_TRANSPARENT)
            return false;
    return true;
}

bool cht_palette_is_grey(const cht_palette *palette)
{
    for (uint32_t i = 0; i < palette->count; i++) {
        uint32_t colour = palette->colours[i];
        if (!(colour & CHT_TRANSPARENT) && colour != (colour & 0xff) * 0x010101)
            return false;
    }
    return true;
}

void cht_palette_expand(const cht_palette *palette, cht_type type, const void *indices,
                        size_t count, unsigned channels, uint8_t *planes)
{
    size_t size = cht_type_size(type);
    for (size_t i = 0; i < count; i++) {
        uint32_t colour = cht_palette_colour(palette, cht_load_sample(indices, i, size));
        for (unsigned channel = 0; channel < CHT_MIN(channels, 3); channel++)
            planes[channel * count + i] = (uint8_t)(colour >> (16 - 8 * channel));
    }
}

static int compare_colours(const void *a, const void *b)
{
    const cht_colour_entry *first = a, *second = b;
    return (int)first->colour - (int)second->colour;
}

static int compare_entries(const void *a, const void *b)
{
    const cht_colour_entry *first = a, *second = b;
    return first->colour != second->colour ? compare_colours(a, b) : first->index - second->index;
}

cht_colour_index cht_colour_index_build(const cht_palette *palette)
{
    cht_colour_index index = {.entries = CPLCalloc(palette->count + 1, sizeof *index.entries),
                              .lowest = CPLCalloc(palette->count + 1, sizeof *index.lowest)};
    size_t opaque_count = 0;
    for (uint32_t i = 0; i < palette->count; i++) {
        index.lowest[i] = (uint16_t)i;
        if (!(palette->colours[i] & CHT_TRANSPARENT))
            index.entries[opaque_count++] =
                (cht_colour_entry){.colour = palette->colours[i], .index = (uint16_t)i};
    }
    qsort(index.entries, opaque_count, sizeof *index.entries, compare_entries);
    for (size_t i = 0; i < opaque_count; i++) {
        cht_colour_entry entry = index.entries[i];
        if (index.count > 0 && index.entries[index.count - 1].colour == entry.colour)
            index.entries[index.count - 1].is_shared = true;
        else
            index.entries[index.count++] = entry;
        index.lowest[entry.index] = index.entries[index.count - 1].index;
    }
    return index;
}

void cht_colour_index_free(cht_colour_index *index)
{
    CPLFree(index->entries);
    CPLFree(index->lowest);
    *index = (cht_colour_index){0};
}

const cht_colour_entry *cht_colour_index_find(const cht_colour_index *index, uint32_t colour)
{
    cht_colour_entry wanted = {.colour = colour};
    return bsearch(&wanted, index->entries, index->count, sizeof wanted, compare_colours);
}
