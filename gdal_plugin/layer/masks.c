#include "gdal_plugin/layer/masks.h"

/* Not so for a mask file that is merely flagged as alpha, nor if the copy changes alpha's type. */
static bool keeps_alpha_band(GDALDatasetH dataset)
{
    int count = GDALGetRasterCount(dataset);
    GDALRasterBandH last = GDALGetRasterBand(dataset, count);
    for (int number = 1; number < count; number++)
        if (GDALGetRasterDataType(GDALGetRasterBand(dataset, number)) !=
            GDALGetRasterDataType(last))
            return false;
    return GDALGetRasterColorInterpretation(last) == GCI_AlphaBand;
}

bool cht_has_own_mask(GDALRasterBandH band)
{
    int flags = GDALGetMaskFlags(band);
    if (flags & (GMF_ALL_VALID | GMF_NODATA))
        return false;
    GDALDatasetH dataset = GDALGetBandDataset(band);
    return !(flags & GMF_ALPHA) || (dataset && !keeps_alpha_band(dataset));
}

bool cht_has_shared_mask(GDALDatasetH dataset)
{
    for (int number = 1; number <= GDALGetRasterCount(dataset); number++) {
        GDALRasterBandH band = GDALGetRasterBand(dataset, number);
        if (!(GDALGetMaskFlags(band) & GMF_PER_DATASET) || !cht_has_own_mask(band))
            return false;
    }
    return true;
}
