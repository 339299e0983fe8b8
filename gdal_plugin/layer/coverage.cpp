/* Which parts of a band are empty, from the directory of tiles alone. */
#include "gdal_plugin/layer/layer.h"
#include "gdal_plugin/metadata/nodata.h"

namespace cht
{

namespace
{

/* GDAL's callers skip an empty tile, and take it to hold the nodata value, or else 0. */
struct Blank {
    double pixel[2] = {0, 0};
    bool is_nodata = false;
};

} // namespace

static Blank blank_of(GDALRasterBand &band, cht_type type)
{
    Blank blank;
    cht_nodata_value nodata;
    if (!cht_nodata_of_band(GDALRasterBand::ToHandle(&band), type, &nodata))
        return blank;
    cht_nodata_to_pixel(type, nodata, blank.pixel);
    const GDALDataType shown = cht_gdal_type(type);
    const double real = cht_nodata_to_real(type, nodata);
    int is_clamped = FALSE, is_rounded = FALSE;
    GDALAdjustValueToDataType(shown, real, &is_clamped, &is_rounded);
    /* A pixel that is only the nearest to the nodata value is data. */
    blank.is_nodata = !is_clamped && !is_rounded && cht_sample_type(type) != CHT_FLOAT16;
    return blank;
}

/* One of GDAL's flags of coverage, or 0 after a failure. Zeros that were written are data. */
static int tile_coverage(cht_storage *storage, cht_band_tile tile, cht_type type,
                         const Blank &blank)
{
    const unsigned parts = cht_type_parts(type);
    for (unsigned part = 0; part < parts; part++) {
        cht_tile_entry entry;
        if (cht_storage_entry(storage,
                              {tile.layer, tile.band * parts + part, tile.column, tile.row},
                              &entry) != CE_None)
            return 0;
        if (entry.coding.model != CHT_CONSTANT_TILE || (entry.written && !blank.is_nodata) ||
            entry.coding.constant !=
                cht_load_sample(blank.pixel, part, cht_type_size(type) / parts))
            return GDAL_DATA_COVERAGE_STATUS_DATA;
    }
    return GDAL_DATA_COVERAGE_STATUS_EMPTY;
}

static double shared_area(cht_rect one, cht_rect other)
{
    const double width =
        std::min(one.x + one.width, other.x + other.width) - std::max(one.x, other.x);
    return width *
           (std::min(one.y + one.height, other.y + other.height) - std::max(one.y, other.y));
}

int LayerBand::IGetDataCoverageStatus(int x, int y, int width, int height, int stop_flags,
                                      double *percent)
{
    constexpr int UNKNOWN =
        GDAL_DATA_COVERAGE_STATUS_UNIMPLEMENTED | GDAL_DATA_COVERAGE_STATUS_DATA;
    cht_storage *storage = m_layer.m_storage;
    if (percent)
        *percent = 100;
    if (width < 1 || height < 1 || !m_layer.is_attached() ||
        (storage->writer &&
         (m_layer.flush_blocks(false) != CE_None || cht_storage_drain(storage) != CE_None)))
        return UNKNOWN;
    const cht_layer &shape = m_layer.shape();
    const Blank blank = blank_of(*this, shape.type);
    const cht_rect window = cht_rect_of_window(x, y, width, height);
    const cht_rect tiles = cht_tiles_of_window(&shape, window);
    int flags = 0;
    double data_area = 0;
    for (uint64_t i = 0; i < uint64_t{tiles.width} * tiles.height && !(flags & stop_flags); i++) {
        const auto column = static_cast<uint32_t>(tiles.x + i % tiles.width);
        const auto row = static_cast<uint32_t>(tiles.y + i / tiles.width);
        const cht_band_tile tile = {m_layer.number(), static_cast<uint32_t>(nBand - 1), column,
                                    row};
        const int flag = tile_coverage(storage, tile, shape.type, blank);
        if (!flag)
            return UNKNOWN;
        if (flag == GDAL_DATA_COVERAGE_STATUS_DATA)
            data_area += shared_area(window, cht_window_of_tiles(&shape, {column, row, 1, 1}));
        flags |= flag;
    }
    if (percent)
        *percent = 100 * data_area / (static_cast<double>(width) * height);
    return flags;
}

} // namespace cht
