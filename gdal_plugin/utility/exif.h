/* Finding a picture's EXIF orientation, which GDAL reports only for some formats. */
#ifndef CHT_PLUGIN_UTILITY_EXIF_H
#define CHT_PLUGIN_UTILITY_EXIF_H

#include <gdal.h>

/* From 2 to 8 if viewers turn or mirror the picture. */
long cht_exif_orientation(GDALDatasetH dataset);

#endif
