/* The compared bands of a template or a raster: their pixels, and which of those are valid. */
#ifndef CHT_PLUGIN_SEARCH_INPUTS_BANDS_H
#define CHT_PLUGIN_SEARCH_INPUTS_BANDS_H

#include <gdal.h>

#include "matcher/base/nodata.h"

/* The message for a failure that GDAL did not explain. */
#define CHT_UNREADABLE "cannot be read"

typedef enum cht_validity {
    CHT_ALL_VALID,
    CHT_VALID_BY_NODATA, /* `nodata` says it all */
    CHT_VALID_BY_READING
} cht_validity;

typedef struct cht_band_validity {
    bool has_nodata, has_mask;
} cht_band_validity;

typedef struct cht_bands {
    uint32_t count;
    int *numbers;
    cht_type type;
    GDALDataType gdal_type;
    int alpha; /* the band that masks all others, or 0 */
    cht_validity validity;
    cht_band_validity *each; /* NULL if some band has neither nodata nor a mask */
    bool shares_mask;
    cht_nodata *nodata; /* for each band */
} cht_bands;

/* With a `count` of 0, chooses all bands but alpha. Free them whether or not this succeeds. */
cht_status cht_bands_choose(GDALDatasetH dataset, const int *numbers, uint32_t count, bool no_mask,
                            cht_bands *bands, cht_error *error);
void cht_bands_free(cht_bands *bands);

/* `dataset` is any handle on the same raster. Pixels come band after band, with packed rows. */
cht_status cht_bands_read(const cht_bands *bands, GDALDatasetH dataset, cht_rect window,
                          void *pixels, cht_error *error);

/* Fills packed rows with 0 where alpha is 0, or where every band is nodata or masked. */
cht_status cht_bands_read_valid(const cht_bands *bands, GDALDatasetH dataset, cht_rect window,
                                uint8_t *valid, cht_error *error);

#endif
