/*
 * Noting what is about to be read. Nothing is downloaded until a tile is missed, so a request that
 * GDAL passes on to an overview costs this layer nothing.
 */
#include <algorithm>
#include <cmath>
#include <gdal_priv.h>

#include "gdal_plugin/layer/layer.h"

namespace cht
{

/* How many pixels of the buffer a kernel reaches past the window. */
static int kernel_radius(GDALRIOResampleAlg resampling)
{
    switch (resampling) {
    case GRIORA_Bilinear:
    case GRIORA_Gauss:
        return 1;
    case GRIORA_Cubic:
    case GRIORA_CubicSpline:
        return 2;
    case GRIORA_Lanczos:
        return 3;
    default:
        return 0;
    }
}

/* Along one axis. Only the start is kept inside the raster. */
static void widen(uint32_t &start, uint32_t &size, int buffer_size, int radius)
{
    const double margin = radius * std::ceil(static_cast<double>(size) / buffer_size);
    const double first = std::max(0.0, start - margin);
    const double end = std::min<double>(margin + start + size, CHT_MAX_DIMENSION);
    start = static_cast<uint32_t>(first);
    size = static_cast<uint32_t>(end - first);
}

static bool passes_over_tiles(const cht_layer &shape, cht_rect window, int buffer_width,
                              int buffer_height)
{
    return window.width / static_cast<uint32_t>(buffer_width) > shape.tile_size ||
           window.height / static_cast<uint32_t>(buffer_height) > shape.tile_size;
}

LayerDataset::Reading::Reading(LayerDataset &layer, cht_rect window, int buffer_width,
                               int buffer_height, GDALRIOResampleAlg resampling)
    : m_layer(layer.eAccess == GA_ReadOnly ? &layer : nullptr)
{
    if (!m_layer || layer.m_reading_depth++ > 0 || buffer_width < 1 || buffer_height < 1)
        return;
    layer.m_forecast.is_sparse =
        resampling == GRIORA_NearestNeighbour &&
        passes_over_tiles(layer.m_shape, window, buffer_width, buffer_height);
    if (window.width != static_cast<uint32_t>(buffer_width) ||
        window.height != static_cast<uint32_t>(buffer_height)) {
        widen(window.x, window.width, buffer_width, kernel_radius(resampling));
        widen(window.y, window.height, buffer_height, kernel_radius(resampling));
    }
    layer.m_forecast.requested = window;
}

LayerDataset::Reading::~Reading()
{
    if (m_layer && --m_layer->m_reading_depth == 0)
        m_layer->m_forecast.requested = {};
}

/* One forecast serves all bands. GDAL's own method does nothing for Python's empty list of them. */
CPLErr LayerDataset::AdviseRead(int x, int y, int width, int height, int buffer_width,
                                int buffer_height, GDALDataType type, int /* band_count */,
                                int * /* bands */, CHT_STRING_LIST options)
{
    return band(0).AdviseRead(x, y, width, height, buffer_width, buffer_height, type, options);
}

CPLErr LayerBand::AdviseRead(int x, int y, int width, int height, int buffer_width,
                             int buffer_height, GDALDataType type, CHT_STRING_LIST options)
{
    if (!m_layer.m_storage || !cht_file_is_remote(m_layer.m_storage->file) || std::min(x, y) < 0 ||
        std::min({width, height, buffer_width, buffer_height}) < 1 || width > nRasterXSize - x ||
        height > nRasterYSize - y)
        return CE_None;
    const int level = buffer_width < width || buffer_height < height
                          ? GDALBandGetBestOverviewLevel2(this, x, y, width, height, buffer_width,
                                                          buffer_height, nullptr)
                          : -1;
    if (GDALRasterBand *overview = level >= 0 ? GetOverview(level) : nullptr)
        return overview->AdviseRead(x, y, width, height, buffer_width, buffer_height, type,
                                    options);
    const cht_rect window = cht_rect_of_window(x, y, width, height);
    if (!passes_over_tiles(m_layer.shape(), window, buffer_width, buffer_height))
        m_layer.m_forecast.advised = window;
    return CE_None;
}

} // namespace cht
