/* Finding the sidecars, which waits for the first call that GDAL's classes answer from them. */
#include "gdal_plugin/dataset/image.h"

namespace cht
{

void ImageDataset::use_siblings(CSLConstList names)
{
    m_siblings.Assign(CSLDuplicate(names));
}

static bool exists(const char *path, CSLConstList siblings)
{
    VSIStatBufL status;
    return siblings ? CSLFindString(siblings, CPLGetFilename(path)) >= 0
                    : VSIStatExL(path, &status, VSI_STAT_EXISTS_FLAG) == 0;
}

/* On disk a few probes cost less than listing a large folder; on a server it is the reverse. */
void ImageDataset::find_sidecars()
{
    if (m_has_sought_sidecars)
        return;
    m_has_sought_sidecars = true;
    const char *path = GetDescription();
    if (m_siblings.size() == 0 && cht_path_is_remote(path))
        use_siblings(GDALOpenInfo(path, GDAL_OF_READONLY).GetSiblingFiles());
    oOvManager.Initialize(this, path, m_siblings.List());
    PamInitialize();
    const char *sidecar = BuildPamFilename();
    if (!sidecar || !(PamGetProxy(path) || exists(sidecar, m_siblings.List())))
        return;
    TryLoadXML();
    merge_sidecar();
    for (int index = 0; index < nBands; index++)
        static_cast<ImageBand &>(band(index)).merge_sidecar();
}

/* Sidecars go by the file's name, which GDAL takes from the description. */
void ImageDataset::SetDescription(const char *text)
{
    find_sidecars();
    oOvManager.HaveMaskFile(m_siblings.List());
    GDALPamDataset::SetDescription(text);
}

char **ImageDataset::GetFileList()
{
    find_sidecars();
    return GDALPamDataset::GetFileList();
}

void ImageDataset::ClearStatistics()
{
    find_sidecars();
    GDALPamDataset::ClearStatistics();
}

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
