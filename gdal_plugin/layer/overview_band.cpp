#include "gdal_plugin/layer/layer.h"

namespace cht
{

OverviewBand::OverviewBand(LayerDataset &layer, GDALRasterBand &original)
    : LayerBand(layer, original.GetBand()), m_original(original)
{
}

double OverviewBand::GetNoDataValue(int *found)
{
    return m_original.GetNoDataValue(found);
}

#if CHT_HAS_INT64
int64_t OverviewBand::GetNoDataValueAsInt64(int *found)
{
    return m_original.GetNoDataValueAsInt64(found);
}

uint64_t OverviewBand::GetNoDataValueAsUInt64(int *found)
{
    return m_original.GetNoDataValueAsUInt64(found);
}
#endif

double OverviewBand::GetScale(int *found)
{
    return m_original.GetScale(found);
}

double OverviewBand::GetOffset(int *found)
{
    return m_original.GetOffset(found);
}

const char *OverviewBand::GetUnitType()
{
    return m_original.GetUnitType();
}

char **OverviewBand::GetCategoryNames()
{
    return m_original.GetCategoryNames();
}

GDALColorInterp OverviewBand::GetColorInterpretation()
{
    return m_original.GetColorInterpretation();
}

GDALColorTable *OverviewBand::GetColorTable()
{
    return m_original.GetColorTable();
}

CHT_STRING_LIST OverviewBand::GetMetadata(const char *domain)
{
    return is_domain(domain, "IMAGE_STRUCTURE") ? m_original.GetMetadata(domain)
                                                : LayerBand::GetMetadata(domain);
}

const char *OverviewBand::GetMetadataItem(const char *name, const char *domain)
{
    return name ? CSLFetchNameValue(GetMetadata(domain), name) : nullptr;
}

} // namespace cht
