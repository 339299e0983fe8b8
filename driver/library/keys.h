/* From the bands and keys of the public calls to metadata records. */
#ifndef CHT_DRIVER_LIBRARY_KEYS_H
#define CHT_DRIVER_LIBRARY_KEYS_H

#include "driver/metadata/properties.h"

/* Fails unless the image has this band, and the key is one of a band or of the dataset as asked. */
cht_status cht_key_property(cht_key key, uint32_t band, uint32_t band_count,
                            const cht_property **property, cht_error *error);

static inline cht_records *cht_band_records(cht_metadata *metadata, uint32_t band)
{
    return cht_metadata_of(metadata, band == CHT_ALL_BANDS ? 0 : (int)band + 1);
}

#endif
