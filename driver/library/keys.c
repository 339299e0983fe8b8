#include "driver/library/keys.h"

#include "driver/base/error.h"

static const cht_property *const properties[] = {
    &cht_property_domain,         &cht_property_transform,   &cht_property_crs,
    &cht_property_control_points, &cht_property_control_crs, &cht_property_description,
    &cht_property_nodata,         &cht_property_scale,       &cht_property_offset,
    &cht_property_unit,           &cht_property_role,        &cht_property_bit_count,
    &cht_property_categories,     &cht_property_colours,     &cht_property_attributes};

cht_status cht_key_property(cht_key key, uint32_t band, uint32_t band_count,
                            const cht_property **property, cht_error *error)
{
    if (key < 1 || key > CHT_COUNT_OF(properties))
        return CHT_FAIL(error, CHT_ERROR_UNSUPPORTED,
                        "version " CHT_VERSION " of this library has no key %d", (int)key);
    *property = properties[key - 1];
    CHT_ASSERT((*property)->kind == key);
    if (band != CHT_ALL_BANDS && band >= band_count)
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "band index %u is past the last of %u bands",
                        band, band_count);
    bool is_of_dataset = key <= CHT_KEY_CONTROL_CRS;
    if (key != CHT_KEY_DOMAINS && is_of_dataset != (band == CHT_ALL_BANDS))
        return CHT_FAIL(error, CHT_ERROR_ARGUMENT, "only %s has the %s",
                        is_of_dataset ? "the dataset" : "a band", (*property)->title);
    return CHT_OK;
}
