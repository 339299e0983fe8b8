/* What the kernels that work on floats share. A vector is as wide as the tier at hand. */
#ifndef CHT_MATCHER_IMAGING_LANES_H
#define CHT_MATCHER_IMAGING_LANES_H

#include <string.h>

#include "driver/base/simd.h"

typedef float cht_floats __attribute__((vector_size(CHT_VECTOR_BYTES)));
enum {
    CHT_FLOAT_LANES = sizeof(cht_floats) / sizeof(float)
};

CHT_INLINE cht_floats cht_load_floats(const float *values)
{
    cht_floats vector;
    memcpy(&vector, values, sizeof vector);
    return vector;
}

/* All ones if it is finite. By the bits, since comparing floats may trap, and is not vectorised. */
CHT_INLINE int32_t cht_finite_mask(float value)
{
    int32_t bits;
    memcpy(&bits, &value, sizeof bits);
    return -((bits & INT32_MAX) < 0x7f800000);
}

CHT_INLINE float cht_masked(float value, int32_t mask)
{
    int32_t bits;
    memcpy(&bits, &value, sizeof bits);
    bits &= mask;
    memcpy(&value, &bits, sizeof bits);
    return value;
}

#endif
