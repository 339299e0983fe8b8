#include "driver/base/sample.h"

#include <math.h>

size_t cht_type_size(cht_type type)
{
    static const uint8_t sizes[] = {
        [CHT_UINT8] = 1,   [CHT_INT8] = 1,     [CHT_UINT16] = 2,   [CHT_INT16] = 2,
        [CHT_UINT32] = 4,  [CHT_INT32] = 4,    [CHT_UINT64] = 8,   [CHT_INT64] = 8,
        [CHT_FLOAT16] = 2, [CHT_FLOAT32] = 4,  [CHT_FLOAT64] = 8,  [CHT_CINT16] = 4,
        [CHT_CINT32] = 8,  [CHT_CFLOAT16] = 4, [CHT_CFLOAT32] = 8, [CHT_CFLOAT64] = 16,
    };
    return (size_t)type < CHT_COUNT_OF(sizes) ? sizes[type] : 0;
}

static double half_value(uint16_t bits)
{
    int exponent = bits >> 10 & 31, fraction = bits & 1023;
    double magnitude = exponent == 31  ? (fraction ? NAN : INFINITY)
                       : exponent == 0 ? ldexp(fraction, -24)
                                       : ldexp(fraction + 1024, exponent - 25);
    return bits >> 15 ? -magnitude : magnitude;
}

double cht_sample_value(cht_type type, uint64_t bits)
{
    uint32_t low = (uint32_t)bits;
    float single;
    double wide;
    switch (cht_sample_type(type)) {
    case CHT_INT8:
        return (int8_t)bits;
    case CHT_INT16:
        return (int16_t)bits;
    case CHT_INT32:
        return (int32_t)bits;
    case CHT_INT64:
        return (double)(int64_t)bits;
    case CHT_FLOAT16:
        return half_value((uint16_t)bits);
    case CHT_FLOAT32:
        memcpy(&single, &low, sizeof single);
        return single;
    case CHT_FLOAT64:
        memcpy(&wide, &bits, sizeof wide);
        return wide;
    default:
        return (double)bits;
    }
}
