/* One layer of a file as GDAL sees it: pixels, and links to the layers that belong to it. */
#ifndef CHT_PLUGIN_LAYER_LAYER_H
#define CHT_PLUGIN_LAYER_LAYER_H

#include <gdal_pam.h>
#include <vector>

#include "gdal_plugin/common/compat.h"
#include "gdal_plugin/io/direct_read.h"

namespace cht
{

class LayerBand;

class LayerDataset : public GDALPamDataset
{
public:
    /* An overview or a mask of `image`. */
    LayerDataset(LayerDataset &image, uint32_t number);

    const cht_layer &shape() const
    {
        return m_shape;
    }
    uint32_t number() const
    {
        return m_number;
    }
    LayerBand &band(int index);

    /* Hands the changed blocks to the writer, without committing them. */
    CPLErr flush_blocks(bool at_closing);

    const char *GetMetadataItem(const char *name, const char *domain) override;
    CPLErr AdviseRead(int x, int y, int width, int height, int buffer_width, int buffer_height,
                      GDALDataType type, int band_count, int *bands,
                      CHT_STRING_LIST options) override;

protected:
    LayerDataset(cht_storage *storage, uint32_t number, GDALDataType type);

    CPLErr IRasterIO(GDALRWFlag direction, int x, int y, int width, int height, void *pixels,
                     int buffer_width, int buffer_height, GDALDataType type, int band_count,
                     CHT_BAND_MAP bands, GSpacing pixel_space, GSpacing line_space,
                     GSpacing band_space, GDALRasterIOExtraArg *extra) override;

    /* Reports if the file is closed, or the layer was removed from it. */
    bool is_attached() const;

    cht_storage *m_storage;
    const GDALDataType m_type;

private:
    friend class LayerBand;
    friend class ImageDataset;

    /* While one lives, the forecast has its request, and not the parts that GDAL cuts it into. */
    class Reading
    {
    public:
        Reading(LayerDataset &layer, cht_rect window, int buffer_width, int buffer_height,
                GDALRIOResampleAlg resampling);
        ~Reading();

    private:
        LayerDataset *m_layer; /* NULL where it can be written, by any thread that evicts a block */
    };

    bool read_uncached(cht_read_request request, int buffer_width, int buffer_height,
                       const GDALRasterIOExtraArg *extra, CPLErr *result);
    void prefetch(const cht_read_request &request);
    CPLErr read_block(int index, uint32_t column, uint32_t row, void *pixels);
    CPLErr write_block(int index, uint32_t column, uint32_t row, void *pixels);
    /* Returns once no other thread is writing a block that it has evicted from the band. */
    void await_evictions(LayerBand &band);
    std::vector<int> group_of(int index) const;
    cht_status decode_to_cache(cht_rect tiles, const std::vector<int> &bands,
                               const cht_band_target *also, cht_error *error);

    uint32_t m_number;
    const cht_layer m_shape;
    LayerDataset *m_image = nullptr;
    cht_forecast m_forecast = {};
    int m_reading_depth = 0;
};

class LayerBand : public GDALPamRasterBand
{
public:
    LayerBand(LayerDataset &layer, int number);

    int GetOverviewCount() override;
    GDALRasterBand *GetOverview(int level) override;
    GDALRasterBand *GetMaskBand() override;
    int GetMaskFlags() override;
    CPLErr AdviseRead(int x, int y, int width, int height, int buffer_width, int buffer_height,
                      GDALDataType type, CHT_STRING_LIST options) override;
    bool IsMaskBand() const CHT_OVERRIDE_SINCE_3_5;

    /* The bands that the file holds for this one. Overviews go from the largest down. */
    std::vector<LayerBand *> overviews;
    LayerBand *mask = nullptr;

protected:
    CPLErr IReadBlock(int column, int row, void *pixels) override;
    CPLErr IWriteBlock(int column, int row, void *pixels) override;
    int IGetDataCoverageStatus(int x, int y, int width, int height, int stop_flags,
                               double *percent) override;
    CPLErr IRasterIO(GDALRWFlag direction, int x, int y, int width, int height, void *pixels,
                     int buffer_width, int buffer_height, GDALDataType type, GSpacing pixel_space,
                     GSpacing line_space, GDALRasterIOExtraArg *extra) override;

private:
    friend class LayerDataset;

    cht_plane block_plane(void *pixels) const;
    bool holds(uint32_t column, uint32_t row);
    void keep(uint32_t column, uint32_t row, cht_plane pixels);
    void clear_margin(uint32_t column, uint32_t row, void *pixels);

    LayerDataset &m_layer;
};

/* What an overview's pixels mean is what the image's mean. */
class OverviewBand final : public LayerBand
{
public:
    OverviewBand(LayerDataset &layer, GDALRasterBand &original);

    double GetNoDataValue(int *found) override;
#if CHT_HAS_INT64
    int64_t GetNoDataValueAsInt64(int *found) override;
    uint64_t GetNoDataValueAsUInt64(int *found) override;
#endif
    double GetScale(int *found) override;
    double GetOffset(int *found) override;
    const char *GetUnitType() override;
    char **GetCategoryNames() override;
    GDALColorInterp GetColorInterpretation() override;
    GDALColorTable *GetColorTable() override;
    CHT_STRING_LIST GetMetadata(const char *domain) override;
    const char *GetMetadataItem(const char *name, const char *domain) override;

private:
    GDALRasterBand &m_original;
};

inline bool is_domain(const char *domain, const char *name)
{
    return domain && EQUAL(domain, name);
}

} // namespace cht

#endif
