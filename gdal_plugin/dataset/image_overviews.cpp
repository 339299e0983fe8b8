/* Building overviews: which levels there are, and whether they go in the file or beside it. */
#include <algorithm>

#include "gdal_plugin/dataset/image.h"
#include "gdal_plugin/layer/masks.h"
#include "gdal_plugin/layer/resample.h"

namespace cht
{

LayerDataset *ImageDataset::overview_for(int factor)
{
    const int width = (nRasterXSize - 1) / factor + 1, height = (nRasterYSize - 1) / factor + 1;
    for (LayerBand *overview : band(0).overviews)
        if ((overview->GetXSize() == width && overview->GetYSize() == height) ||
            GDALComputeOvFactor(overview->GetXSize(), nRasterXSize, overview->GetYSize(),
                                nRasterYSize) == factor)
            return static_cast<LayerDataset *>(overview->GetDataset());
    LayerDataset *added = add_layer(cht_overview_layer(&shape(), width, height));
    for (int index = 0; added && index < nBands; index++)
        if (fill_with_nodata(*added, index) != CE_None)
            return nullptr;
    return added;
}

CPLErr ImageDataset::add_masks_like(GDALDataset &source, LayerDataset &overview)
{
    const bool is_shared = cht_has_shared_mask(ToHandle(&source));
    CPLErr result = CE_None;
    for (int index = 0; result == CE_None && index < nBands; index++)
        if (!overview.band(index).mask && cht_has_own_mask(source.GetRasterBand(index + 1)))
            result = add_mask(overview, is_shared ? CHT_ALL_BANDS : index);
    return result;
}

CPLErr ImageDataset::add_overviews(GDALDataset &source, const std::vector<int> &factors,
                                   const char *resampling, CSLConstList options,
                                   GDALProgressFunc progress, void *progress_data)
{
    const auto first_added = static_cast<uint32_t>(m_layers.size()) + 1;
    std::vector<GDALDataset *> levels;
    CPLErr result = CE_None;
    for (auto factor = factors.begin(); result == CE_None && factor != factors.end(); ++factor) {
        LayerDataset *overview = overview_for(*factor);
        result = overview ? add_masks_like(source, *overview) : CE_Failure;
        if (std::find(levels.begin(), levels.end(), overview) == levels.end())
            levels.push_back(overview);
    }
    if (result == CE_None)
        result = resample(source, levels, resampling, options, progress, progress_data);
    /* An overview that was begun and not finished must not be committed. */
    if (result != CE_None)
        remove_layers_from(first_added, false);
    return result;
}

CPLErr ImageDataset::IBuildOverviews(const char *resampling, int count, CHT_OVERVIEW_LIST factors,
                                     int band_count, CHT_OVERVIEW_LIST bands,
                                     GDALProgressFunc progress,
                                     void *progress_data CHT_OVERVIEW_OPTIONS)
{
    find_sidecars();
    const bool has_inner = !band(0).overviews.empty();
    /* Cleaning takes external overviews too, which would come out from behind the inner ones. */
    if (eAccess == GA_Update ? count == 0 : !has_inner) {
        if (band(0).mask && count > 0)
            ReportError(CE_Warning, CPLE_AppDefined,
                        "External overviews get no mask. Open the file for update to keep it");
        const CPLErr result =
            GDALPamDataset::IBuildOverviews(resampling, count, factors, band_count, bands, progress,
                                            progress_data CHT_AND_OPTIONS(options));
        if (result != CE_None || !has_inner)
            return result;
    }
    const std::vector<int> list(factors, factors + count);
    const char *obstacle =
        eAccess != GA_Update ? "The file has overviews inside: open it for update to change them"
        : count > 0 && band_count != nBands ? "Overviews inside the file must cover all bands"
        : count > 0 && *std::min_element(list.begin(), list.end()) < 1
            ? "An overview's factor must be positive"
            : nullptr;
    if (obstacle) {
        ReportError(CE_Failure, CPLE_NotSupported, "%s", obstacle);
        return CE_Failure;
    }
    if (!is_attached() ||
        (count == 0 ? remove_layers_from(1, true)
                    : add_overviews(*this, list, resampling, CHT_OPTIONS_OR_NONE(options), progress,
                                    progress_data)) != CE_None)
        return CE_Failure;
    /* Before GDAL 3.7, gdaladdo would not hear of a failure that waited for the close. */
    return is_new() ? CE_None : commit_changes(false);
}

} // namespace cht
