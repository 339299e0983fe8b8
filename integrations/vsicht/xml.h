/* Writing the XML that GDAL reads metadata from. */
#ifndef CHT_VSICHT_XML_H
#define CHT_VSICHT_XML_H

#include "integrations/vsicht/source.h"

/*
 * Like printf(), with these conversions alone:
 *   %s  a text, escaped
 *   %t  a text, escaped twice, as GeoTIFF's metadata has its values
 *   %k  an entry's text up to its first `=`, escaped
 *   %d  an int32_t       %u  a uint32_t       %g  a double, exactly and in any locale
 */
void xml_add(const source *from, buffer *out, const char *format, ...);

void xml_add_nodata(const source *from, buffer *out, const cht_nodata_value *nodata);

/* Whether a domain's name starts with `prefix`, which is in lower case, in any case. */
bool domain_is(const char *name, const char *prefix);

#endif
