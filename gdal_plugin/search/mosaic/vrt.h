/* A VRT as its XML describes it. */
#ifndef CHT_PLUGIN_SEARCH_MOSAIC_VRT_H
#define CHT_PLUGIN_SEARCH_MOSAIC_VRT_H

#include <cpl_minixml.h>
#include <gdal.h>

#include "driver/base/rect.h"

/* Starts as {0}, which stands for any dataset but a plain VRT. */
typedef struct cht_vrt {
    CPLXMLNode *root;
    char *directory; /* from which relative names start */
} cht_vrt;

cht_vrt cht_vrt_read(GDALDatasetH dataset, const char *name);
void cht_vrt_free(cht_vrt *vrt);

/* NULL unless the band is made by painting its sources one over another. */
const CPLXMLNode *cht_vrt_band(const cht_vrt *vrt, int number);

bool cht_vrt_is_element(const CPLXMLNode *node, const char *name);
bool cht_vrt_is_source(const CPLXMLNode *node);

/* A source's SrcRect or DstRect. Returns false if it has none that is sound. */
bool cht_vrt_read_rect(const CPLXMLNode *source, const char *name, double rect[4]);

/* Every pixel of `window` that the source may paint. */
cht_rect cht_vrt_reach(const CPLXMLNode *source, cht_rect window);

/* For CPLFree(). */
char *cht_vrt_source_name(const cht_vrt *vrt, const CPLXMLNode *source);

/* The same raster, but only with the sources that `window` needs; NULL if it does not open. */
GDALDatasetH cht_vrt_open_excerpt(const cht_vrt *vrt, cht_rect window);

#endif
