#include "driver/base/bits.h"
#include "driver/base/error.h"
#include "matcher/filter/bit_probe.h"
#include "matcher/filter/key_scan.h"

/* Window hits for each row past which the tile is plainly full of near matches. */
#define HITS_PER_ROW 32

static bool string_is_at(const cht_bit_probe *probe, cht_bit_string string, const uint8_t *bytes,
                         uint64_t position)
{
    uint64_t own = string.start;
    for (uint32_t left = string.length, count; left > 0; left -= count) {
        count = CHT_MIN(left, CHT_BITS_AT_ONCE);
        if (cht_take_bits(bytes, &position, count) != cht_take_bits(probe->bytes.data, &own, count))
            return false;
    }
    return true;
}

static void suspect_row_at(const cht_coded_rows *rows, uint64_t position, bool *suspect)
{
    uint32_t step = cht_rows_step(rows);
    for (uint32_t y = step - 1; y < rows->tile.height; y += step)
        suspect[y / step] |= rows->spans[y].start <= position && position < rows->spans[y].end;
}

/* Gives the number of strings that it compared. */
static size_t check_window(const cht_bit_probe *probe, const cht_coded_rows *rows, size_t offset,
                           bool *suspect)
{
    uint64_t window =
        cht_load_sample(rows->tile.bytes + offset, 0, sizeof window) & probe->window_mask;
    size_t compared = 0;
    for (const cht_key_entry *entry = NULL;
         (entry = cht_key_find(&probe->windows, window, entry));) {
        cht_bit_string string = probe->strings[entry->value / 256];
        uint64_t into = entry->value % 256, position = 8 * (uint64_t)offset - into;
        compared++;
        if (into <= 8 * (uint64_t)offset && position + string.length <= 8 * cht_rows_size(rows) &&
            string_is_at(probe, string, rows->tile.bytes, position))
            suspect_row_at(rows, position, suspect);
    }
    return compared;
}

/* Runs straight through the levels that were read. False if it gave up. */
static bool probe_stream(const cht_bit_probe *probe, const cht_coded_rows *rows, size_t budget,
                         bool *suspect)
{
    const cht_key_scan_kernels *kernels = CHT_PICK_TIER(cht_key_scanners);
    cht_key_scan keys = {rows->tile.bytes, cht_rows_size(rows), probe->stride, probe->window_mask};
    size_t compared = 0;
    for (size_t offset = 0; (offset = kernels->next(&probe->windows, &keys, offset)) < keys.end;
         offset += keys.stride) {
        compared += check_window(probe, rows, offset, suspect);
        if (compared > budget)
            return false;
    }
    return true;
}

static bool ends_with_a_tail(const cht_bit_probe *probe, const uint8_t *bytes, cht_row_span span)
{
    uint32_t length = span.end - span.start;
    if (length < probe->tail_bits)
        return false;
    uint64_t key =
        cht_top_bits(cht_peek_bits(bytes, span.end - probe->tail_bits), probe->tail_bits);
    if (!cht_key_may_be_in(&probe->tails, key))
        return false;
    for (const cht_key_entry *entry = NULL; (entry = cht_key_find(&probe->tails, key, entry));) {
        cht_bit_string tail = probe->strings[entry->value];
        if (tail.length <= length && string_is_at(probe, tail, bytes, span.end - tail.length))
            return true;
    }
    return false;
}

static cht_status probe_heads(const cht_bit_probe *probe, cht_coded_rows *rows, bool *suspect,
                              cht_error *error)
{
    uint32_t step = cht_rows_step(rows), row_count = rows->tile.height / step;
    size_t count = probe->head_size + 1;
    for (uint32_t first = 0; first < row_count && count <= rows->tile.width;
         first += CHT_ROWS_AT_ONCE) {
        uint32_t ys[CHT_ROWS_AT_ONCE], batch = CHT_MIN(CHT_ROWS_AT_ONCE, row_count - first);
        for (uint32_t i = 0; i < batch; i++)
            ys[i] = (first + i + 1) * step - 1;
        CHT_TRY(cht_rows_residuals(rows, ys, batch, count, error));
        cht_digest digests[CHT_ROWS_AT_ONCE * (CHT_MAX_GRAM + 1)] = {0};
        cht_digests_from_residuals(rows->words.data, rows->tile.model->recipe.word_size,
                                   batch * count, digests);
        for (uint32_t i = 0; i < batch; i++) {
            suspect[first + i] |= cht_key_is_in(
                &probe->heads, cht_gram_key(digests + i * count + 1, probe->head_size));
        }
    }
    return CHT_OK;
}

cht_status cht_bit_probe_rows(const cht_bit_probe *probe, cht_coded_rows *rows, bool *suspect,
                              cht_error *error)
{
    uint32_t step = cht_rows_step(rows), row_count = rows->tile.height / step;
    for (uint32_t i = 0; i < row_count; i++)
        suspect[i] = ends_with_a_tail(probe, rows->tile.bytes, rows->spans[(i + 1) * step - 1]);
    if (probe_stream(probe, rows, (size_t)HITS_PER_ROW * row_count, suspect))
        return probe_heads(probe, rows, suspect, error);
    memset(suspect, true, row_count * sizeof *suspect);
    return CHT_OK;
}
