/* The dataset that GDAL opens: a file's image, which owns the file and its other layers. */
#ifndef CHT_PLUGIN_DATASET_IMAGE_H
#define CHT_PLUGIN_DATASET_IMAGE_H

#include <memory>

#include "gdal_plugin/dataset/alpha_guess.h"
#include "gdal_plugin/dataset/answers.h"
#include "gdal_plugin/dataset/described.h"
#include "gdal_plugin/metadata/nodata.h"

namespace cht
{

using Metadata = std::unique_ptr<cht_metadata, decltype(&cht_metadata_free)>;

inline Metadata make_metadata(uint32_t band_count)
{
    Metadata metadata(cht_metadata_create(band_count), cht_metadata_free);
    if (!metadata)
        throw std::bad_alloc();
    return metadata;
}

class ImageDataset final : public Described<LayerDataset>
{
public:
    /* Takes over the storage. `type` is the one that the bands show. */
    ImageDataset(cht_storage *storage, Metadata metadata, GDALDataType type);
    ~ImageDataset() override;

    /* The names in the file's folder, where the caller of GDALOpenEx() has them already. */
    void use_siblings(CSLConstList names);

    /* Lets the pixels of a new file decide whether its fourth band is alpha, until a caller says.
     */
    void guess_alpha();

    /* With pending writes made visible. NULL after a failure. */
    cht_file *current_file();

    /* Computes overviews from `source`, which is this dataset or one of its shape. */
    CPLErr add_overviews(GDALDataset &source, const std::vector<int> &factors,
                         const char *resampling, CSLConstList options, GDALProgressFunc progress,
                         void *progress_data);

#if CHT_HAS_CLOSE
    CPLErr Close(CHT_CLOSE_PARAMETERS) override;
#endif
    CHT_FLUSH_RESULT FlushCache(bool at_closing) override;
    void SetDescription(const char *text) override;
    char **GetFileList() override;
    void *GetInternalHandle(const char *name) override;
    CPLErr CreateMaskBand(int flags) override;
    void ClearStatistics() override;
    CHT_STRING_LIST GetMetadata(const char *domain) override;
    const char *GetMetadataItem(const char *name, const char *domain) override;

    CPLErr GetGeoTransform(CHT_TRANSFORM_OUT transform) CHT_TRANSFORM_CONST override;
    CPLErr SetGeoTransform(CHT_TRANSFORM_IN transform) override;
    const OGRSpatialReference *GetSpatialRef() const override;
    CPLErr SetSpatialRef(const OGRSpatialReference *crs) override;
    int GetGCPCount() override;
    const GDAL_GCP *GetGCPs() override;
    const OGRSpatialReference *GetGCPSpatialRef() const override;
    using GDALDataset::SetGCPs;
    CPLErr SetGCPs(int count, const GDAL_GCP *points, const OGRSpatialReference *crs) override;

private:
    friend class ImageBand;

    cht_records *records() override;
    char **structure() override;
    bool note_change() override;
    CPLErr IBuildOverviews(const char *resampling, int count, CHT_OVERVIEW_LIST factors,
                           int band_count, CHT_OVERVIEW_LIST bands, GDALProgressFunc progress,
                           void *progress_data CHT_OVERVIEW_OPTIONS) override;

    /* GDAL's getters are const, but what they return is parsed on demand. */
    ImageDataset &on_demand() const
    {
        return *const_cast<ImageDataset *>(this);
    }
    void find_sidecars();
    bool is_new() const;
    CPLErr flush_layers(bool at_closing);
    CPLErr hand_over_changes(bool at_closing);
    CPLErr commit_changes(bool at_closing);
    CPLErr close_file();
    void warn_of_inherited_changes();
    CPLErr apply_alpha_guess(bool at_closing);

    void link_layers();
    LayerDataset *add_layer(const cht_layer &shape);
    CPLErr add_mask(LayerDataset &masked, uint32_t band_index);
    CPLErr fill_with_nodata(const LayerDataset &layer, int index);
    LayerDataset *overview_for(int factor);
    CPLErr add_masks_like(GDALDataset &source, LayerDataset &overview);
    CPLErr remove_layers_from(uint32_t first, bool keeps_own_masks);

    Metadata m_metadata;
    bool m_has_new_metadata;
    /* Layers 1 and up, and the removed ones, whose bands a caller may still hold. */
    std::vector<std::unique_ptr<LayerDataset>> m_layers, m_removed_layers;
    bool m_has_sought_sidecars = false;
    CPLStringList m_siblings, m_structure;
    Answers m_answers;
    AlphaGuess m_alpha_guess;
};

class ImageBand final : public Described<LayerBand>
{
public:
    ImageBand(ImageDataset &image, int number);

    double GetNoDataValue(int *found) override;
    CPLErr SetNoDataValue(double value) override;
    CPLErr DeleteNoDataValue() override;
#if CHT_HAS_INT64
    int64_t GetNoDataValueAsInt64(int *found) override;
    uint64_t GetNoDataValueAsUInt64(int *found) override;
    CPLErr SetNoDataValueAsInt64(int64_t value) override;
    CPLErr SetNoDataValueAsUInt64(uint64_t value) override;
#endif

    const char *GetDescription() const override;
    void SetDescription(const char *text) override;
    double GetScale(int *found) override;
    CPLErr SetScale(double scale) override;
    double GetOffset(int *found) override;
    CPLErr SetOffset(double offset) override;
    const char *GetUnitType() override;
    CPLErr SetUnitType(const char *unit) override;
    char **GetCategoryNames() override;
    CPLErr SetCategoryNames(char **names) override;
    GDALColorInterp GetColorInterpretation() override;
    CPLErr SetColorInterpretation(GDALColorInterp role) override;
    GDALColorTable *GetColorTable() override;
    CPLErr SetColorTable(GDALColorTable *table) override;
    GDALRasterAttributeTable *GetDefaultRAT() override;
    CPLErr SetDefaultRAT(const GDALRasterAttributeTable *table) override;

    int GetOverviewCount() override;
    GDALRasterBand *GetOverview(int level) override;
    GDALRasterBand *GetMaskBand() override;
    CPLErr CreateMaskBand(int flags) override;
    CPLErr GetHistogram(double low, double high, int count, GUIntBig *histogram,
                        int includes_outliers, int may_estimate, GDALProgressFunc progress,
                        void *progress_data) override;
    CPLErr GetDefaultHistogram(double *low, double *high, int *count, GUIntBig **histogram,
                               int computes, GDALProgressFunc progress,
                               void *progress_data) override;
    CPLErr SetDefaultHistogram(double low, double high, int count, GUIntBig *histogram) override;

private:
    cht_records *records() override;
    char **structure() override;
    bool note_change() override;
    CPLErr IWriteBlock(int column, int row, void *pixels) override;

    const cht_nodata_value *stored_nodata(int found_in_sidecar, int *found);
    bool sidecar_has_nodata();
    CPLErr set_sidecar_nodata(const cht_nodata_value *nodata);
    CPLErr set_nodata(const cht_nodata_value *nodata);
    bool sidecar_has_scaling();
    CPLErr set_sidecar_scaling(double scale, double offset);
    const double *stored_scaling(const cht_property &property, int *found);

    ImageDataset &m_image;
    CPLStringList m_structure;
};

} // namespace cht

#endif
