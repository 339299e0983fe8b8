/* Which pixels of a file's bands are valid, by its own metadata and masks. */
#ifndef CHT_MATCHER_LIBRARY_VALIDITY_H
#define CHT_MATCHER_LIBRARY_VALIDITY_H

#include "matcher/base/raster.h"

#define CHT_NO_BAND UINT32_MAX

typedef struct cht_file_bands {
    cht_file *file;
    uint32_t layer, count;
    uint32_t *numbers; /* counted from 0 */
    uint32_t alpha;    /* the band that masks all others, or CHT_NO_BAND */
    bool *has_nodata;
    cht_nodata *nodata;
    cht_nodata *clear_colour; /* by NODATA_VALUES, for each of the file's bands; or NULL */
} cht_file_bands;

/*
 * Takes `count` bands: those listed, or else all of the file's or all but alpha, whichever are as
 * many. A count of 0 takes all but alpha. Free them whether or not this succeeds.
 */
cht_status cht_file_bands_choose(cht_file *file, const uint32_t *numbers, uint32_t count,
                                 cht_file_bands *bands, cht_error *error);
void cht_file_bands_free(cht_file_bands *bands);

/* Call it once. The raster lasts as long as the bands. */
cht_status cht_file_bands_raster(cht_file_bands *bands, bool ignores_validity, cht_raster *raster,
                                 cht_error *error);

#endif
