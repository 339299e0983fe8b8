/* How the file's pixel types and GDAL's stand for each other. */
#ifndef CHT_PLUGIN_COMMON_TYPES_H
#define CHT_PLUGIN_COMMON_TYPES_H

#include "gdal_plugin/common/compat.h"
#include "gdal_plugin/common/core.h"

CPL_C_START

/* 0 if there is none. */
cht_type cht_type_from_gdal(GDALDataType type);

/*
 * The type under which this GDAL shows the pixels. Where it lacks their own, signed bytes are Byte,
 * half floats are widened to single ones, and 64-bit integers are GDT_Unknown.
 */
GDALDataType cht_gdal_type(cht_type type);
bool cht_type_is_widened(cht_type type);

/* Turns the half floats at the start of each row into single floats, in place. */
void cht_widen_halves(cht_plane rows, size_t samples_per_row, size_t row_count);

/* The names of the types that can be written, for CPLFree(). */
char *cht_type_names(void);

/* The type that holds every value of every band. Reports and returns 0 if there is none. */
cht_type cht_common_type(GDALDatasetH dataset);

/* The type in which a band's pixels are stored, signed bytes included; 0 if there is none. */
cht_type cht_band_type(GDALRasterBandH band);

CPL_C_END

#endif
