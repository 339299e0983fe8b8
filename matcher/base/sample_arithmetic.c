#include "matcher/base/sample_arithmetic.h"

#include <float.h>
#include <math.h>

/* Beyond every integer type, and well within cht_wide. */
#define FAR_OUT 0x1p100
#define LARGEST_HALF 65504.0

/* A finite sample: `whole` if its type is an integer, else `real`. */
typedef struct number {
    bool is_integer;
    cht_wide whole;
    double real;
} number;

cht_wide cht_integer_min(cht_type type)
{
    return cht_type_is_signed_integer(type) ? -(cht_wide)cht_sign_bit(cht_type_size(type)) : 0;
}

cht_wide cht_integer_max(cht_type type)
{
    return cht_integer_min(type) + cht_sample_mask(cht_type_size(type));
}

bool cht_whole_value(cht_type type, uint64_t bits, cht_wide *value)
{
    if (!cht_type_is_float(type)) {
        cht_wide lowest = cht_integer_min(type);
        *value = lowest + (bits ^ (uint64_t)-lowest);
        return true;
    }
    double real = cht_sample_value(type, bits);
    if (!(fabs(real) <= 0x1p64) || real != floor(real))
        return false;
    *value = (cht_wide)real;
    return true;
}

/* The bits of the largest finite float of this type that is at most `magnitude`. */
static uint64_t truncated_bits(cht_type type, double magnitude)
{
    if (type == CHT_FLOAT64) {
        double finite = fmin(magnitude, DBL_MAX);
        return cht_load_sample(&finite, 0, sizeof finite);
    }
    if (type == CHT_FLOAT32) {
        float nearest = (float)fmin(magnitude, FLT_MAX);
        return cht_load_sample(&nearest, 0, sizeof nearest) - (nearest > magnitude);
    }
    double finite = fmin(magnitude, LARGEST_HALF);
    int exponent = finite < 0x1p-14 ? -14 : ilogb(finite);
    return ((uint64_t)(exponent + 14) << 10) + (uint64_t)ldexp(finite, 10 - exponent);
}

static uint64_t nan_bits(cht_type type, double nan)
{
    float single = (float)nan;
    return type == CHT_FLOAT64   ? cht_load_sample(&nan, 0, sizeof nan)
           : type == CHT_FLOAT32 ? cht_load_sample(&single, 0, sizeof single)
                                 : (signbit(nan) ? 0xfe00 : 0x7e00);
}

bool cht_convert_sample(cht_type from, uint64_t bits, cht_type to, uint64_t *converted)
{
    cht_wide whole = 0;
    bool is_whole = cht_whole_value(from, bits, &whole);
    *converted = from == to ? bits : (uint64_t)whole & cht_sample_mask(cht_type_size(to));
    if (from == to)
        return true;
    if (!cht_type_is_float(to))
        return is_whole && whole >= cht_integer_min(to) && whole <= cht_integer_max(to);

    double real = cht_sample_value(from, bits);
    if (isnan(real)) {
        *converted = nan_bits(to, real);
        return true;
    }
    *converted = truncated_bits(to, fabs(real)) + (isinf(real) != 0);
    *converted |= signbit(real) ? cht_sign_bit(cht_type_size(to)) : 0;
    return cht_sample_value(to, *converted) == real && (!is_whole || (cht_wide)real == whole);
}

/* What rounding took from a + b (Dekker). */
static double sum_error(double a, double b)
{
    return fabs(a) >= fabs(b) ? b - ((a + b) - a) : a - ((a + b) - b);
}

static double sum_rounded_down(double a, double b)
{
    return sum_error(a, b) < 0 ? nextafter(a + b, -INFINITY) : a + b;
}

static double whole_rounded_down(cht_wide whole)
{
    double nearest = (double)whole;
    return (cht_wide)nearest > whole ? nextafter(nearest, -INFINITY) : nearest;
}

/* The largest integer that is at most centre + reach. */
static cht_wide integer_bound(number centre, double reach)
{
    if (centre.is_integer)
        return centre.whole + (cht_wide)fmin(reach, FAR_OUT);
    double sum = centre.real + reach;
    if (fabs(sum) >= FAR_OUT)
        return (cht_wide)copysign(FAR_OUT, sum);
    cht_wide correction = sum == floor(sum) ? (cht_wide)floor(sum_error(centre.real, reach)) : 0;
    return (cht_wide)floor(sum) + correction;
}

/* The largest double that is at most centre + reach. */
static double real_bound(number centre, double reach)
{
    if (!centre.is_integer)
        return sum_rounded_down(centre.real, reach);
    if (reach >= FAR_OUT)
        return sum_rounded_down(whole_rounded_down(centre.whole), reach);
    double whole = whole_rounded_down(centre.whole + (cht_wide)reach);
    return sum_rounded_down(whole, reach - floor(reach));
}

/* The largest value of a type that is at most centre + reach; floats are counted from zero. */
static cht_wide upper_bound(cht_type type, number centre, double reach)
{
    if (!cht_type_is_float(type))
        return integer_bound(centre, reach);
    double bound = real_bound(centre, reach);
    uint64_t magnitude = truncated_bits(type, fabs(bound));
    if (bound >= 0)
        return magnitude;
    return -(cht_wide)magnitude - (cht_sample_value(type, magnitude) < -bound);
}

bool cht_key_range_around(cht_type from, uint64_t bits, double tolerance, cht_type to,
                          cht_key_range *interval)
{
    number centre = {.real = cht_sample_value(from, bits)};
    if (!isfinite(centre.real))
        return false;
    centre.is_integer = !cht_type_is_float(from) && cht_whole_value(from, bits, &centre.whole);
    number mirrored = {centre.is_integer, -centre.whole, -centre.real};
    cht_wide low = -upper_bound(to, mirrored, tolerance), high = upper_bound(to, centre, tolerance);
    if (!cht_type_is_float(to)) {
        low = CHT_MAX(low, cht_integer_min(to));
        high = CHT_MIN(high, cht_integer_max(to));
    }
    if (low > high)
        return false;
    if (cht_type_is_float(to)) {
        /* Keys put -0 at -1. */
        low -= low <= 0;
        high -= high < 0;
    }
    interval->low = (uint64_t)low & cht_sample_mask(cht_type_size(to));
    interval->span = (uint64_t)(high - low);
    return true;
}
