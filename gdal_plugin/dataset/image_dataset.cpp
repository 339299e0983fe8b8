/* The life of an open file: making its bands, committing its changes and closing it. */
#include "gdal_plugin/common/dataset_file.h"
#include "gdal_plugin/common/errors.h"
#include "gdal_plugin/dataset/image.h"

namespace cht
{

ImageDataset::ImageDataset(cht_storage *storage, Metadata metadata, GDALDataType type)
    : Described(storage, 0, type), m_metadata(std::move(metadata)),
      m_has_new_metadata(storage->access == CHT_ACCESS_CREATE)
{
    GDALPamDataset::SetDescription(storage->path);
    if (storage->access == CHT_ACCESS_SCRATCH) {
        nPamFlags |= GPF_DISABLED;
        m_has_sought_sidecars = true;
    }
    for (int number = 1; number <= static_cast<int>(shape().band_count); number++)
        SetBand(number, new ImageBand(*this, number));
    for (uint32_t number = 1; number < cht_file_layer_count(storage->file); number++)
        m_layers.emplace_back(new LayerDataset(*this, number));
    link_layers();

    const bool codes_bands_together = cht_file_write_options(storage->file).interband &&
                                      nBands > 1 &&
                                      nBands * cht_type_parts(shape().type) <= CHT_GROUP_PLANES;
    /* Before 1.4.3, rasterio raises an error unless the last word is one of GeoTIFF's methods. */
    m_structure.AddString("COMPRESSION=Huffman, like DEFLATE");
    m_structure.AddString(codes_bands_together ? "INTERLEAVE=PIXEL" : "INTERLEAVE=BAND");
}

ImageDataset::~ImageDataset()
{
#if CHT_HAS_CLOSE
    ImageDataset::Close(CHT_CLOSE_ARGUMENTS);
#else
    close_file();
#endif
}

#if CHT_HAS_CLOSE
CPLErr ImageDataset::Close(CHT_CLOSE_PARAMETERS)
{
    if (nOpenFlags == OPEN_FLAGS_CLOSED)
        return CE_None;
    const CPLErr result = close_file();
    return std::max(result, GDALPamDataset::Close());
}
#endif

bool ImageDataset::is_new() const
{
    return m_storage && m_storage->access >= CHT_ACCESS_CREATE;
}

CPLErr ImageDataset::flush_layers(bool at_closing)
{
    CPLErr result = flush_blocks(at_closing);
    for (const auto &layer : m_layers)
        result = std::max(result, layer->flush_blocks(at_closing));
    return result;
}

CPLErr ImageDataset::hand_over_changes(bool at_closing)
{
    CPLErr result = flush_layers(at_closing);
    if (result == CE_None)
        result = apply_alpha_guess(at_closing);
    if (result != CE_None || !m_has_new_metadata)
        return result;
    cht_buffer bytes = {};
    result = cht_metadata_save(m_metadata.get(), &bytes)
                 ? cht_storage_set_metadata(m_storage, &bytes)
                 : CE_Failure;
    cht_buffer_free(&bytes);
    m_has_new_metadata = result != CE_None;
    return result;
}

CPLErr ImageDataset::commit_changes(bool at_closing)
{
    const CPLErr result = hand_over_changes(at_closing);
    return result == CE_None && m_storage->writer && !bSuppressOnClose
               ? cht_storage_commit(m_storage)
               : result;
}

CHT_FLUSH_RESULT ImageDataset::FlushCache(bool at_closing)
{
    CPLErr result = m_storage ? commit_changes(at_closing) : CE_None;
    /* The sidecar follows the file, so that it never describes changes that were lost. */
    if (result == CE_None)
        result = CHT_FLUSH_STATUS(GDALPamDataset::FlushCache(at_closing));
    return static_cast<CHT_FLUSH_RESULT>(result);
}

/* A child of fork() closes what it inherited as a matter of course, so that is no failure. */
void ImageDataset::warn_of_inherited_changes()
{
    cht_trap trap;
    cht_trap_set(&trap);
    const bool has_changes = commit_changes(true) != CE_None;
    cht_trap_lift(&trap);
    if (has_changes)
        ReportError(CE_Warning, CPLE_AppDefined,
                    "Changes are not saved by this process, which inherited the dataset by fork()");
}

CPLErr ImageDataset::close_file()
{
    const bool is_inherited = cht_vsi_is_inherited(m_storage->vsi);
    if (is_inherited)
        warn_of_inherited_changes();
    const bool keeps =
        !is_inherited && !bSuppressOnClose && m_storage->access != CHT_ACCESS_SCRATCH;
    CPLErr result = keeps ? commit_changes(true) : flush_layers(true);
    const bool is_saved = keeps && result == CE_None;
    m_layers.clear();
    m_removed_layers.clear();
    link_layers();
    result = std::max(result, cht_storage_close(m_storage, is_saved));
    m_storage = nullptr;
    /* The base class would write the sidecar regardless, and once the bands are past asking. */
    if (is_saved)
        return std::max(result, CHT_FLUSH_STATUS(GDALPamDataset::FlushCache(true)));
    nPamFlags &= ~GPF_DIRTY;
    return result;
}

cht_file *ImageDataset::current_file()
{
    if (!is_attached())
        return nullptr;
    if (m_storage->writer &&
        (flush_layers(false) != CE_None || cht_storage_drain(m_storage) != CE_None))
        return nullptr;
    return m_storage->file;
}

cht_records *ImageDataset::records()
{
    find_sidecars();
    return cht_metadata_of(m_metadata.get(), 0);
}

char **ImageDataset::structure()
{
    return m_structure.List();
}

bool ImageDataset::note_change()
{
    m_has_new_metadata = eAccess == GA_Update;
    return m_has_new_metadata;
}

void *ImageDataset::GetInternalHandle(const char *name)
{
    const bool wants_file = name && EQUAL(name, CHT_FILE_HANDLE);
    return wants_file && !cht_type_is_widened(shape().type) ? current_file() : nullptr;
}

} // namespace cht
