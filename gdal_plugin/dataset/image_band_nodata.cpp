/* A band's nodata value, which GDAL passes as a double or as one of two 64-bit integers. */
#include "gdal_plugin/dataset/image.h"

namespace cht
{

/* NULL if there is none, or if the sidecar's applies. */
const cht_nodata_value *ImageBand::stored_nodata(int found_in_sidecar, int *found)
{
    const auto *own = stored<cht_nodata_value>(cht_property_nodata);
    if (found)
        *found = found_in_sidecar || own;
    return found_in_sidecar ? nullptr : own;
}

bool ImageBand::sidecar_has_nodata()
{
    m_image.find_sidecars();
    int found = FALSE;
#if CHT_HAS_INT64
    if (eDataType == GDT_Int64)
        return GDALPamRasterBand::GetNoDataValueAsInt64(&found), found;
    if (eDataType == GDT_UInt64)
        return GDALPamRasterBand::GetNoDataValueAsUInt64(&found), found;
#endif
    GDALPamRasterBand::GetNoDataValue(&found);
    return found;
}

CPLErr ImageBand::set_sidecar_nodata(const cht_nodata_value *nodata)
{
    if (!nodata)
        return GDALPamRasterBand::DeleteNoDataValue();
#if CHT_HAS_INT64
    if (eDataType == GDT_Int64)
        return GDALPamRasterBand::SetNoDataValueAsInt64(nodata->int64);
    if (eDataType == GDT_UInt64)
        return GDALPamRasterBand::SetNoDataValueAsUInt64(nodata->uint64);
#endif
    return GDALPamRasterBand::SetNoDataValue(nodata->real);
}

CPLErr ImageBand::set_nodata(const cht_nodata_value *nodata)
{
    CPLErr result = store(
        cht_property_nodata, nodata, [&] { return sidecar_has_nodata(); },
        [&] { return set_sidecar_nodata(nodata); });
    /* Once a file has been closed its pixels are settled, whether or not they were written. */
    if (result != CE_None || !m_image.is_new())
        return result;
    result = m_image.fill_with_nodata(m_image, nBand - 1);
    for (LayerBand *overview : overviews)
        if (result == CE_None)
            result = m_image.fill_with_nodata(*static_cast<LayerDataset *>(overview->GetDataset()),
                                              nBand - 1);
    return result;
}

double ImageBand::GetNoDataValue(int *found)
{
    const cht_nodata_value *own = stored_nodata(sidecar_has_nodata(), found);
    return own ? cht_nodata_to_real(m_image.shape().type, *own)
               : GDALPamRasterBand::GetNoDataValue(nullptr);
}

CPLErr ImageBand::SetNoDataValue(double value)
{
    cht_nodata_value nodata;
    if (cht_nodata_from_real(m_image.shape().type, value, &nodata))
        return set_nodata(&nodata);
    ReportError(CE_Failure, CPLE_IllegalArg, "%.17g cannot be the nodata value of a band of %s",
                value, GDALGetDataTypeName(eDataType));
    return CE_Failure;
}

CPLErr ImageBand::DeleteNoDataValue()
{
    return set_nodata(nullptr);
}

#if CHT_HAS_INT64

int64_t ImageBand::GetNoDataValueAsInt64(int *found)
{
    const cht_nodata_value *own =
        eDataType == GDT_Int64 ? stored_nodata(sidecar_has_nodata(), found) : nullptr;
    return own ? own->int64 : GDALPamRasterBand::GetNoDataValueAsInt64(found);
}

uint64_t ImageBand::GetNoDataValueAsUInt64(int *found)
{
    const cht_nodata_value *own =
        eDataType == GDT_UInt64 ? stored_nodata(sidecar_has_nodata(), found) : nullptr;
    return own ? own->uint64 : GDALPamRasterBand::GetNoDataValueAsUInt64(found);
}

CPLErr ImageBand::SetNoDataValueAsInt64(int64_t value)
{
    cht_nodata_value nodata;
    nodata.int64 = value;
    return eDataType == GDT_Int64 ? set_nodata(&nodata)
                                  : SetNoDataValue(static_cast<double>(value));
}

CPLErr ImageBand::SetNoDataValueAsUInt64(uint64_t value)
{
    cht_nodata_value nodata;
    nodata.uint64 = value;
    return eDataType == GDT_UInt64 ? set_nodata(&nodata)
                                   : SetNoDataValue(static_cast<double>(value));
}

#endif

} // namespace cht
