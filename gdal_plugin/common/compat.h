/* Every difference between the GDAL versions that the driver builds against: 3.4 and later. */
#ifndef CHT_PLUGIN_COMMON_COMPAT_H
#define CHT_PLUGIN_COMMON_COMPAT_H

#include <gdal.h>

#define CHT_SINCE_GDAL(major, minor) (GDAL_VERSION_NUM >= GDAL_COMPUTE_VERSION(major, minor, 0))

#if !CHT_SINCE_GDAL(3, 4)
#error "The CHT driver needs GDAL 3.4 or later"
#endif

#if CHT_SINCE_GDAL(3, 5)
#define CHT_OVERRIDE_SINCE_3_5 override
#else
#define CHT_OVERRIDE_SINCE_3_5
#endif

#define CHT_HAS_INT64 CHT_SINCE_GDAL(3, 5)
#define CHT_HAS_PREAD CHT_SINCE_GDAL(3, 6)
/* curl's log goes to GDAL's error handler, and not straight to standard error. */
#define CHT_HAS_CURL_LOG CHT_SINCE_GDAL(3, 6)
#define CHT_HAS_CLOSE CHT_SINCE_GDAL(3, 7)

/* Booleans, dates and geometries joined the types of an attribute table's columns. */
#define CHT_HAS_GEOMETRY_CELLS CHT_SINCE_GDAL(3, 12)
#if CHT_HAS_GEOMETRY_CELLS
#define CHT_LAST_COLUMN_TYPE GFT_WKBGeometry
#else
#define CHT_LAST_COLUMN_TYPE GFT_String
#endif

#ifdef __cplusplus

#if CHT_SINCE_GDAL(3, 6)
#define CHT_OVERVIEW_LIST const int *
#define CHT_OVERVIEW_OPTIONS , CSLConstList options
#define CHT_AND_OPTIONS(options) , options
#define CHT_OPTIONS_OR_NONE(options) options
#else
#define CHT_OVERVIEW_LIST int *
#define CHT_OVERVIEW_OPTIONS
#define CHT_AND_OPTIONS(options)
#define CHT_OPTIONS_OR_NONE(options) nullptr
#endif

#if CHT_SINCE_GDAL(3, 7)
#define CHT_FLUSH_RESULT CPLErr
#define CHT_FLUSH_STATUS(call) (call)
#else
#define CHT_FLUSH_RESULT void
#define CHT_FLUSH_STATUS(call) ((call), CE_None)
#endif

#if CHT_SINCE_GDAL(3, 10)
#define CHT_BAND_MAP BANDMAP_TYPE
#else
#define CHT_BAND_MAP int *
#endif

#if CHT_SINCE_GDAL(3, 12)
#define CHT_TRANSFORM_OUT GDALGeoTransform &
#define CHT_TRANSFORM_IN const GDALGeoTransform &
#define CHT_TRANSFORM_CONST const
#define CHT_COEFFICIENTS(transform) ((transform).data())
#else
#define CHT_TRANSFORM_OUT double *
#define CHT_TRANSFORM_IN double *
#define CHT_TRANSFORM_CONST
#define CHT_COEFFICIENTS(transform) (transform)
#endif

#if CHT_SINCE_GDAL(3, 13)
#define CHT_STRING_LIST CSLConstList
#define CHT_CLOSE_PARAMETERS GDALProgressFunc /* progress */, void * /* progress_data */
#define CHT_CLOSE_ARGUMENTS nullptr, nullptr
#else
#define CHT_STRING_LIST char **
#define CHT_CLOSE_PARAMETERS
#define CHT_CLOSE_ARGUMENTS
#endif

#endif
#endif
