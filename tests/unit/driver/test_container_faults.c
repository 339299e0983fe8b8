/* Failing the Nth allocation, read or write, for every N. Leaks are the sanitizer's to find. */
#include <stdlib.h>

#include "driver/reader/verify.h"
#include "tests/unit/support/allocation.h"
#include "tests/unit/support/container_cases.h"

const char test_suite_name[] = "container: faults";

static cht_error error;

typedef enum fault {
    ALLOCATION,
    READ,
    WRITE,
    TORN_WRITE,
    CRASH,
    FAULT_COUNT
} fault;

static void arm(fault kind, size_t number, memory_file *memory)
{
    error = (cht_error){0};
    memory->reads = memory->writes = 0;
    memory->failing_read = kind == READ ? number : 0;
    memory->failing_write = kind >= WRITE ? number : 0;
    memory->torn_bytes = kind >= TORN_WRITE ? 9 : 0;
    memory->crashes = kind == CRASH;
    if (kind == ALLOCATION)
        fail_allocation(number);
}

/* Says whether the fault was reached, and checks that a failure is put down to it. */
static bool disarm(fault kind, size_t number, memory_file *memory, cht_status status)
{
    bool reached = kind == ALLOCATION ? allocation_failed()
                                      : (kind == READ ? memory->reads : memory->writes) >= number;
    memory->failing_read = memory->failing_write = 0;
    if (status != CHT_OK) {
        ck_assert_msg(reached, "%s", error.message);
        ck_assert_int_eq(status, kind == ALLOCATION ? CHT_ERROR_MEMORY : CHT_ERROR_IO);
        ck_assert_int_eq(error.status, status);
        ck_assert(strstr(error.message, kind == ALLOCATION ? "memory" : "made to fail"));
    }
    ck_assert(reached || number > 1);
    return reached;
}

START_TEST(a_failed_conversion_leaves_no_file_that_opens)
{
    static const fault kinds[] = {ALLOCATION, WRITE, TORN_WRITE};
    fault kind = kinds[_i % 3];
    memory_file whole = {0};
    assert_ok(write_small_file(&whole, NULL, &error), &error);
    cht_pool *pool;
    assert_ok(cht_pool_create(_i < 3 ? 1 : 3, &pool, &error), &error);
    for (size_t number = 1, reached = true; reached; number++) {
        memory_file memory = {0};
        arm(kind, number, &memory);
        cht_status status = write_small_file(&memory, pool, &error);
        reached = disarm(kind, number, &memory, status);
        if (status == CHT_OK)
            ck_assert(same_bytes(&memory.bytes, &whole.bytes));
        else
            ck_assert_int_eq(read_content(&memory, &(cht_buffer){0}, NULL), CHT_ERROR_DAMAGED);
        memory_file_free(&memory);
    }
    cht_pool_free(pool);
    memory_file_free(&whole);
}
END_TEST

typedef struct update_case {
    memory_file start;
    cht_buffer before, after;
    size_t compacted_size;
} update_case;

static update_case update;

static void prepare_update(void)
{
    memory_file memory;
    assert_ok(write_small_file(&update.start, NULL, &error), &error);
    update.before = content_of(&update.start);
    memory_file_copy(&update.start, &memory);
    cht_io io = memory_file_io(&memory);
    assert_ok(update_small_file(&io, &error), &error);
    update.after = content_of(&memory);
    update.compacted_size = memory.bytes.size;
    memory_file_free(&memory);
}

static void release_update(void)
{
    memory_file_free(&update.start);
    cht_buffer_free(&update.before);
    cht_buffer_free(&update.after);
}

static void check_outcome(memory_file *memory, cht_status status)
{
    cht_buffer content = content_of(memory);
    ck_assert(same_bytes(&content, &update.after) ||
              (status != CHT_OK && same_bytes(&content, &update.before)));
    cht_buffer_free(&content);
}

START_TEST(a_failed_update_leaves_the_old_content_or_the_new)
{
    prepare_update();
    for (size_t number = 1, reached = true; reached; number++) {
        memory_file memory;
        memory_file_copy(&update.start, &memory);
        cht_io io = memory_file_io(&memory);
        arm((fault)_i, number, &memory);
        cht_status status = update_small_file(&io, &error);
        reached = disarm((fault)_i, number, &memory, status);
        check_outcome(&memory, status);
        memory_file_free(&memory);
    }
    release_update();
}
END_TEST

START_TEST(a_full_disk_fails_an_update_but_not_its_compaction)
{
    prepare_update();
    size_t start_size = update.start.bytes.size, failures = 0, uncompacted = 0, compacted = 0;
    for (size_t room = start_size; compacted == 0; room += 61) {
        memory_file memory;
        memory_file_copy(&update.start, &memory);
        memory.max_size = room;
        cht_io io = memory_file_io(&memory);
        cht_status status = update_small_file(&io, &error);
        check_outcome(&memory, status);
        if (status != CHT_OK) {
            ck_assert_str_eq(error.message, "the disk is full");
            ck_assert_uint_eq(memory.bytes.size, start_size);
            ck_assert_uint_eq(uncompacted, 0);
            failures++;
        } else {
            ++*(memory.bytes.size == update.compacted_size ? &compacted : &uncompacted);
        }
        memory_file_free(&memory);
    }
    ck_assert(failures > 0 && uncompacted > 0);
    release_update();
}
END_TEST

static cht_status verify(memory_file *memory)
{
    cht_io io = memory_file_io(memory);
    cht_file *file;
    cht_status status = cht_file_open(&io, &file, &error);
    if (status == CHT_OK)
        status = cht_file_verify(file, CHT_VERIFY_CODING, fail_at_damage, NULL, &error);
    cht_close(file);
    return status;
}

START_TEST(a_failed_read_is_an_error)
{
    fault kind = _i % 2 ? READ : ALLOCATION;
    rng random = rng_start(60);
    /* Larger than the tail that a remote file's reader keeps. */
    cht_layer layer = image_layer(400, 256, 2, CHT_UINT8, 256);
    uint8_t *pixels = related_pixels(&layer, &random);
    memory_file memory = {.remote = _i / 2};
    cht_close(memory_file_from_pixels(&memory, &layer, pixels, NULL));
    cht_buffer truth = content_of(&memory);
    for (size_t number = 1, reached = true; reached; number++) {
        cht_buffer found = {0};
        arm(kind, number, &memory);
        cht_status status = read_content(&memory, &found, &error);
        if (status == CHT_OK)
            status = verify(&memory);
        reached = disarm(kind, number, &memory, status);
        ck_assert(status != CHT_OK || same_bytes(&found, &truth));
        cht_buffer_free(&found);
    }
    cht_buffer_free(&truth);
    memory_file_free(&memory);
    free(pixels);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_failed_conversion_leaves_no_file_that_opens, 0, 6);
    tcase_add_loop_test(tests, a_failed_update_leaves_the_old_content_or_the_new, 0, FAULT_COUNT);
    tcase_add_test(tests, a_full_disk_fails_an_update_but_not_its_compaction);
    tcase_add_loop_test(tests, a_failed_read_is_an_error, 0, 4);
}
