/* The image's overviews and masks: linking them to its bands, and adding and removing them. */
#include <algorithm>
#include <set>

#include "gdal_plugin/format/copy.h"
#include "gdal_plugin/format/image.h"
#include "gdal_plugin/format/resample.h"

namespace cht
{

/* A band's own mask comes before the one that all bands share, and of each kind the first counts.
 */
static void link_mask(LayerDataset &masked, LayerDataset &mask,
                      std::set<const LayerDataset *> &with_shared_mask)
{
    const uint32_t which = mask.shape().masked_band;
    if (which != CHT_ALL_BANDS) {
        LayerBand &band = masked.band(static_cast<int>(which));
        if (!band.mask || band.GetMaskFlags() == GMF_PER_DATASET)
            band.mask = &mask.band(0);
        return;
    }
    if (!with_shared_mask.insert(&masked).second)
        return;
    for (int index = 0; index < masked.GetRasterCount(); index++)
        if (!masked.band(index).mask)
            masked.band(index).mask = &mask.band(0);
}

static void link_overview(LayerBand &full, LayerBand &overview)
{
    full.overviews.push_back(&overview);
    if (full.mask && overview.mask &&
        (full.mask->overviews.empty() || full.mask->overviews.back() != overview.mask))
        full.mask->overviews.push_back(overview.mask);
}

void ImageDataset::link_layers()
{
    std::vector<LayerDataset *> layers = {this}, overviews;
    std::set<const LayerDataset *> with_shared_mask;
    for (const auto &layer : m_layers)
        layers.push_back(layer.get());
    for (uint32_t number = 0; number < layers.size(); number++) {
        LayerDataset &layer = *layers[number];
        layer.m_number = number;
        for (int index = 0; index < layer.GetRasterCount(); index++) {
            layer.band(index).overviews.clear();
            layer.band(index).mask = nullptr;
        }
        if (layer.shape().role == CHT_LAYER_MASK)
            link_mask(*layers[cht_file_layer(m_storage->file, number)->masked_layer], layer,
                      with_shared_mask);
        else if (number > 0)
            overviews.push_back(&layer);
    }
    std::stable_sort(overviews.begin(), overviews.end(), [](const auto *one, const auto *other) {
        return std::tie(one->shape().width, one->shape().height) >
               std::tie(other->shape().width, other->shape().height);
    });
    for (LayerDataset *overview : overviews)
        for (int index = 0; index < nBands; index++)
            link_overview(band(index), overview->band(index));
}

LayerDataset *ImageDataset::add_layer(const cht_layer &shape)
{
    if (cht_storage_add_layer(m_storage, &shape) != CE_None)
        return nullptr;
    m_layers.emplace_back(new LayerDataset(*this, static_cast<uint32_t>(m_layers.size()) + 1));
    link_layers();
    return m_layers.back().get();
}

CPLErr ImageDataset::remove_layers_from(uint32_t first, bool keeps_own_masks)
{
    CPLErr result = flush_layers(false);
    /* From the last down, an overview's masks go before it does. */
    for (auto number = static_cast<uint32_t>(m_layers.size()); result == CE_None && number >= first;
         number--) {
        const cht_layer *layer = cht_file_layer(m_storage->file, number);
        if (keeps_own_masks && layer->role == CHT_LAYER_MASK && layer->masked_layer == 0)
            continue;
        result = cht_storage_remove_layer(m_storage, number);
        if (result != CE_None)
            break;
        m_removed_layers.push_back(std::move(m_layers[number - 1]));
        m_removed_layers.back()->m_storage = nullptr;
        m_layers.erase(m_layers.begin() + number - 1);
    }
    link_layers();
    return result;
}

CPLErr ImageDataset::add_mask(LayerDataset &masked, uint32_t band_index)
{
    for (int index = 0; index < nBands; index++) {
        if (masked.band(index).mask &&
            (band_index == CHT_ALL_BANDS || band_index == static_cast<uint32_t>(index))) {
            ReportError(CE_Failure, CPLE_AppDefined, "Band %d has a mask already", index + 1);
            return CE_Failure;
        }
    }
    return add_layer(cht_mask_layer(m_storage->file, masked.number(), band_index)) ? CE_None
                                                                                   : CE_Failure;
}

CPLErr ImageDataset::CreateMaskBand(int flags)
{
    find_sidecars();
    if (eAccess != GA_Update && !band(0).mask)
        return GDALPamDataset::CreateMaskBand(flags);
    CPLErr result = is_attached() ? CE_None : CE_Failure;
    if (result == CE_None && (flags & GMF_PER_DATASET))
        return add_mask(*this, CHT_ALL_BANDS);
    for (int index = 0; result == CE_None && index < nBands; index++)
        result = add_mask(*this, index);
    return result;
}

CPLErr ImageDataset::fill_with_nodata(const LayerDataset &layer, int index)
{
    cht_nodata nodata;
    double pixel[2] = {0, 0};
    if (cht_nodata_of_band(GDALRasterBand::ToHandle(&band(index)), shape().type, &nodata))
        cht_nodata_to_pixel(shape().type, nodata, pixel);
    return cht_storage_set_fill(m_storage, layer.number(), index, pixel);
}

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
