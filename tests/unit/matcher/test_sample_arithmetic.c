/* Exact conversions and tolerances between sample types. */
#include <float.h>
#include <math.h>

#include "matcher/base/sample_arithmetic.h"
#include "tests/unit/support/search_oracle.h"
#include "tests/unit/support/search_scene.h"

const char test_suite_name[] = "number";

static bool converts(cht_type from, uint64_t bits, cht_type to, uint64_t expected)
{
    uint64_t converted;
    return cht_convert_sample(from, bits, to, &converted) && converted == expected;
}

static bool fits(cht_type from, uint64_t bits, cht_type to)
{
    uint64_t converted;
    return cht_convert_sample(from, bits, to, &converted);
}

static uint64_t real(double value)
{
    return sample_near(CHT_FLOAT64, value);
}

START_TEST(only_values_that_a_type_holds_convert)
{
    uint64_t odd = ((uint64_t)1 << 53) + 1;
    ck_assert(converts(CHT_INT64, odd, CHT_UINT64, odd));
    ck_assert(converts(CHT_INT8, 0x80, CHT_INT16, 0xff80));
    ck_assert(converts(CHT_FLOAT64, real(-0.0), CHT_UINT8, 0));
    ck_assert(converts(CHT_FLOAT64, real(-0x1p63), CHT_INT64, (uint64_t)1 << 63));
    ck_assert(converts(CHT_FLOAT64, real(NAN), CHT_FLOAT32, 0x7fc00000));
    ck_assert(converts(CHT_FLOAT32, 0x7f800001, CHT_FLOAT32, 0x7f800001));
    ck_assert(!fits(CHT_INT64, odd, CHT_FLOAT64));
    ck_assert(!fits(CHT_UINT64, UINT64_MAX, CHT_INT64));
    ck_assert(!fits(CHT_UINT64, UINT64_MAX, CHT_FLOAT32));
    ck_assert(!fits(CHT_INT8, 0xff, CHT_UINT8));
    ck_assert(!fits(CHT_FLOAT64, real(0x1p64), CHT_UINT64));
    ck_assert(!fits(CHT_FLOAT64, real(0.1), CHT_FLOAT32));
    ck_assert(!fits(CHT_FLOAT64, real(1e300), CHT_FLOAT32));
    ck_assert(!fits(CHT_FLOAT64, real(NAN), CHT_INT32));
    ck_assert(!fits(CHT_UINT16, 2049, CHT_FLOAT16));
}
END_TEST

START_TEST(every_half_survives_a_wider_type)
{
    for (uint64_t half = 0; half <= UINT16_MAX; half++) {
        uint64_t wide;
        if (!cht_convert_sample(CHT_FLOAT16, half, CHT_FLOAT32, &wide) ||
            !(converts(CHT_FLOAT32, wide, CHT_FLOAT16, half) ||
              isnan(cht_sample_value(CHT_FLOAT16, half))))
            ck_abort_msg("half %x", (unsigned)half);
    }
}
END_TEST

static uint64_t key_of(cht_type type, uint64_t bits)
{
    uint64_t sign = cht_sign_bit(cht_type_size(type));
    return cht_type_is_float(type) && bits & sign ? bits ^ (sign - 1) : bits;
}

static uint64_t awkward_bits(cht_type type, rng *random)
{
    static const long double values[] = {0,      0.1,    1,       255,     65504,  0x1p24,
                                         0x1p53, 0x1p63, FLT_MAX, DBL_MAX, DBL_MIN};
    long double value =
        values[rng_below(random, CHT_COUNT_OF(values))] * (rng_below(random, 2) ? 1 : -1);
    uint64_t bits = rng_below(random, 4) ? sample_near(type, value) + rng_below(random, 5) - 2
                                         : rng_next(random);
    return bits & cht_sample_mask(cht_type_size(type));
}

/* Tries both ends of the range, their neighbours, and samples that are often special. */
static void check_range(cht_type from, uint64_t bits, double tolerance, cht_type to, rng *random)
{
    cht_key_range range = {0};
    bool any = cht_key_range_around(from, bits, tolerance, to, &range);
    uint64_t mask = cht_sample_mask(cht_type_size(to));
    long double centre = oracle_value(from, bits);
    const uint64_t keys[] = {range.low - 1,
                             range.low,
                             range.low + range.span,
                             range.low + range.span + 1,
                             awkward_bits(to, random),
                             key_of(to, sample_near(to, centre) & mask)};
    for (size_t i = 0; i < CHT_COUNT_OF(keys); i++) {
        bool inside = any && ((keys[i] - range.low) & mask) <= range.span;
        long double value = oracle_value(to, key_of(to, keys[i] & mask));
        if (inside != oracle_is_within(centre, value, tolerance))
            ck_abort_msg("%La of type %d, within %a of %La of type %d", value, to, tolerance,
                         centre, from);
    }
}

START_TEST(a_range_holds_just_the_values_within_tolerance)
{
    rng random = rng_start(_i);
    for (unsigned round = 0; round < 20000; round++) {
        cht_type from = (cht_type)(1 + rng_below(&random, CHT_FLOAT64));
        double tolerance = fabs(cht_sample_value(CHT_FLOAT64, awkward_bits(CHT_FLOAT64, &random)));
        if (isfinite(tolerance))
            check_range(from, awkward_bits(from, &random), tolerance, (cht_type)_i, &random);
    }
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, only_values_that_a_type_holds_convert);
    tcase_add_test(tests, every_half_survives_a_wider_type);
    tcase_add_loop_test(tests, a_range_holds_just_the_values_within_tolerance, CHT_UINT8,
                        CHT_FLOAT64 + 1);
}
