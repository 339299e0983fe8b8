/* Decoding under models that our encoder never picks, in tiles large enough for the SIMD paths. */
#include "driver/base/simd.h"
#include "driver/reader/verify.h"
#include "tests/unit/support/container_cases.h"
#include "tests/unit/support/foreign_models.h"
#include "tests/unit/support/search_scene.h"

const char test_suite_name[] = "codec: another writer's models";

START_TEST(every_tier_reads_and_verifies_them)
{
    static const cht_type types[] = {CHT_UINT8, CHT_UINT8,  CHT_INT8,
                                     CHT_INT16, CHT_UINT16, CHT_FLOAT32};
    rng random = rng_start((uint64_t)_i);
    for (size_t i = 0; i < CHT_COUNT_OF(types); i++) {
        uint32_t width = 100 + rng_below(&random, 100), height = 100 + rng_below(&random, 100);
        search_case scene;
        case_start_painted(&scene, types[i], width, height, 3, (texture)_i, &random);
        paint(&scene, random_rect(&random, scene.window, 70, 50), TEXTURE_CONSTANT, &random);
        case_write_foreign(&scene, 80 + 16 * rng_below(&random, 5), &random);
        for (unsigned tier = CHT_SIMD_PORTABLE; tier <= cht_simd_best(); tier++) {
            cht_error error;
            cht_simd_limit((cht_simd_tier)tier);
            assert_layer_holds(scene.file, 0, scene.pixels);
            assert_ok(cht_file_verify(scene.file, CHT_VERIFY_CODING, fail_at_damage, NULL, &error),
                      &error);
        }
        case_free(&scene);
    }
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, every_tier_reads_and_verifies_them, 0, TEXTURE_COUNT);
}
