/* Moving a layer's pixels between the file, GDAL's block cache and the caller. */
#include <memory>

#include "gdal_plugin/common/errors.h"
#include "gdal_plugin/layer/layer.h"

namespace cht
{

/* Other threads evict blocks too, so only this one may know that a flush is under way. */
static thread_local const LayerDataset *flushing_layer;

LayerDataset::LayerDataset(cht_storage *storage, uint32_t number, GDALDataType type)
    : m_storage(storage), m_type(type), m_number(number),
      m_shape(*cht_file_layer(storage->file, number))
{
    nRasterXSize = static_cast<int>(m_shape.width);
    nRasterYSize = static_cast<int>(m_shape.height);
    eAccess = storage->writer ? GA_Update : GA_ReadOnly;
}

LayerDataset::LayerDataset(LayerDataset &image, uint32_t number)
    : LayerDataset(image.m_storage, number,
                   cht_file_layer(image.m_storage->file, number)->role == CHT_LAYER_MASK
                       ? GDT_Byte
                       : image.m_type)
{
    m_image = &image;
    nPamFlags |= GPF_DISABLED;
    ShareLockWithParentDataset(&image);
    if (m_shape.role == CHT_LAYER_MASK)
        SetBand(1, new LayerBand(*this, 1));
    else
        for (int index = 0; index < image.nBands; index++)
            SetBand(index + 1, new OverviewBand(*this, image.band(index)));
}

LayerBand &LayerDataset::band(int index)
{
    return *static_cast<LayerBand *>(papoBands[index]);
}

const char *LayerDataset::GetMetadataItem(const char *name, const char *domain)
{
    /* GDAL derives a mask from this item, which overviews must share. */
    if (m_shape.role == CHT_LAYER_OVERVIEW && name && EQUAL(name, "NODATA_VALUES"))
        return m_image->GetMetadataItem(name, domain);
    return GDALPamDataset::GetMetadataItem(name, domain);
}

bool LayerDataset::is_attached() const
{
    if (!m_storage)
        CPLError(CE_Failure, CPLE_ObjectNull, "The CHT file is closed, or the overview is removed");
    return m_storage != nullptr;
}

/* The numbers of the other bands that are coded together with this one. */
std::vector<int> LayerDataset::group_of(int index) const
{
    std::vector<int> others;
    const int size = static_cast<int>(CHT_GROUP_PLANES / cht_type_parts(m_shape.type));
    const int first = index / size * size;
    if (cht_file_write_options(m_storage->file).interband)
        for (int other = first; other < std::min(first + size, nBands); other++)
            if (other != index)
                others.push_back(other + 1);
    return others;
}

cht_status LayerDataset::decode_to_cache(cht_rect tiles, const std::vector<int> &bands,
                                         const cht_band_target *also, cht_error *error)
{
    const cht_rect window = cht_window_of_tiles(&m_shape, tiles);
    const size_t pixel_bytes = static_cast<size_t>(GDALGetDataTypeSizeBytes(m_type));
    const size_t stride = pixel_bytes * window.width, band_bytes = stride * window.height;
    const std::unique_ptr<uint8_t[]> scratch(new (std::nothrow) uint8_t[band_bytes * bands.size()]);
    if (!scratch)
        return CHT_ERROR_MEMORY;
    std::vector<cht_band_target> targets;
    targets.reserve(bands.size() + 1);
    for (const int number : bands)
        targets.push_back({static_cast<uint32_t>(number - 1),
                           {scratch.get() + band_bytes * targets.size(), stride}});
    if (also)
        targets.push_back(*also);

    const cht_status status = cht_storage_read(m_storage, m_number, window, targets.data(),
                                               targets.size(), &m_forecast, error);
    for (size_t i = 0; status == CHT_OK && i < bands.size(); i++)
        for (size_t row = 0; row < tiles.height; row++)
            for (size_t column = 0; column < tiles.width; column++)
                band(bands[i] - 1)
                    .keep(tiles.x + column, tiles.y + row,
                          {targets[i].pixels.data +
                               (row * stride + column * pixel_bytes) * m_shape.tile_size,
                           stride});
    return status;
}

CPLErr LayerDataset::read_block(int index, uint32_t column, uint32_t row, void *pixels)
{
    const cht_band_target own = {static_cast<uint32_t>(index), band(index).block_plane(pixels)};
    if (m_storage->writer)
        return cht_storage_get(m_storage, {m_number, own.band, column, row}, own.pixels);

    const cht_rect tile = {column, row, 1, 1};
    std::vector<int> missing;
    for (const int number : group_of(index))
        if (!band(number - 1).holds(column, row))
            missing.push_back(number);
    const double bytes = cht_cache_bytes(&m_shape, tile, static_cast<int>(missing.size()) + 1);
    const bool keeps_others = !missing.empty() && bytes < static_cast<double>(GDALGetCacheMax64());
    cht_error error;
    cht_status status = keeps_others ? decode_to_cache(tile, missing, &own, &error) : CHT_OK;
    /* Another band's fault must not fail this one, but a server has had all its retries. */
    const bool is_final =
        status == CHT_OK || (status == CHT_ERROR_IO && cht_file_is_remote(m_storage->file));
    if (!keeps_others || !is_final)
        status = cht_storage_read(m_storage, m_number, cht_window_of_tiles(&m_shape, tile), &own, 1,
                                  &m_forecast, &error);
    return status == CHT_OK ? CE_None : cht_raise(m_storage->path, &error);
}

CPLErr LayerDataset::write_block(int index, uint32_t column, uint32_t row, void *pixels)
{
    CPLErr result =
        cht_storage_put(m_storage, {m_number, static_cast<uint32_t>(index), column, row},
                        band(index).block_plane(pixels));
    if (flushing_layer != this)
        return result;
    /* GDAL flushes band after band, but a tile's bands are best coded at one time. */
    flushing_layer = nullptr;
    for (const int number : group_of(index))
        if (result == CE_None && band(number - 1).holds(column, row))
            result = band(number - 1).FlushBlock(static_cast<int>(column), static_cast<int>(row));
    flushing_layer = this;
    return result;
}

CPLErr LayerDataset::flush_blocks(bool at_closing)
{
    CPLErr result = CE_None;
    flushing_layer = this;
    for (int index = 0; index < nBands; index++)
        result = std::max(result, band(index).FlushCache(at_closing));
    flushing_layer = nullptr;
    return result;
}

/* Decodes missing tiles on several threads. A failure is left for the read that needs the tile. */
void LayerDataset::prefetch(const cht_read_request &request)
{
    if (cht_pool_size(m_storage->pool) == 1)
        return;
    std::vector<int> bands(request.bands, request.bands + request.band_count);
    if (request.band_count == 1)
        for (const int number : group_of(bands[0] - 1))
            bands.push_back(number);
    const cht_rect tiles = cht_tiles_of_window(&m_shape, request.window);
    if (2 * cht_cache_bytes(&m_shape, tiles, static_cast<int>(bands.size())) >
        static_cast<double>(GDALGetCacheMax64()))
        return;
    for (uint32_t row = tiles.y; row < tiles.y + tiles.height; row++) {
        uint32_t first = tiles.x, end = tiles.x + tiles.width;
        while (first < end && band(bands[0] - 1).holds(first, row))
            first++;
        while (first < end && band(bands[0] - 1).holds(end - 1, row))
            end--;
        cht_error ignored;
        if (end - first > 1 &&
            decode_to_cache({first, row, end - first, 1}, bands, nullptr, &ignored) != CHT_OK)
            return;
    }
}

static bool is_whole_pixels(const cht_rect &window, const GDALRasterIOExtraArg &extra)
{
    return !extra.bFloatingPointWindowValidity ||
           (extra.dfXOff == window.x && extra.dfYOff == window.y && extra.dfXSize == window.width &&
            extra.dfYSize == window.height);
}

/* False if the request is left to the block cache, which alone knows of unwritten changes. */
bool LayerDataset::read_uncached(cht_read_request request, int buffer_width, int buffer_height,
                                 const GDALRasterIOExtraArg *extra, CPLErr *result)
{
    if (!m_storage || m_storage->writer)
        return false;
    const bool is_same_size = request.window.width == static_cast<uint32_t>(buffer_width) &&
                              request.window.height == static_cast<uint32_t>(buffer_height);
    if (is_same_size && is_whole_pixels(request.window, *extra) &&
        cht_read_bypasses_cache(&m_shape, &request)) {
        request.progress = extra->pfnProgress;
        request.progress_data = extra->pProgressData;
        *result = cht_read_directly(m_storage, m_number, &request, &m_forecast);
        return true;
    }
    /* A smaller buffer may be served by an overview, or by a few of the tiles. */
    const cht_rect tiles = cht_tiles_of_window(&m_shape, request.window);
    if (is_same_size ||
        (static_cast<uint32_t>(buffer_width) >= tiles.width &&
         static_cast<uint32_t>(buffer_height) >= tiles.height && band(0).GetOverviewCount() == 0))
        prefetch(request);
    return false;
}

CPLErr LayerDataset::IRasterIO(GDALRWFlag direction, int x, int y, int width, int height,
                               void *pixels, int buffer_width, int buffer_height, GDALDataType type,
                               int band_count, CHT_BAND_MAP bands, GSpacing pixel_space,
                               GSpacing line_space, GSpacing band_space,
                               GDALRasterIOExtraArg *extra)
{
    const Reading reading(*this, cht_rect_of_window(x, y, width, height), buffer_width,
                          buffer_height, extra->eResampleAlg);
    CPLErr result = CE_None;
    if (direction == GF_Read && band_count > 0 &&
        read_uncached({cht_rect_of_window(x, y, width, height), band_count, bands, pixels, type,
                       pixel_space, line_space, band_space, nullptr, nullptr},
                      buffer_width, buffer_height, extra, &result))
        return result;
    return GDALPamDataset::IRasterIO(direction, x, y, width, height, pixels, buffer_width,
                                     buffer_height, type, band_count, bands, pixel_space,
                                     line_space, band_space, extra);
}

} // namespace cht
