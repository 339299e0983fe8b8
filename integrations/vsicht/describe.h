/*
 * A CHT file's metadata as GDAL reads it from a TIFF. Whatever has a tag goes there, since users
 * often tell GDAL to skip sidecars. The .aux.xml has the rest, and the exact form of what the tags
 * only approximate. Failures are noted in the source.
 */
#ifndef CHT_VSICHT_DESCRIBE_H
#define CHT_VSICHT_DESCRIBE_H

#include "integrations/vsicht/source.h"
#include "integrations/vsicht/tags.h"

/* Metadata, nodata and the colour map, which hold for overviews too. */
void describe_bands(source *from, tag_list *list);
/* The geotransform or the control points, and their CRS. */
void describe_place(source *from, tag_list *list);
/* Which bands a .msk file has a mask for. */
void describe_masks(source *from, tag_list *list);

/* The .aux.xml, with that of the CHT file laid over it if there is one. */
void describe_in_sidecar(source *from, const char *own_sidecar, buffer *out);
/* Whether the tags alone would lose something of a band. */
bool needs_sidecar(source *from);

/* The nodata value, if all bands have the same. */
const cht_nodata_value *common_nodata(source *from);
/* Whether the colour map's tag can hold this band's colour table, but for its alpha. */
bool fits_colour_map(source *from, uint32_t band);
/* GDAL's object for a CRS, for OSRRelease(); or NULL unless it is WKT that this GDAL can read. */
void *parse_crs(const source *from, const cht_crs *crs);

#endif
