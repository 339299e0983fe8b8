/* Power cuts: each write since the last sync may have arrived whole, in part or not at all. */
#include "driver/container/header.h"
#include "tests/unit/support/container_cases.h"

const char test_suite_name[] = "container: crashes";

#define OUTCOMES_PER_CALL 12

static cht_error error;

typedef struct pending_write {
    uint64_t offset;
    cht_buffer bytes;
} pending_write;

/* A disk that, at every call which changes it, checks what a power cut could leave. */
typedef struct disk {
    memory_file cached; /* first, since its table's context is also this one's */
    cht_io cached_io;
    memory_file synced;
    pending_write pending[64];
    size_t pending_count;
    rng random;
    cht_buffer before, after;
    size_t seen_before, seen_after;
    bool durable;        /* whether a sync has made the update stick */
    memory_file wrecked; /* one of the outcomes in which a slot was torn */
} disk;

static void land(memory_file *file, const pending_write *write, size_t start, size_t end)
{
    size_t size = CHT_MAX(file->bytes.size, write->offset + end);
    assert_ok(cht_buffer_reserve(&file->bytes, size, &error), &error);
    memset(file->bytes.data + file->bytes.size, 0, size - file->bytes.size);
    file->bytes.size = size;
    memcpy(file->bytes.data + write->offset + start, write->bytes.data + start, end - start);
}

static bool holds_the_update(disk *state, memory_file *file)
{
    cht_buffer content = content_of(file);
    bool updated = same_bytes(&content, &state->after);
    ck_assert(updated || (!state->durable && same_bytes(&content, &state->before)));
    ++*(updated ? &state->seen_after : &state->seen_before);
    cht_buffer_free(&content);
    return updated;
}

static void keep_if_torn(disk *state, const memory_file *outcome)
{
    cht_extent root;
    if (!state->durable && !cht_slot_unpack(outcome->bytes.data + CHT_SLOT_OFFSET(0), &root)) {
        memory_file_free(&state->wrecked);
        memory_file_copy(outcome, &state->wrecked);
    }
}

static void cut_the_power(disk *state)
{
    for (int round = 0; round < OUTCOMES_PER_CALL; round++) {
        memory_file outcome;
        memory_file_copy(&state->synced, &outcome);
        for (size_t i = 0; i < state->pending_count; i++) {
            const pending_write *write = &state->pending[i];
            size_t size = write->bytes.size, tear = rng_below(&state->random, size);
            uint32_t fate = rng_below(&state->random, 4);
            if (fate > 0)
                land(&outcome, write, fate == 1 ? tear : 0, fate == 2 ? tear : size);
        }
        holds_the_update(state, &outcome);
        keep_if_torn(state, &outcome);
        memory_file_free(&outcome);
    }
    holds_the_update(state, &state->cached); /* only the process dies */
}

static cht_status disk_write(void *context, uint64_t offset, size_t size, const void *bytes,
                             cht_error *failure)
{
    disk *state = context;
    ck_assert_uint_lt(state->pending_count, CHT_COUNT_OF(state->pending));
    pending_write *write = &state->pending[state->pending_count++];
    write->offset = offset;
    assert_ok(cht_buffer_append(&write->bytes, bytes, size, &error), &error);
    cht_status status = state->cached_io.write(context, offset, size, bytes, failure);
    cut_the_power(state);
    return status;
}

static cht_status disk_sync(void *context, cht_error *failure)
{
    (void)failure;
    disk *state = context;
    while (state->pending_count > 0)
        cht_buffer_free(&state->pending[--state->pending_count].bytes);
    memory_file_free(&state->synced);
    memory_file_copy(&state->cached, &state->synced);
    state->durable = holds_the_update(state, &state->synced);
    return CHT_OK;
}

static cht_status disk_truncate(void *context, uint64_t size, cht_error *failure)
{
    disk *state = context;
    ck_assert_uint_eq(state->pending_count, 0);
    state->cached.bytes.size = size;
    return disk_sync(context, failure);
}

/* Runs the update on a copy of `start`, and hands back a file left with its first slot torn. */
static void update_with_power_cuts(memory_file *start, memory_file *wrecked)
{
    disk state = {.random = rng_start(50), .before = content_of(start)};
    memory_file_copy(start, &state.cached);
    cht_io io = state.cached_io = memory_file_io(&state.cached);
    assert_ok(update_small_file(&io, &error), &error);
    state.after = content_of(&state.cached);

    memory_file_free(&state.cached);
    memory_file_copy(start, &state.cached);
    memory_file_copy(start, &state.synced);
    io.write = disk_write;
    io.sync = disk_sync;
    io.truncate = disk_truncate;
    assert_ok(update_small_file(&io, &error), &error);
    ck_assert(state.durable && state.seen_before > 0 && state.seen_after > 0);
    ck_assert_uint_lt(state.cached.bytes.size, start->bytes.size * 11 / 10); /* it compacted */

    memory_file_copy(&state.wrecked, wrecked);
    memory_file_free(&state.wrecked);
    memory_file_free(&state.cached);
    memory_file_free(&state.synced);
    cht_buffer_free(&state.before);
    cht_buffer_free(&state.after);
}

START_TEST(an_update_leaves_the_old_content_or_the_new)
{
    memory_file start = {0}, wrecked, wrecked_again;
    assert_ok(write_small_file(&start, NULL, &error), &error);
    if (_i > 0)
        start.bytes.data[CHT_SLOT_OFFSET(_i - 1)] ^= 1;
    update_with_power_cuts(&start, &wrecked);
    ck_assert_uint_gt(wrecked.bytes.size, 0);
    update_with_power_cuts(&wrecked, &wrecked_again);
    memory_file_free(&start);
    memory_file_free(&wrecked);
    memory_file_free(&wrecked_again);
}
END_TEST

START_TEST(a_new_file_is_refused_until_it_is_committed)
{
    uint8_t pixels[20 * 20] = {1, 2, 3};
    cht_layer layer = image_layer(20, 20, 1, CHT_UINT8, 16);
    memory_file memory = {0};
    cht_writer *writer = create_writer(&memory, &layer);
    assert_ok(put_band(writer, 0, 0, pixels, &error), &error);
    assert_ok(cht_writer_drain(writer, &error), &error);
    ck_assert_int_eq(read_content(&memory, &(cht_buffer){0}, &error), CHT_ERROR_DAMAGED);
    ck_assert_ptr_nonnull(strstr(error.message, "unfinished"));
    finish_writer(writer);
    cht_close(memory_file_open(&memory));
    memory_file_free(&memory);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, an_update_leaves_the_old_content_or_the_new, 0, 1 + CHT_SLOT_COUNT);
    tcase_add_test(tests, a_new_file_is_refused_until_it_is_committed);
}
