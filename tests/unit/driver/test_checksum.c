/* The checksum in every SIMD tier, against the definition of CRC-32. */
#include "driver/base/simd.h"
#include "driver/container/checksum.h"
#include "tests/unit/support/harness.h"

const char test_suite_name[] = "checksum";

static uint32_t extend_by_byte(uint32_t checksum, uint8_t byte)
{
    uint32_t remainder = ~checksum ^ byte;
    for (unsigned bit = 0; bit < 8; bit++)
        remainder = remainder >> 1 ^ (remainder % 2 ? 0xedb88320u : 0);
    return ~remainder;
}

START_TEST(every_length_alignment_and_start_agrees_with_the_definition)
{
    cht_simd_limit((cht_simd_tier)_i);
    ck_assert_uint_eq(cht_checksum("123456789", 9), 0xcbf43926u);
    rng random = rng_start(1);
    uint8_t bytes[3000];
    for (size_t i = 0; i < sizeof bytes; i++)
        bytes[i] = (uint8_t)rng_next(&random);
    for (size_t first = 0; first < 40; first += 13) {
        uint32_t earlier = cht_checksum(bytes, first), wanted = earlier;
        for (size_t end = first; end < sizeof bytes; wanted = extend_by_byte(wanted, bytes[end++]))
            ck_assert_uint_eq(cht_checksum_extend(earlier, bytes + first, end - first), wanted);
    }
    ck_assert_uint_eq(cht_checksum_extend(7, NULL, 0), 7);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, every_length_alignment_and_start_agrees_with_the_definition, 0,
                        CHT_SIMD_AVX512 + 1);
}
