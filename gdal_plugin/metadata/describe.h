/* The metadata that a new file starts with. */
#ifndef CHT_PLUGIN_METADATA_DESCRIBE_H
#define CHT_PLUGIN_METADATA_DESCRIBE_H

#include "gdal_plugin/io/driver_options.h"
#include "gdal_plugin/metadata/properties.h"

CPL_C_START

/* For Create: NBITS, and the colours that GeoTIFF would assume. Alpha needs ALPHA=YES. */
bool cht_describe_blank(cht_metadata *metadata, const cht_creation *creation);

/* For CreateCopy: everything that GDAL knows of the source but its pixels. */
bool cht_describe_source(cht_metadata *metadata, GDALDatasetH source, const cht_creation *creation,
                         CSLConstList options);

/* ALPHA speaks only for a band that the source has left undefined. */
void cht_warn_of_overruled_alpha(GDALDatasetH source, const cht_creation *creation);

CPL_C_END

#endif
