/*
 * Counting the pixels of one placement that are outside their bounds. A lane is a pixel of a row,
 * and its planes' misses are or-ed, so that a pixel counts once.
 *
 * A bound is a low end and a span, which takes one unsigned comparison: for bytes from 250 to 253,
 * 251 - 250 = 1 is within the span 3, while 4 - 250 wraps round to 10 and is not. Floats are first
 * turned into keys that order as they do.
 */
#include "matcher/compare/sample_lanes.h"

/* Misses are summed a byte for each lane, and then the vector's 64-bit words are added up. */
#define MAX_PENDING_VECTORS (UINT8_MAX / (CHT_VECTOR_BYTES / 8))

/* A pattern's arrays have no padding. */
CHT_INLINE vector load_before(const uint8_t *at, const uint8_t *end)
{
    if (CHT_UNLIKELY(end - at < CHT_VECTOR_BYTES)) {
        vector rest = {0};
        memcpy(&rest, at, (size_t)(end - at));
        return rest;
    }
    return load_vector(at);
}

/* All ones in each lane whose byte, of the first bytes, has this value. */
CHT_INLINE vector lanes_where(vector bytes, uint8_t value, size_t size)
{
    WITH_LANES(size, {
        typedef int8_t few __attribute__((vector_size(CHT_VECTOR_BYTES / sizeof(sample))));
        typedef int16_t halves __attribute__((vector_size(2 * sizeof(few))));
        typedef int32_t words __attribute__((vector_size(4 * sizeof(few))));
        few narrow;
        memcpy(&narrow, &bytes, sizeof narrow);
        narrow = narrow == (int8_t)value;
        /* Compilers widen well only by doubling. */
        if (size <= 2)
            return (vector) __builtin_convertvector(narrow, lanes);
        halves half = __builtin_convertvector(narrow, halves);
        if (size == 4)
            return (vector) __builtin_convertvector(half, lanes);
        return (vector) __builtin_convertvector(__builtin_convertvector(half, words), lanes);
    });
}

/* All ones in the first `count` lanes. */
CHT_INLINE vector first_lanes(size_t count, size_t size)
{
    static const int64_t ones_then_zeros[16] = {-1, -1, -1, -1, -1, -1, -1, -1};
    size_t byte_count = CHT_MIN(count * size, CHT_VECTOR_BYTES);
    return load_vector((const uint8_t *)&ones_then_zeros[8] - byte_count);
}

/* All ones in each lane that misses the bounds in some plane, from pixel `first` on. */
CHT_INLINE vector find_misses(const cht_sample_bounds *bounds, const uint64_t *shifts,
                              const cht_window *window, const uint8_t *seen, size_t first,
                              size_t size)
{
    size_t plane_size = (size_t)bounds->width * bounds->height * size,
           end = plane_size * window->plane_count;
    vector misses = {0};
    WITH_LANES(size, {
        for (size_t plane = 0, at = first * size; at < end; plane++, at += plane_size) {
            lanes keys = (lanes)load_vector(seen + plane * window->plane_stride);
            lanes lows = (lanes)load_before(bounds->lows + at, bounds->lows + end);
            if (bounds->floats)
                keys = FLOAT_KEYS(keys);
            if (bounds->spans)
                misses |= (vector)(keys - lows >
                                   (lanes)load_before(bounds->spans + at, bounds->spans + end));
            else
                misses |= (vector)(keys - lows != (sample)(shifts ? shifts[plane] : 0));
        }
    });
    return misses;
}

CHT_INLINE vector add_misses(vector counts, vector misses, size_t size)
{
    WITH_LANES(size, return (vector)((lanes)counts - (lanes)misses););
}

CHT_INLINE uint64_t sum_bytes(vector counts)
{
    uint64_t sum = 0;
    for (size_t i = 0; i < CHT_VECTOR_BYTES / sizeof sum; i++)
        sum += counts[i];
    sum = (sum & 0x00ff00ff00ff00ffu) + (sum >> 8 & 0x00ff00ff00ff00ffu);
    return sum * 0x0001000100010001u >> 48;
}

CHT_INLINE uint64_t count_sized(const cht_sample_bounds *bounds, const uint64_t *shifts,
                                const cht_window *window, size_t x, size_t y, uint64_t limit,
                                size_t size)
{
    size_t width = bounds->width, pending = 0, next_sum = 1;
    const uint8_t *roles_end = bounds->roles + width * bounds->height;
    uint64_t total = 0;
    vector counts = {0};
    for (size_t row = 0; row < bounds->height; row++)
        for (size_t column = 0; column < width; column += CHT_VECTOR_BYTES / size) {
            size_t first = row * width + column;
            const uint8_t *seen =
                window->samples + (y + row) * window->row_stride + (x + column) * size;
            vector misses = find_misses(bounds, shifts, window, seen, first, size);
            if (window->valid)
                misses |= lanes_where(
                    load_vector(window->valid + (y + row) * window->valid_stride + x + column), 0,
                    size);
            if (!bounds->whole)
                misses &= lanes_where(load_before(bounds->roles + first, roles_end), CHT_ROLE_VALUE,
                                      size);
            counts = add_misses(counts, misses & first_lanes(width - column, size), size);
            if (++pending < next_sum)
                continue;
            total += sum_bytes(counts);
            if (total > limit)
                return total;
            counts = (vector){0};
            pending = 0;
            next_sum = CHT_MIN(2 * next_sum, MAX_PENDING_VECTORS);
        }
    return total + sum_bytes(counts);
}

static uint64_t count_misses(const cht_sample_bounds *bounds, const uint64_t *shifts,
                             const cht_window *window, uint32_t x, uint32_t y, uint64_t limit)
{
    return BY_SIZE(bounds->sample_size, count_sized, bounds, shifts, window, x, y, limit);
}

CHT_INLINE void mark_sized(const uint8_t *samples, size_t count, uint64_t mask, cht_key_range range,
                           uint8_t *restrict marks, size_t size)
{
    WITH_LANES(size, {
        for (size_t i = 0; i < count; i++) {
            sample bits = (sample)cht_load_sample(samples, i, size) & (sample)mask;
            marks[i] |= (sample)(bits - (sample)range.low) > (sample)range.span;
        }
    });
}

static void mark_outside(const uint8_t *samples, size_t count, size_t size, uint64_t mask,
                         cht_key_range range, uint8_t *marks)
{
    BY_SIZE(size, mark_sized, samples, count, mask, range, marks);
}

const cht_bounds_kernels CHT_TIERED(cht_bounds_kernels) = {count_misses, mark_outside};
