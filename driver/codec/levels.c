#include "driver/codec/levels.h"

#include "driver/base/bits.h"
#include "driver/base/error.h"
#include "driver/model/model.h"

/* A level starts with its shortest row's length, and each row's excess as an Exp-Golomb code. Where
 * blank rows are left out, another code before each counts those. */
enum {
    ORDER_FIELD = 5,
    LENGTH_FIELD = 19,
    HEADER_BITS = ORDER_FIELD + LENGTH_FIELD,
    LONGEST_EXCESS_BYTES = 5
};

typedef struct level_rows {
    uint32_t first, step;
} level_rows;

static level_rows rows_of(unsigned level)
{
    uint32_t spacing = CHT_COARSEST_STEP >> level;
    return (level_rows){.first = spacing - 1, .step = level == 0 ? spacing : 2 * spacing};
}

unsigned cht_token_bound(unsigned word_size)
{
    return CHT_MAX_CODE_LENGTH + CHT_ESCAPED_BITS + 8 * word_size - 3;
}

static size_t layout_bound(uint32_t height)
{
    return (size_t)CHT_LEVEL_COUNT * (HEADER_BITS / 8 + 1) + (size_t)height * LONGEST_EXCESS_BYTES;
}

size_t cht_tile_bound(cht_type sample_type, uint32_t width, uint32_t height)
{
    unsigned widest_word = cht_type_size(sample_type) == 8 ? 8 : 4;
    return layout_bound(height) + (size_t)width * height * cht_token_bound(widest_word) / 8;
}

/* Takes an Exp-Golomb code. False if it is too long, or passes `end`. */
static bool take_code(const uint8_t *bytes, uint64_t *position, uint64_t end, unsigned order,
                      uint32_t *number)
{
    uint64_t bits = cht_peek_bits(bytes, *position);
    unsigned zeros = (unsigned)__builtin_clzll(bits | 1), size = 2 * zeros + order + 1;
    *position += size;
    if (zeros + order > LENGTH_FIELD || *position > end)
        return false;
    *number = (uint32_t)cht_top_bits(bits, size) - (1u << order);
    return true;
}

/* Leaves each row's length in its span's end. */
static bool take_lengths(const cht_coded_tile *tile, level_rows rows, uint64_t *position,
                         uint64_t end, cht_row_span *spans)
{
    bool has_gaps = cht_recipe_omits_blank_rows(&tile->model->recipe);
    unsigned order = (unsigned)cht_take_bits(tile->bytes, position, ORDER_FIELD);
    uint32_t shortest = (uint32_t)cht_take_bits(tile->bytes, position, LENGTH_FIELD);
    for (uint32_t y = rows.first; y < tile->height; y += rows.step) {
        uint32_t gap = 0, excess;
        if (has_gaps && !take_code(tile->bytes, position, end, 0, &gap))
            return false;
        for (; gap > 0 && y < tile->height; gap--, y += rows.step)
            spans[y].end = 0;
        if (y >= tile->height)
            return gap == 0;
        if (!take_code(tile->bytes, position, end, order, &excess) ||
            (has_gaps && shortest + excess == 0))
            return false;
        spans[y].end = shortest + excess;
    }
    return true;
}

static bool locate_level(const cht_coded_tile *tile, unsigned level, cht_row_span *spans)
{
    level_rows rows = rows_of(level);
    uint64_t position = level == 0 ? 0 : (uint64_t)tile->level_end[level - 1] * 8;
    uint64_t end = (uint64_t)tile->level_end[level] * 8;
    if (rows.first >= tile->height)
        return position == end;
    if (position + HEADER_BITS > end || end > UINT32_MAX ||
        !take_lengths(tile, rows, &position, end, spans))
        return false;
    for (uint32_t y = rows.first; y < tile->height; y += rows.step) {
        spans[y].start = (uint32_t)position;
        position += spans[y].end;
        spans[y].end = (uint32_t)position;
    }
    return cht_divide_up(position, 8) * 8 == end;
}

cht_status cht_locate_rows(const cht_coded_tile *tile, unsigned last_level, cht_row_span *spans,
                           cht_error *error)
{
    for (unsigned level = 0; level <= last_level; level++) {
        if (!locate_level(tile, level, spans))
            return CHT_FAIL(error, CHT_ERROR_DAMAGED, "the rows of level %u do not fill it", level);
    }
    return CHT_OK;
}

/* Once the writer is at a byte's start, each of its bytes is made of two of the source's. */
static void copy_bits(cht_bit_writer *out, const uint8_t *bytes, cht_row_span span)
{
    typedef uint64_t pair __attribute__((vector_size(2 * sizeof(uint64_t))));
    uint64_t position = span.start;
    unsigned head = (unsigned)CHT_MIN(-out->pending_count % 8, span.end - position);
    cht_put_bits(out, cht_take_bits(bytes, &position, head), head);
    unsigned shift = position % 8;
    uint64_t from_first = (uint8_t)(UINT8_MAX << shift) * 0x0101010101010101u;
    size_t whole = (span.end - position) / 8 / sizeof(pair) * sizeof(pair);
    const uint8_t *source = bytes + position / 8;
    uint8_t *target = out->next;
#pragma GCC unroll 2
    for (size_t i = 0; i < whole; i += sizeof(pair)) {
        pair first, second;
        memcpy(&first, source + i, sizeof first);
        memcpy(&second, source + i + 1, sizeof second);
        first = (first << shift & from_first) | (second >> (8 - shift) & ~from_first);
        memcpy(target + i, &first, sizeof first);
    }
    out->next += whole;
    position += 8 * whole;
    while (position < span.end) {
        unsigned count = (unsigned)CHT_MIN(span.end - position, CHT_BITS_AT_ONCE);
        cht_put_bits(out, cht_take_bits(bytes, &position, count), count);
    }
}

static unsigned excess_bits(uint32_t excess, unsigned order)
{
    return 2 * cht_bit_length(excess + (1u << order)) - order - 1;
}

static uint32_t length_of(cht_row_span span)
{
    return span.end - span.start;
}

static unsigned best_order(const cht_row_span *spans, uint32_t height, level_rows rows,
                           uint32_t shortest, uint32_t longest)
{
    unsigned best = 0, least = UINT32_MAX;
    for (unsigned order = 0; order <= cht_bit_length(longest - shortest); order++) {
        unsigned bits = 0;
        for (uint32_t y = rows.first; y < height; y += rows.step)
            bits += length_of(spans[y]) ? excess_bits(length_of(spans[y]) - shortest, order) : 0;
        best = bits < least ? order : best;
        least = CHT_MIN(least, bits);
    }
    return best;
}

CHT_INLINE void put_code(cht_bit_writer *out, uint32_t number, unsigned order)
{
    cht_put_bits(out, number + (1u << order), excess_bits(number, order));
}

static void put_lengths(cht_bit_writer *out, const cht_row_span *spans, uint32_t height,
                        level_rows rows, bool has_gaps)
{
    uint32_t shortest = UINT32_MAX, longest = 0, gap = 0;
    for (uint32_t y = rows.first; y < height; y += rows.step) {
        shortest = length_of(spans[y]) ? CHT_MIN(shortest, length_of(spans[y])) : shortest;
        longest = CHT_MAX(longest, length_of(spans[y]));
    }
    shortest = CHT_MIN(shortest, longest);
    unsigned order = best_order(spans, height, rows, shortest, longest);
    cht_put_bits(out, order, ORDER_FIELD);
    cht_put_bits(out, shortest, LENGTH_FIELD);
    for (uint32_t y = rows.first; y < height; y += rows.step) {
        if (length_of(spans[y]) == 0) {
            gap++;
            continue;
        }
        if (has_gaps)
            put_code(out, gap, 0);
        put_code(out, length_of(spans[y]) - shortest, order);
        gap = 0;
    }
    CHT_ASSERT(has_gaps || gap == 0);
    if (gap > 0)
        put_code(out, gap, 0);
}

static void write_level(cht_bit_writer *writer, const uint8_t *bytes, const cht_row_span *spans,
                        uint32_t height, level_rows rows, bool has_gaps)
{
    /* A local copy stays in registers, as the bytes that it stores cannot alias it. */
    cht_bit_writer out = *writer;
    put_lengths(&out, spans, height, rows, has_gaps);
    for (uint32_t y = rows.first; y < height; y += rows.step)
        copy_bits(&out, bytes, spans[y]);
    cht_pad_to_byte(&out);
    *writer = out;
}

cht_status cht_write_levels(const cht_recipe *recipe, const uint8_t *rows,
                            const cht_row_span *spans, uint32_t height, cht_buffer *tile,
                            uint32_t *level_end, cht_error *error)
{
    size_t room = spans[height - 1].end / 8 + layout_bound(height) + CHT_TILE_PADDING;
    CHT_TRY(cht_buffer_reserve(tile, room, error));
    cht_bit_writer out = cht_bit_writer_at(tile->data);
    for (unsigned level = 0; level < CHT_LEVEL_COUNT; level++) {
        if (rows_of(level).first < height)
            write_level(&out, rows, spans, height, rows_of(level),
                        cht_recipe_omits_blank_rows(recipe));
        level_end[level] = (uint32_t)(cht_bits_written(&out) / 8);
    }
    tile->size = level_end[CHT_LEVEL_COUNT - 1];
    return CHT_OK;
}
