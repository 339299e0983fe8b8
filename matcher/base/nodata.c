#include "matcher/base/nodata.h"

#include <float.h>
#include <math.h>

/* By strides that double and then halve, since samples far away may pass again. */
uint64_t cht_last_passing(bool (*passes)(void *context, uint64_t bits), void *context,
                          uint64_t bits, uint64_t end)
{
    bool grows = true;
    for (uint64_t stride = 1; stride > 0 && bits != end;) {
        stride = CHT_MIN(stride, end > bits ? end - bits : bits - end);
        uint64_t next = end > bits ? bits + stride : bits - stride;
        if (passes(context, next))
            bits = next;
        else
            grows = false;
        stride = grows ? 2 * stride : stride / 2 + (stride > 1 && stride % 2);
    }
    return bits;
}

typedef struct target {
    cht_type type;
    double value;
} target;

/*
 * GDAL's test, in the samples' own arithmetic, but with a float's epsilon even for doubles. Near
 * the largest float the sum overflows, and so lets much more pass.
 */
static bool is_near(void *context, uint64_t bits)
{
    const target *nodata = context;
    double a = cht_sample_value(nodata->type, bits), b = nodata->value;
    if (nodata->type == CHT_FLOAT64)
        return a == b || fabs(a - b) < FLT_EPSILON * fabs(a + b) * 2;
    float c = (float)a, d = (float)b;
    return c == d || fabsf(c - d) < FLT_EPSILON * fabsf(c + d) * 2;
}

static bool convert(double value, cht_type type, uint64_t *bits)
{
    return cht_convert_sample(CHT_FLOAT64, cht_load_sample(&value, 0, sizeof value), type, bits);
}

static bool find_floats(cht_type type, double value, cht_nodata *nodata)
{
    if (type != CHT_FLOAT64 && isfinite(value) && fabs(value) > FLT_MAX)
        return false;
    target wanted = {type, type == CHT_FLOAT64 ? value : (float)value};
    size_t size = cht_type_size(type);
    uint64_t bits;
    convert(wanted.value, type, &bits); /* rounds towards 0 */
    *nodata = cht_nodata_equal_to(type, bits);
    if (!isfinite(wanted.value) || wanted.value == 0)
        return true;
    if (!is_near(&wanted, bits) && !is_near(&wanted, ++bits))
        return false;
    uint64_t sign = bits & cht_sign_bit(size);
    uint64_t low = cht_last_passing(is_near, &wanted, bits, sign);
    uint64_t high = cht_last_passing(is_near, &wanted, bits, sign | cht_infinity_bits(size));
    *nodata = (cht_nodata){cht_sample_mask(size), {low, high - low}};
    return true;
}

bool cht_nodata_near(cht_type sample_type, double value, cht_nodata *nodata)
{
    if (cht_type_is_float(sample_type))
        return find_floats(sample_type, value, nodata);
    /* GDAL drops the fraction of a value that is in the type's range. */
    uint64_t bits;
    if (!(value >= (double)cht_integer_min(sample_type) &&
          value <= (double)cht_integer_max(sample_type)) ||
        !convert(trunc(value), sample_type, &bits))
        return false;
    *nodata = cht_nodata_equal_to(sample_type, bits);
    return true;
}
