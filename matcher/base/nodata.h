/* The samples that a nodata value stands for. GDAL takes floats very near it for nodata too. */
#ifndef CHT_MATCHER_BASE_NODATA_H
#define CHT_MATCHER_BASE_NODATA_H

#include "matcher/base/sample_arithmetic.h"

/* Those whose bits, masked, lie in the range. */
typedef struct cht_nodata {
    uint64_t mask;
    cht_key_range bits;
} cht_nodata;

static inline bool cht_is_nodata(cht_nodata nodata, uint64_t sample)
{
    return (sample & nodata.mask) - nodata.bits.low <= nodata.bits.span;
}

static inline uint64_t cht_infinity_bits(size_t size)
{
    return size == 2 ? 0x7c00 : size == 4 ? 0x7f800000 : (uint64_t)0x7ff << 52;
}

/* The samples that equal this one: both zeros do, and all NaNs. */
static inline cht_nodata cht_nodata_equal_to(cht_type sample_type, uint64_t sample)
{
    size_t size = cht_type_size(sample_type);
    uint64_t all = cht_sample_mask(size), magnitude = all >> 1,
             first_nan = cht_infinity_bits(size) + 1;
    if (cht_type_is_float(sample_type) && (sample & magnitude) >= first_nan)
        return (cht_nodata){magnitude, {first_nan, magnitude - first_nan}};
    if (cht_type_is_float(sample_type) && (sample & magnitude) == 0)
        return (cht_nodata){magnitude, {0, 0}};
    return (cht_nodata){all, {sample, 0}};
}

/* The last sample that passes the test, on the way from one that does to `end`. */
uint64_t cht_last_passing(bool (*passes)(void *context, uint64_t bits), void *context,
                          uint64_t bits, uint64_t end);

/* The samples that GDAL's mask band takes for a nodata value. False if there is none. */
bool cht_nodata_near(cht_type sample_type, double value, cht_nodata *nodata);

#endif
