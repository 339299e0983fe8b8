/* A band of any layer: its blocks, its overviews and its mask. */
#include "gdal_plugin/layer/layer.h"

namespace cht
{

LayerBand::LayerBand(LayerDataset &layer, int number) : m_layer(layer)
{
    poDS = &layer;
    nBand = number;
    eDataType = layer.m_type;
    nBlockXSize = nBlockYSize = static_cast<int>(layer.shape().tile_size);
}

cht_plane LayerBand::block_plane(void *pixels) const
{
    return {static_cast<uint8_t *>(pixels),
            static_cast<size_t>(nBlockXSize) * GDALGetDataTypeSizeBytes(eDataType)};
}

bool LayerBand::holds(uint32_t column, uint32_t row)
{
    GDALRasterBlock *block = TryGetLockedBlockRef(static_cast<int>(column), static_cast<int>(row));
    if (block)
        block->DropLock();
    return block != nullptr;
}

/* ReadBlock() shows a caller the part of an edge block that lies outside the raster. */
void LayerBand::clear_margin(uint32_t column, uint32_t row, void *pixels)
{
    const cht_rect used = cht_window_of_tiles(&m_layer.shape(), {column, row, 1, 1});
    const cht_plane block = block_plane(pixels);
    const size_t used_bytes = used.width * (block.stride / nBlockXSize);
    for (size_t y = 0; used_bytes < block.stride && y < used.height; y++)
        memset(block.data + y * block.stride + used_bytes, 0, block.stride - used_bytes);
    memset(block.data + used.height * block.stride, 0, (nBlockYSize - used.height) * block.stride);
}

void LayerBand::keep(uint32_t column, uint32_t row, cht_plane pixels)
{
    GDALRasterBlock *block =
        GetLockedBlockRef(static_cast<int>(column), static_cast<int>(row), TRUE);
    if (!block)
        return;
    const cht_rect used = cht_window_of_tiles(&m_layer.shape(), {column, row, 1, 1});
    const cht_plane to = block_plane(block->GetDataRef());
    for (size_t y = 0; y < used.height; y++)
        memcpy(to.data + y * to.stride, pixels.data + y * pixels.stride,
               used.width * (to.stride / nBlockXSize));
    clear_margin(column, row, to.data);
    block->DropLock();
}

CPLErr LayerBand::IReadBlock(int column, int row, void *pixels)
{
    clear_margin(column, row, pixels);
    m_layer.await_evictions(*this);
    return m_layer.is_attached() ? m_layer.read_block(nBand - 1, column, row, pixels) : CE_Failure;
}

CPLErr LayerBand::IWriteBlock(int column, int row, void *pixels)
{
    if (eAccess != GA_Update) {
        ReportError(CE_Failure, CPLE_NoWriteAccess, "The file is open for reading only");
        return CE_Failure;
    }
    return m_layer.is_attached() ? m_layer.write_block(nBand - 1, column, row, pixels) : CE_Failure;
}

CPLErr LayerBand::IRasterIO(GDALRWFlag direction, int x, int y, int width, int height, void *pixels,
                            int buffer_width, int buffer_height, GDALDataType type,
                            GSpacing pixel_space, GSpacing line_space, GDALRasterIOExtraArg *extra)
{
    const LayerDataset::Reading reading(m_layer, cht_rect_of_window(x, y, width, height),
                                        buffer_width, buffer_height, extra->eResampleAlg);
    CPLErr result = CE_None;
    if (direction == GF_Read &&
        m_layer.read_uncached({cht_rect_of_window(x, y, width, height), 1, &nBand, pixels, type,
                               pixel_space, line_space, 0, nullptr, nullptr},
                              buffer_width, buffer_height, extra, &result))
        return result;
    /* A block that is written whole is not read first, and must not overtake its older self. */
    if (direction == GF_Write)
        m_layer.await_evictions(*this);
    result = GDALPamRasterBand::IRasterIO(direction, x, y, width, height, pixels, buffer_width,
                                          buffer_height, type, pixel_space, line_space, extra);
    if (direction == GF_Write)
        m_layer.await_evictions(*this);
    return result;
}

int LayerBand::GetOverviewCount()
{
    return overviews.empty() ? GDALPamRasterBand::GetOverviewCount()
                             : static_cast<int>(overviews.size());
}

GDALRasterBand *LayerBand::GetOverview(int level)
{
    if (overviews.empty())
        return GDALPamRasterBand::GetOverview(level);
    return static_cast<size_t>(level) < overviews.size() ? overviews[level] : nullptr;
}

GDALRasterBand *LayerBand::GetMaskBand()
{
    return mask ? mask : GDALPamRasterBand::GetMaskBand();
}

int LayerBand::GetMaskFlags()
{
    if (!mask)
        return GDALPamRasterBand::GetMaskFlags();
    return mask->m_layer.shape().masked_band == CHT_ALL_BANDS ? GMF_PER_DATASET : 0;
}

bool LayerBand::IsMaskBand() const
{
    return m_layer.shape().role == CHT_LAYER_MASK ||
           const_cast<LayerBand *>(this)->GetColorInterpretation() == GCI_AlphaBand;
}

} // namespace cht
