/* From a file's pixels to its map coordinates, as GDAL computes them for gdal_match. */
#ifndef CHT_MATCHER_LIBRARY_MAP_H
#define CHT_MATCHER_LIBRARY_MAP_H

#include "driver/base/common.h"
#include "driver/cht_metadata.h"

#define CHT_MAP_TERMS 6
#define CHT_RPC_TERMS 20

/* One axis of a rational polynomial camera: a ratio of cubics gives (value - offset) / scale. */
typedef struct cht_rpc_axis {
    double offset, scale, numerator[CHT_RPC_TERMS], denominator[CHT_RPC_TERMS];
} cht_rpc_axis;

typedef struct cht_map {
    enum {
        CHT_MAP_NONE,
        CHT_MAP_GEOTRANSFORM,
        CHT_MAP_POLYNOMIAL,
        CHT_MAP_RPC
    } kind;
    const double *geotransform;
    /* A polynomial is in pixels from the origin, in this unit. RPCs have these for the ground. */
    double origin[2], unit[2];
    double coefficients[2][CHT_MAP_TERMS];
    cht_rpc_axis rpc[2];
} cht_map;

/* It lasts as long as the file. Points or RPCs that give no coordinates make no map. */
cht_status cht_map_load(cht_file *file, cht_map *map, cht_error *error);

/* Gives NaN where there are no coordinates. */
void cht_map_apply(const cht_map *map, const double pixel[2], double place[2]);

#endif
