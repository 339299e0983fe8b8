/* The image's geotransform, CRS and ground control points. */
#include <algorithm>
#include <array>

#include "gdal_plugin/dataset/image.h"

namespace cht
{

using Coefficients = std::array<double, 6>;
static constexpr Coefficients identity = {0, 1, 0, 0, 0, 1};

CPLErr ImageDataset::GetGeoTransform(CHT_TRANSFORM_OUT transform) CHT_TRANSFORM_CONST
{
    const double *own = on_demand().stored<double>(cht_property_transform);
    if (GDALPamDataset::GetGeoTransform(transform) == CE_None)
        return CE_None;
    std::copy_n(own ? own : identity.data(), identity.size(), CHT_COEFFICIENTS(transform));
    return own ? CE_None : CE_Failure;
}

CPLErr ImageDataset::SetGeoTransform(CHT_TRANSFORM_IN transform)
{
    Coefficients given;
    std::copy_n(CHT_COEFFICIENTS(transform), given.size(), given.begin());
    /* These two are how GDAL's tools say that there is none. */
    const bool is_none = given == identity || given == Coefficients{};
    return store(
        cht_property_transform, is_none ? nullptr : given.data(),
        [&] { return psPam && psPam->bHaveGeoTransform; },
        [&] {
            return is_none ? (DeleteGeoTransform(), CE_None)
                           : GDALPamDataset::SetGeoTransform(transform);
        });
}

/*
 * A new OGRSpatialReference has the authority's axis order, latitude first, though its user's
 * geotransform has not. GeoTIFF forgives that, and so must a format that stands in for it.
 */
static std::unique_ptr<OGRSpatialReference> as_meant(const OGRSpatialReference *crs)
{
    if (!crs || crs->IsEmpty())
        return nullptr;
    auto meant = std::make_unique<OGRSpatialReference>(*crs);
    if (meant->GetAxisMappingStrategy() == OAMS_AUTHORITY_COMPLIANT)
        meant->SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
    return meant;
}

const OGRSpatialReference *ImageDataset::GetSpatialRef() const
{
    on_demand().find_sidecars();
    const OGRSpatialReference *crs = GDALPamDataset::GetSpatialRef();
    return crs ? crs : on_demand().stored<OGRSpatialReference>(cht_gdal_crs);
}

CPLErr ImageDataset::SetSpatialRef(const OGRSpatialReference *crs)
{
    const auto meant = as_meant(crs);
    return store(
        cht_gdal_crs, meant.get(), [&] { return GDALPamDataset::GetSpatialRef() != nullptr; },
        [&] { return GDALPamDataset::SetSpatialRef(meant.get()); });
}

int ImageDataset::GetGCPCount()
{
    const auto *own = stored<cht_gdal_points>(cht_gdal_control_points);
    return own && GDALPamDataset::GetGCPCount() == 0 ? own->count : GDALPamDataset::GetGCPCount();
}

const GDAL_GCP *ImageDataset::GetGCPs()
{
    const auto *own = stored<cht_gdal_points>(cht_gdal_control_points);
    return own && GDALPamDataset::GetGCPCount() == 0 ? own->points : GDALPamDataset::GetGCPs();
}

const OGRSpatialReference *ImageDataset::GetGCPSpatialRef() const
{
    on_demand().find_sidecars();
    if (on_demand().GDALPamDataset::GetGCPCount() > 0)
        return GDALPamDataset::GetGCPSpatialRef();
    return on_demand().stored<OGRSpatialReference>(cht_gdal_control_crs);
}

CPLErr ImageDataset::SetGCPs(int count, const GDAL_GCP *points, const OGRSpatialReference *crs)
{
    const auto meant = as_meant(crs);
    if (!cht_records_set(records(), &cht_gdal_control_crs, "", meant.get()))
        return CE_Failure;
    const cht_gdal_points list = {count, points};
    return store(
        cht_gdal_control_points, count > 0 ? &list : nullptr,
        [&] { return GDALPamDataset::GetGCPCount() > 0; },
        [&] {
            /* The caller's points may have been the ones that were just replaced. */
            const auto *own = stored<cht_gdal_points>(cht_gdal_control_points);
            return GDALPamDataset::SetGCPs(own ? own->count : 0, own ? own->points : nullptr,
                                           meant.get());
        });
}

} // namespace cht
