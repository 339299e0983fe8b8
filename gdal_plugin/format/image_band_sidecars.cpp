/* Calls that GDAL's base classes answer from sidecars, which are not looked for until then. */
#include "gdal_plugin/format/image.h"

namespace cht
{

int ImageBand::GetOverviewCount()
{
    if (overviews.empty())
        m_image.find_sidecars();
    return LayerBand::GetOverviewCount();
}

GDALRasterBand *ImageBand::GetOverview(int level)
{
    return level >= 0 && level < GetOverviewCount() ? LayerBand::GetOverview(level) : nullptr;
}

GDALRasterBand *ImageBand::GetMaskBand()
{
    if (!mask)
        m_image.find_sidecars();
    return LayerBand::GetMaskBand();
}

CPLErr ImageBand::CreateMaskBand(int flags)
{
    if (flags & GMF_PER_DATASET)
        return m_image.CreateMaskBand(flags);
    m_image.find_sidecars();
    if (eAccess != GA_Update && !mask)
        return GDALPamRasterBand::CreateMaskBand(flags);
    return m_image.is_attached() ? m_image.add_mask(m_image, nBand - 1) : CE_Failure;
}

CPLErr ImageBand::GetHistogram(double low, double high, int count, GUIntBig *histogram,
                               int includes_outliers, int may_estimate, GDALProgressFunc progress,
                               void *progress_data)
{
    m_image.find_sidecars();
    return GDALPamRasterBand::GetHistogram(low, high, count, histogram, includes_outliers,
                                           may_estimate, progress, progress_data);
}

CPLErr ImageBand::GetDefaultHistogram(double *low, double *high, int *count, GUIntBig **histogram,
                                      int computes, GDALProgressFunc progress, void *progress_data)
{
    m_image.find_sidecars();
    return GDALPamRasterBand::GetDefaultHistogram(low, high, count, histogram, computes, progress,
                                                  progress_data);
}

CPLErr ImageBand::SetDefaultHistogram(double low, double high, int count, GUIntBig *histogram)
{
    m_image.find_sidecars();
    return GDALPamRasterBand::SetDefaultHistogram(low, high, count, histogram);
}

} // namespace cht
