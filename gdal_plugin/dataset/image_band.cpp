/* What a band of the image says about its pixels. */
#include <gdal_rat.h>

#include "gdal_plugin/dataset/image.h"

namespace cht
{

using Sidecar = GDALPamRasterBand;

ImageBand::ImageBand(ImageDataset &image, int number) : Described(image, number), m_image(image)
{
}

cht_records *ImageBand::records()
{
    m_image.find_sidecars();
    return cht_metadata_of(m_image.m_metadata.get(), nBand);
}

bool ImageBand::note_change()
{
    return m_image.note_change();
}

char **ImageBand::structure()
{
    if (m_structure.size() > 0)
        return m_structure.List();
    const cht_type type = m_image.shape().type;
    const auto *bits = static_cast<const uint32_t *>(cht_records_get(
        cht_metadata_of(m_image.m_metadata.get(), nBand), &cht_property_bit_count, ""));
    if (cht_type_is_widened(type))
        m_structure.AddString("NBITS=16");
    else if (bits && *bits > 0 && *bits <= 8 * cht_type_size(cht_sample_type(type)))
        m_structure.AddString(CPLSPrintf("NBITS=%u", *bits));
    if (type == CHT_INT8 && eDataType == GDT_Byte)
        m_structure.AddString("PIXELTYPE=SIGNEDBYTE");
    return m_structure.List();
}

static const char *unless_empty(const char *text)
{
    return text && text[0] ? text : nullptr;
}

const char *ImageBand::GetDescription() const
{
    const char *own = const_cast<ImageBand *>(this)->stored<char>(cht_property_description);
    /* GDAL copies it into any sidecar, and reads it back without its leading blanks. */
    const bool applies =
        own && (sDescription.empty() || sDescription == own + strspn(own, " \t\r\n"));
    return applies ? own : sDescription.c_str();
}

void ImageBand::SetDescription(const char *text)
{
    store(
        cht_property_description, unless_empty(text), [&] { return !sDescription.empty(); },
        [&] {
            Sidecar::SetDescription(text ? text : "");
            /* It sees no change, as GetDescription() already answers from the record. */
            m_image.MarkPamDirty();
            return CE_None;
        });
}

/* GDAL claims to find 1 and 0 in a sidecar that names neither, such as one of statistics. */
bool ImageBand::sidecar_has_scaling()
{
    m_image.find_sidecars();
    return Sidecar::GetScale(nullptr) != 1 || Sidecar::GetOffset(nullptr) != 0;
}

/* A sidecar that has one of the two is read back as having both. */
CPLErr ImageBand::set_sidecar_scaling(double scale, double offset)
{
    return std::max(Sidecar::SetScale(scale), Sidecar::SetOffset(offset));
}

/* NULL if there is none, or if the sidecar's applies. */
const double *ImageBand::stored_scaling(const cht_property &property, int *found)
{
    const double *own = stored<double>(property);
    if (found)
        *found = sidecar_has_scaling() || own;
    return sidecar_has_scaling() ? nullptr : own;
}

double ImageBand::GetScale(int *found)
{
    const double *own = stored_scaling(cht_property_scale, found);
    return own ? *own : Sidecar::GetScale(nullptr);
}

CPLErr ImageBand::SetScale(double scale)
{
    return store(
        cht_property_scale, &scale, [&] { return sidecar_has_scaling(); },
        [&] { return set_sidecar_scaling(scale, GetOffset(nullptr)); });
}

double ImageBand::GetOffset(int *found)
{
    const double *own = stored_scaling(cht_property_offset, found);
    return own ? *own : Sidecar::GetOffset(nullptr);
}

CPLErr ImageBand::SetOffset(double offset)
{
    return store(
        cht_property_offset, &offset, [&] { return sidecar_has_scaling(); },
        [&] { return set_sidecar_scaling(GetScale(nullptr), offset); });
}

const char *ImageBand::GetUnitType()
{
    const char *own = stored<char>(cht_property_unit);
    return own && !unless_empty(Sidecar::GetUnitType()) ? own : Sidecar::GetUnitType();
}

CPLErr ImageBand::SetUnitType(const char *unit)
{
    return store(
        cht_property_unit, unless_empty(unit), [&] { return unless_empty(Sidecar::GetUnitType()); },
        [&] { return Sidecar::SetUnitType(unit); });
}

char **ImageBand::GetCategoryNames()
{
    char **own = stored<char *>(cht_gdal_categories);
    return Sidecar::GetCategoryNames() ? Sidecar::GetCategoryNames() : own;
}

CPLErr ImageBand::SetCategoryNames(char **names)
{
    return store(
        cht_gdal_categories, names && names[0] ? names : nullptr,
        [&] { return Sidecar::GetCategoryNames(); },
        [&] { return Sidecar::SetCategoryNames(stored<char *>(cht_gdal_categories)); });
}

GDALColorInterp ImageBand::GetColorInterpretation()
{
    const uint32_t *own = stored<uint32_t>(cht_property_role);
    const GDALColorInterp role = Sidecar::GetColorInterpretation();
    /* A role that only a later GDAL knows stays in the file, and shows as undefined. */
    return role == GCI_Undefined && own && *own <= GCI_Max ? static_cast<GDALColorInterp>(*own)
                                                           : role;
}

CPLErr ImageBand::SetColorInterpretation(GDALColorInterp role)
{
    const uint32_t number = role;
    if (nBand == AlphaGuess::BAND)
        m_image.m_alpha_guess.stop();
    return store(
        cht_property_role, role == GCI_Undefined ? nullptr : &number,
        [&] { return Sidecar::GetColorInterpretation() != GCI_Undefined; },
        [&] { return Sidecar::SetColorInterpretation(role); });
}

GDALColorTable *ImageBand::GetColorTable()
{
    auto *own = stored<GDALColorTable>(cht_gdal_colours);
    return Sidecar::GetColorTable() ? Sidecar::GetColorTable() : own;
}

CPLErr ImageBand::SetColorTable(GDALColorTable *table)
{
    const bool has_colours = table && table->GetColorEntryCount() > 0;
    const CPLErr result = store(
        cht_gdal_colours, has_colours ? table : nullptr, [&] { return Sidecar::GetColorTable(); },
        [&] { return Sidecar::SetColorTable(stored<GDALColorTable>(cht_gdal_colours)); });
    if (result != CE_None || has_colours == (GetColorInterpretation() == GCI_PaletteIndex))
        return result;
    return SetColorInterpretation(has_colours ? GCI_PaletteIndex : GCI_GrayIndex);
}

GDALRasterAttributeTable *ImageBand::GetDefaultRAT()
{
    m_image.find_sidecars();
    if (Sidecar::GetDefaultRAT())
        return Sidecar::GetDefaultRAT();
    return stored<GDALRasterAttributeTable>(cht_gdal_attributes);
}

CPLErr ImageBand::SetDefaultRAT(const GDALRasterAttributeTable *table)
{
    return store(
        cht_gdal_attributes, table, [&] { return Sidecar::GetDefaultRAT(); },
        [&] {
            return Sidecar::SetDefaultRAT(stored<GDALRasterAttributeTable>(cht_gdal_attributes));
        });
}

} // namespace cht
