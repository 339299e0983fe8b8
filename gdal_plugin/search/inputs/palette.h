/* Colour tables, and looking colours up in them. */
#ifndef CHT_PLUGIN_SEARCH_INPUTS_PALETTE_H
#define CHT_PLUGIN_SEARCH_INPUTS_PALETTE_H

#include "gdal_plugin/search/inputs/bands.h"

/* A colour is 0xRRGGBB, with this flag if its pixels are invalid. */
#define CHT_TRANSPARENT UINT32_C(0x1000000)

/* Has no entries where there is no table. */
typedef struct cht_palette {
    uint32_t count;
    uint32_t *colours;
} cht_palette;

/* The table of a lone UInt8 or UInt16 band. Nodata and alpha 0 make an entry transparent. */
cht_palette cht_palette_read(GDALDatasetH dataset, const cht_bands *bands, bool no_mask);
cht_palette cht_palette_copy(const cht_palette *palette);
void cht_palette_free(cht_palette *palette);

static inline uint32_t cht_palette_colour(const cht_palette *palette, uint64_t index)
{
    return index < palette->count ? palette->colours[index] : CHT_TRANSPARENT;
}

/* Whether both are one table, but for what formats do to it: dropped alpha and black padding. */
bool cht_palette_is_alike(const cht_palette *a, const cht_palette *b);
bool cht_palette_is_grey(const cht_palette *palette);

/* Turns indices into the first `channels` of three planes: red, green and blue. */
void cht_palette_expand(const cht_palette *palette, cht_type type, const void *indices,
                        size_t count, unsigned channels, uint8_t *planes);

typedef struct cht_colour_entry {
    uint32_t colour;
    uint16_t index; /* the lowest that has this colour */
    bool is_shared; /* with other indices */
} cht_colour_entry;

/* The way back from a colour to an index, for the entries that are not transparent. */
typedef struct cht_colour_index {
    cht_colour_entry *entries;
    size_t count;
    uint16_t *lowest; /* for each index in the table, the lowest one of its colour */
} cht_colour_index;

cht_colour_index cht_colour_index_build(const cht_palette *palette);
void cht_colour_index_free(cht_colour_index *index);
/* NULL if the table lacks the colour. */
const cht_colour_entry *cht_colour_index_find(const cht_colour_index *index, uint32_t colour);

#endif
