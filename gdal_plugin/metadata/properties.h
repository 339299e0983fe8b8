/* Metadata records with GDAL's own types as their values, and GDAL's way to report a failure. */
#ifndef CHT_PLUGIN_METADATA_PROPERTIES_H
#define CHT_PLUGIN_METADATA_PROPERTIES_H

#include <gdal.h>

#include "gdal_plugin/common/core.h"

CPL_C_START

typedef struct cht_gdal_points {
    int count;
    const GDAL_GCP *points;
} cht_gdal_points;

/* These stand in for the properties of the same names in driver/metadata/properties.h. */
extern const cht_property cht_gdal_domain;         /* a list, as for CSLDestroy() */
extern const cht_property cht_gdal_categories;     /* the same */
extern const cht_property cht_gdal_crs;            /* OGRSpatialReference */
extern const cht_property cht_gdal_control_points; /* cht_gdal_points */
extern const cht_property cht_gdal_control_crs;    /* OGRSpatialReference */
extern const cht_property cht_gdal_colours;        /* GDALColorTable */
extern const cht_property cht_gdal_attributes;     /* GDALRasterAttributeTable */

/* As cht_records_read(), cht_records_write() and cht_metadata_pack(), but they raise a failure. */
void *cht_records_get(cht_records *records, const cht_property *property, const char *name);
bool cht_records_set(cht_records *records, const cht_property *property, const char *name,
                     const void *value);
bool cht_metadata_save(cht_metadata *metadata, cht_buffer *bytes);

CPL_C_END

#endif
