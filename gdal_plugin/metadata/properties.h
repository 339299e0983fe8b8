/* The kinds of metadata record, each with the type of its value. See docs/internals/metadata.md. */
#ifndef CHT_PLUGIN_METADATA_PROPERTIES_H
#define CHT_PLUGIN_METADATA_PROPERTIES_H

#include <gdal.h>

#include "driver/metadata/records.h"

CPL_C_START

typedef struct cht_control_points {
    int count;
    const GDAL_GCP *points;
} cht_control_points;

extern const cht_property cht_property_domain;         /* char *[], which ends with NULL */
extern const cht_property cht_property_transform;      /* double[6] */
extern const cht_property cht_property_crs;            /* OGRSpatialReference */
extern const cht_property cht_property_control_points; /* cht_control_points */
extern const cht_property cht_property_control_crs;    /* OGRSpatialReference */
extern const cht_property cht_property_description;    /* char[] */
extern const cht_property cht_property_nodata;    /* double, or the pixel in 64-bit integer bands */
extern const cht_property cht_property_scale;     /* double */
extern const cht_property cht_property_offset;    /* double */
extern const cht_property cht_property_unit;      /* char[] */
extern const cht_property cht_property_role;      /* uint32_t: a GDALColorInterp */
extern const cht_property cht_property_bit_count; /* uint32_t */
extern const cht_property cht_property_categories; /* char *[], which ends with NULL */
extern const cht_property cht_property_colours;    /* GDALColorTable */
extern const cht_property cht_property_attributes; /* GDALRasterAttributeTable */

CPL_C_END

#endif
