#include <stdlib.h>

#include "tests/unit/support/harness.h"

int main(void)
{
    Suite *suite = suite_create(test_suite_name);
    TCase *tests = tcase_create(test_suite_name);
    /* Only a hang takes this long, even under a sanitizer or an emulator. */
    tcase_set_timeout(tests, 600);
    add_tests(tests);
    suite_add_tcase(suite, tests);

    SRunner *runner = srunner_create(suite);
    srunner_run_all(runner, CK_ENV);
    int failures = srunner_ntests_failed(runner);
    srunner_free(runner);
    return failures == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
