/* The kinds of metadata record. Their values have the types that cht_metadata.h gives each key. */
#ifndef CHT_DRIVER_METADATA_PROPERTIES_H
#define CHT_DRIVER_METADATA_PROPERTIES_H

#include "driver/metadata/records.h"

extern const cht_property cht_property_domain, cht_property_transform, cht_property_crs,
    cht_property_control_points, cht_property_control_crs, cht_property_description,
    cht_property_nodata, cht_property_scale, cht_property_offset, cht_property_unit,
    cht_property_role, cht_property_bit_count, cht_property_categories, cht_property_colours,
    cht_property_attributes;

/* Whether a table of this many rows and columns is within the format's limits. */
bool cht_attribute_table_fits(const cht_attribute_table *table);

#endif
