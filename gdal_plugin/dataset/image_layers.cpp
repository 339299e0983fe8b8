/* The image's overviews and masks: linking them to its bands, and adding and removing them. */
#include <algorithm>
#include <set>

#include "gdal_plugin/dataset/image.h"

namespace cht
{

/* A band's own mask comes before one that all bands share, and of each kind the first counts. */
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
    cht_nodata_value nodata;
    double pixel[2] = {0, 0};
    if (cht_nodata_of_band(GDALRasterBand::ToHandle(&band(index)), shape().type, &nodata))
        cht_nodata_to_pixel(shape().type, nodata, pixel);
    return cht_storage_set_fill(m_storage, layer.number(), index, pixel);
}

} // namespace cht
