/*
 * Checkpointed Huffman Tiles: what a file knows besides its pixels. This header is public and
 * stable. Numbers that name a model, a type or a usage are GDAL's, and texts are UTF-8 by custom.
 */
#ifndef CHT_METADATA_H
#define CHT_METADATA_H

#include "driver/cht.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Each with the type of its value. A list is an array of `const char *` that ends with NULL. */
typedef enum cht_key {
    /* Of the dataset, or of a band. */
    CHT_KEY_DOMAINS = 1, /* a list of the names that cht_get_domain() has entries for */
    /* Of the dataset. */
    CHT_KEY_GEOTRANSFORM = 2,   /* double[6]: x = [0] + pixel * [1] + line * [2], and then y */
    CHT_KEY_CRS = 3,            /* cht_crs */
    CHT_KEY_CONTROL_POINTS = 4, /* cht_control_points */
    CHT_KEY_CONTROL_CRS = 5,    /* cht_crs, of those points */
    /* Of a band. */
    CHT_KEY_DESCRIPTION = 6,            /* char[] */
    CHT_KEY_NODATA = 7,                 /* cht_nodata_value */
    CHT_KEY_SCALE = 8,                  /* double: a sample stands for sample * scale + offset */
    CHT_KEY_OFFSET = 9,                 /* double */
    CHT_KEY_UNIT = 10,                  /* char[] */
    CHT_KEY_COLOUR_INTERPRETATION = 11, /* uint32_t: 1 grey, 2 palette, 3 to 6 RGBA, and so on */
    CHT_KEY_BIT_COUNT = 12,             /* uint32_t: a hint at how many bits of a sample are used */
    CHT_KEY_CATEGORIES = 13,            /* a list of the names of the values 0, 1, ... */
    CHT_KEY_COLOUR_TABLE = 14,          /* cht_colour_table */
    CHT_KEY_ATTRIBUTE_TABLE = 15        /* cht_attribute_table */
} cht_key;

typedef struct cht_crs {
    const char *wkt; /* parse it as WKT only, never as a file name or a URL */
    double epoch;    /* of the coordinates, in decimal years, or 0 */
    /*
     * For the raster's x, y and so on: which axis of the CRS it is, counted from 1, and negative
     * if reversed. With fewer than 2, easting or longitude comes first.
     */
    uint32_t axis_count;
    int32_t axes[8];
} cht_crs;

typedef struct cht_control_point {
    const char *id, *info;
    double pixel, line, x, y, z;
} cht_control_point;

typedef struct cht_control_points {
    uint32_t count;
    const cht_control_point *points;
} cht_control_points;

/* The integers are for CHT_INT64 and CHT_UINT64, and `real` is for every other type. */
typedef union cht_nodata_value {
    double real;
    int64_t int64;
    uint64_t uint64;
} cht_nodata_value;

typedef struct cht_colour_table {
    uint32_t model; /* 0 grey, 1 RGB with alpha, 2 CMYK, 3 HLS */
    uint32_t count;
    const int16_t *components; /* four for each colour */
} cht_colour_table;

typedef struct cht_attribute_column {
    const char *name;
    uint32_t type, usage;
    /* One for each row: int32_t if the type is 0, double if 1, and otherwise `const char *`. */
    const void *cells;
} cht_attribute_column;

typedef struct cht_attribute_table {
    uint32_t is_athematic;
    uint32_t has_bins; /* row n then holds for the samples from first_bound + n * bin_size on */
    double first_bound, bin_size;
    uint32_t row_count, column_count;
    const cht_attribute_column *columns;
} cht_attribute_table;

/*
 * Points *value at what the file holds for a band, counted from 0, or for the dataset if `band` is
 * CHT_ALL_BANDS; or sets it to NULL if there is nothing. The value is the file's, and lasts until
 * that is closed. A value that is malformed fails by itself, and leaves the others readable.
 * Files beside this one, such as GDAL's .aux.xml, are not read.
 */
CHT_API cht_status cht_get(cht_file *file, uint32_t band, cht_key key, const void **value,
                           cht_error *error);

/*
 * Likewise for the list of a domain's entries: usually "NAME=value", or one whole document in an
 * "xml:" or "json:" domain. The default domain is "", which holds a band's statistics too. RPCs
 * are the dataset's domain "RPC". The case of a domain's name does not matter.
 */
CHT_API cht_status cht_get_domain(cht_file *file, uint32_t band, const char *domain,
                                  const char *const **entries, cht_error *error);

#ifdef __cplusplus
}
#endif

#endif
