/* Create and CreateCopy. */
#include "gdal_plugin/common/errors.h"
#include "gdal_plugin/entry_points/copy.h"
#include "gdal_plugin/entry_points/entry_points.h"
#include "gdal_plugin/layer/resample.h"
#include "gdal_plugin/metadata/describe.h"

namespace cht
{

GDALDataset *create(const char *path, int width, int height, int band_count, GDALDataType type,
                    CHT_STRING_LIST options)
{
    cht_creation creation;
    if (!cht_creation_parse(options, width, height, band_count, cht_type_from_gdal(type),
                            &creation))
        return nullptr;
    if (creation.builds_overviews || creation.copies_overviews)
        CPLError(CE_Warning, CPLE_NotSupported,
                 "%s applies only to a copy, such as gdal_translate makes: use gdaladdo afterwards",
                 creation.builds_overviews ? "OVERVIEWS" : "COPY_SRC_OVERVIEWS");
    Metadata metadata = make_metadata(creation.image.band_count);
    if (!cht_describe_blank(metadata.get(), &creation))
        return nullptr;
    cht_storage *storage = cht_storage_create(path, CHT_ACCESS_CREATE, &creation);
    if (!storage)
        return nullptr;
    auto *image = new ImageDataset(storage, std::move(metadata), type);
    if (creation.alpha == CHT_ALPHA_UNSAID && band_count == AlphaGuess::BAND &&
        creation.image.type == CHT_UINT8)
        image->guess_alpha();
    return image;
}

namespace
{

/* Stands for a copy that went where it cannot be read back, such as standard output. */
class SentDataset final : public GDALDataset
{
public:
    explicit SentDataset(const cht_layer &image)
    {
        nRasterXSize = static_cast<int>(image.width);
        nRasterYSize = static_cast<int>(image.height);
    }
};

} // namespace

/* Halves the image until it fits in one tile. */
static std::vector<int> automatic_factors(const cht_layer &image)
{
    std::vector<int> factors;
    for (int factor = 1;
         cht_divide_up(std::max(image.width, image.height), factor) > image.tile_size;)
        factors.push_back(factor *= 2);
    return factors;
}

/* A stream cannot be read back, so overviews are computed first, into a file of their own. */
static std::unique_ptr<ImageDataset> make_pyramid(const char *path, GDALDataset &source,
                                                  const cht_creation &creation,
                                                  void *scaled_progress)
{
    Metadata metadata = make_metadata(creation.image.band_count);
    if (!cht_describe_source(metadata.get(), &source, &creation, nullptr))
        return nullptr;
    cht_storage *storage = cht_storage_create_scratch(path, &creation);
    if (!storage)
        return nullptr;
    const GDALDataType type = creation.image.type == CHT_INT8
                                  ? source.GetRasterBand(1)->GetRasterDataType()
                                  : cht_gdal_type(creation.image.type);
    auto pyramid = std::make_unique<ImageDataset>(storage, std::move(metadata), type);
    const char *method = creation.resampling ? creation.resampling : default_resampling(source);
    if (pyramid->add_overviews(source, automatic_factors(creation.image), method, nullptr,
                               GDALScaledProgress, scaled_progress) != CE_None)
        return nullptr;
    return pyramid;
}

static CPLErr copy_layers(cht_storage *stream, GDALDataset &source, const cht_creation &creation,
                          GDALProgressFunc progress, void *progress_data)
{
    if (creation.copies_overviews && cht_common_overview_count(&source) > 0)
        return cht_copy_pixels(stream, &source, &source, progress, progress_data);
    if (!creation.builds_overviews || automatic_factors(creation.image).empty())
        return cht_copy_pixels(stream, &source, nullptr, progress, progress_data);
    const auto pyramid = make_pyramid(stream->path, source, creation,
                                      scale_progress(0, 0.5, progress, progress_data).get());
    if (!pyramid)
        return CE_Failure;
    return cht_copy_pixels(stream, &source, pyramid.get(), GDALScaledProgress,
                           scale_progress(0.5, 1, progress, progress_data).get());
}

static CPLErr write_copy(const char *path, GDALDataset &source, const cht_creation &creation,
                         CSLConstList options, GDALProgressFunc progress, void *progress_data)
{
    const Metadata metadata = make_metadata(creation.image.band_count);
    cht_buffer bytes = {};
    cht_storage *stream = nullptr;
    cht_warn_of_overruled_alpha(&source, &creation);
    if (cht_describe_source(metadata.get(), &source, &creation, options) &&
        cht_metadata_save(metadata.get(), &bytes))
        stream = cht_storage_create(path, CHT_ACCESS_STREAM, &creation);
    const bool is_whole = stream && cht_storage_set_metadata(stream, &bytes) == CE_None &&
                          copy_layers(stream, source, creation, progress, progress_data) == CE_None;
    cht_buffer_free(&bytes);
    return stream && cht_storage_close(stream, is_whole) == CE_None && is_whole ? CE_None
                                                                                : CE_Failure;
}

/* As with GeoTIFF, the caller may go on to change the copy where that is possible. */
static GDALDataset *reopen(const char *path, const cht_creation &creation)
{
    const bool is_plain = cht_path_is_plain_file(path);
    GDALDataset *copy = nullptr;
    cht_trap trap;
    cht_trap_set(&trap);
    if (is_plain || (STARTS_WITH(path, "/vsi") && !STARTS_WITH(path, "/vsistdout")))
        copy = open_storage(cht_storage_open(path, nullptr,
                                             is_plain ? CHT_ACCESS_LATE_UPDATE : CHT_ACCESS_READ,
                                             creation.thread_count),
                            false);
    cht_trap_lift(&trap);
    return copy ? copy : new SentDataset(creation.image);
}

GDALDataset *create_copy(const char *path, GDALDataset *source, int /* is_strict */,
                         CHT_STRING_LIST options, GDALProgressFunc progress, void *progress_data)
{
    const int band_count = source->GetRasterCount();
    const cht_type type = band_count > 0 ? cht_common_type(source) : CHT_UINT8;
    cht_creation creation;
    if (!progress)
        progress = GDALDummyProgress;
    if (!type ||
        !cht_creation_parse(options, source->GetRasterXSize(), source->GetRasterYSize(), band_count,
                            type, &creation) ||
        write_copy(path, *source, creation, options, progress, progress_data) != CE_None)
        return nullptr;
    progress(1, "", progress_data);
    return reopen(path, creation);
}

} // namespace cht
