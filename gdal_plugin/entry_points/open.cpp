/* Identify and Open. */
#include <utility>

#include "gdal_plugin/common/errors.h"
#include "gdal_plugin/entry_points/entry_points.h"

namespace cht
{

int identify(GDALOpenInfo *info)
{
    return info->fpL &&
           cht_has_signature(info->pabyHeader, static_cast<size_t>(info->nHeaderBytes));
}

static cht_status check_layers(const cht_storage &storage, cht_error *error)
{
    const cht_type type = cht_file_layer(storage.file, 0)->type;
    if (cht_gdal_type(type) == GDT_Unknown)
        return CHT_FAIL(error, CHT_ERROR_UNSUPPORTED, "64-bit integers need GDAL 3.5 or later");
    if (storage.writer && cht_type_is_widened(type))
        return CHT_FAIL(error, CHT_ERROR_UNSUPPORTED,
                        "updating half floats needs GDAL 3.11 or later");
    return cht_check_band_total(storage.file, 0, error);
}

/* Without its nodata value or its place a raster would read as other data, so this cannot wait. */
static cht_status load_metadata(cht_metadata *metadata, const cht_storage &storage,
                                bool ignores_damage, cht_error *error)
{
    cht_buffer bytes = {};
    cht_status status = cht_file_metadata(storage.file, &bytes, error);
    if (status == CHT_OK)
        status = cht_metadata_load(metadata, bytes, error);
    else
        cht_buffer_free(&bytes);
    if (status != CHT_ERROR_DAMAGED)
        return status;
    if (ignores_damage) {
        CPLError(CE_Warning, CPLE_AppDefined, "%s: %s; it is left out", storage.path,
                 error->message);
        return CHT_OK;
    }
    CPLStrlcat(error->message,
               ". The open option IGNORE_DAMAGED_METADATA=YES gives the pixels alone",
               sizeof error->message);
    return status;
}

ImageDataset *open_storage(cht_storage *storage, bool ignores_damaged_metadata)
{
    if (!storage)
        return nullptr;
    const cht_layer &image = *cht_file_layer(storage->file, 0);
    Metadata metadata = make_metadata(image.band_count);
    cht_error error;
    if (check_layers(*storage, &error) != CHT_OK ||
        load_metadata(metadata.get(), *storage, ignores_damaged_metadata, &error) != CHT_OK) {
        cht_raise(storage->path, &error);
        cht_storage_close(storage, false);
        return nullptr;
    }
    return new ImageDataset(storage, std::move(metadata), cht_gdal_type(image.type));
}

GDALDataset *open(GDALOpenInfo *info)
{
    if (!identify(info))
        return nullptr;
    bool ignores_damage = false;
    const unsigned thread_count = cht_thread_count(info->papszOpenOptions);
    if (thread_count == 0 ||
        !cht_option_flag(info->papszOpenOptions, "IGNORE_DAMAGED_METADATA", &ignores_damage))
        return nullptr;
    const cht_access access = info->eAccess == GA_Update ? CHT_ACCESS_UPDATE : CHT_ACCESS_READ;
    ImageDataset *image =
        open_storage(cht_storage_open(info->pszFilename, std::exchange(info->fpL, nullptr), access,
                                      thread_count),
                     ignores_damage);
    if (image && info->AreSiblingFilesLoaded())
        image->use_siblings(info->GetSiblingFiles());
    return image;
}

} // namespace cht
