#include "matcher/compare/kernels.h"

/* Placements are sifted this many vectors at a time. */
#define BLOCK_VECTORS 4
#define BLOCK_BYTES (BLOCK_VECTORS * CHT_VECTOR_BYTES)
/* Failures are first counted in lanes of a sample's width. */
#define MAX_ROUND UINT8_MAX
#define MIN_ROUND 8
#define CHUNK_PIXELS 256

_Static_assert(BLOCK_BYTES <= CHT_WINDOW_PADDING, "a block may start at a window's last sample");

typedef uint64_t vector __attribute__((vector_size(CHT_VECTOR_BYTES)));

/* Calls a function with the size of a sample, as a constant, for its last argument. */
#define BY_SIZE(size, function, ...)                                                               \
    ((size) == 1   ? function(__VA_ARGS__, 1)                                                      \
     : (size) == 2 ? function(__VA_ARGS__, 2)                                                      \
     : (size) == 4 ? function(__VA_ARGS__, 4)                                                      \
                   : function(__VA_ARGS__, 8))

/* Runs a statement with `sample` defined as the unsigned integer of this size. */
#define WITH_SAMPLE_TYPE(size, ...)                                                                \
    do {                                                                                           \
        if ((size) == 1) {                                                                         \
            typedef uint8_t sample;                                                                \
            __VA_ARGS__                                                                            \
        } else if ((size) == 2) {                                                                  \
            typedef uint16_t sample;                                                               \
            __VA_ARGS__                                                                            \
        } else if ((size) == 4) {                                                                  \
            typedef uint32_t sample;                                                               \
            __VA_ARGS__                                                                            \
        } else {                                                                                   \
            typedef uint64_t sample;                                                               \
            __VA_ARGS__                                                                            \
        }                                                                                          \
    } while (0)

/* The key of a float, or of each in a vector: see cht_key_range. */
#define FLOAT_KEY(type, bits, size) ((bits) ^ (type)(-((bits) >> (8 * (size)-1))) >> 1)

CHT_INLINE vector load_vector(const uint8_t *at)
{
    vector loaded;
    memcpy(&loaded, at, sizeof loaded);
    return loaded;
}

/* Adds 1 to each lane of `passes` whose placement passes the probe. */
CHT_INLINE void apply_probe(const cht_probe *probe, const cht_window *window, const uint8_t *corner,
                            vector *passes, cht_probe_kind kind, size_t size)
{
    const uint8_t *plane = corner + probe->plane * window->plane_stride;
    const uint8_t *own = plane + probe->y * window->row_stride + probe->x * size;
    const uint8_t *other = plane + probe->other_y * window->row_stride + probe->other_x * size;
    WITH_SAMPLE_TYPE(size, {
        typedef sample lanes __attribute__((vector_size(CHT_VECTOR_BYTES)));
        sample low = (sample)probe->interval.low, span = (sample)probe->interval.span;
        for (size_t i = 0; i < BLOCK_VECTORS; i++) {
            lanes key = (lanes)load_vector(own + i * CHT_VECTOR_BYTES);
            if (kind == CHT_PROBE_FLOAT)
                key = FLOAT_KEY(lanes, key, size);
            if (kind == CHT_PROBE_DIFFERENCE)
                key -= (lanes)load_vector(other + i * CHT_VECTOR_BYTES);
            passes[i] = (vector)((lanes)passes[i] - (lanes)(key - low <= span));
        }
    });
}

/* Whether some lane has reached `least`. */
CHT_INLINE bool any_reaches(const vector *passes, size_t least, size_t size)
{
    vector reached = {0};
    WITH_SAMPLE_TYPE(size, {
        typedef sample lanes __attribute__((vector_size(CHT_VECTOR_BYTES)));
        for (size_t i = 0; i < BLOCK_VECTORS; i++)
            reached |= (vector)((lanes)passes[i] >= (sample)least);
    });
    uint64_t any = 0;
    for (size_t i = 0; i < CHT_VECTOR_BYTES / sizeof any; i++)
        any |= reached[i];
    return any != 0;
}

/*
 * Counts the probes that each placement of a block passes. Returns false as soon as all have failed
 * too many.
 */
CHT_INLINE bool sift_block(const cht_sieve *sieve, const cht_window *window, const uint8_t *corner,
                           uint32_t *totals, cht_probe_kind kind, size_t size)
{
    size_t allowed = sieve->max_failures, next = 0;
    uint32_t best = 0;
    do {
        vector passes[BLOCK_VECTORS] = {0};
        size_t first = next, end = CHT_MIN(first + MAX_ROUND, sieve->probe_count);
        while (next < end) {
            /* No placement can be ruled out before the first stop. */
            size_t step = allowed == 0 ? 2 : MIN_ROUND;
            for (size_t stop = CHT_MIN(CHT_MAX(next, allowed) + step, end); next < stop; next++)
                apply_probe(&sieve->probes[next], window, corner, passes, kind, size);
            if (next > allowed + best && !any_reaches(passes, next - allowed - best, size))
                return false;
        }
        uint8_t counts[BLOCK_BYTES];
        memcpy(counts, passes, sizeof counts);
        for (size_t i = 0; i < BLOCK_BYTES / size; i++) {
            totals[i] = (first ? totals[i] : 0) + (uint32_t)cht_load_sample(counts, i, size);
            best = CHT_MAX(best, totals[i]);
        }
        if (next > allowed + best)
            return false;
    } while (next < sieve->probe_count);
    return true;
}

CHT_INLINE size_t sift_row(const cht_sieve *sieve, const cht_window *window, const uint8_t *corner,
                           uint32_t count, uint32_t *passed, cht_probe_kind kind, size_t size)
{
    size_t passed_count = 0, lanes = BLOCK_BYTES / size;
    for (size_t first = 0; first < count; first += lanes) {
        uint32_t totals[BLOCK_BYTES];
        if (!sift_block(sieve, window, corner + first * size, totals, kind, size))
            continue;
        for (size_t i = 0; i < CHT_MIN(lanes, count - first); i++) {
            passed[passed_count] = (uint32_t)(first + i);
            passed_count += sieve->probe_count - totals[i] <= sieve->max_failures;
        }
    }
    return passed_count;
}

static size_t sift(const cht_sieve *sieve, const cht_window *window, uint32_t x, uint32_t y,
                   uint32_t count, uint32_t *passed)
{
    size_t size = cht_type_size(window->sample_type);
    const uint8_t *corner = window->samples + y * window->row_stride + x * size;
    if (sieve->kind == CHT_PROBE_BITS)
        return BY_SIZE(size, sift_row, sieve, window, corner, count, passed, CHT_PROBE_BITS);
    if (sieve->kind == CHT_PROBE_FLOAT)
        return BY_SIZE(size, sift_row, sieve, window, corner, count, passed, CHT_PROBE_FLOAT);
    return BY_SIZE(size, sift_row, sieve, window, corner, count, passed, CHT_PROBE_DIFFERENCE);
}

/* Marks those of `count` samples that miss the demand, from its sample `first` on. */
CHT_INLINE void mark_misses(const cht_demand *demand, size_t first, uint64_t shift,
                            const uint8_t *seen, size_t count, uint8_t *restrict marks, size_t size)
{
    const uint8_t *lows = demand->lows + first * size;
    const uint8_t *spans = demand->spans ? demand->spans + first * size : NULL;
    bool floats = demand->floats;
    WITH_SAMPLE_TYPE(size, {
        for (size_t i = 0; !spans && i < count; i++)
            marks[i] |= (sample)(cht_load_sample(seen, i, size) - cht_load_sample(lows, i, size)) !=
                        (sample)shift;
        for (size_t i = 0; spans && i < count; i++) {
            sample key = (sample)cht_load_sample(seen, i, size);
            key = floats ? (sample)FLOAT_KEY(sample, key, size) : key;
            marks[i] |= (sample)(key - cht_load_sample(lows, i, size)) >
                        (sample)cht_load_sample(spans, i, size);
        }
    });
}

CHT_INLINE uint64_t count_sized(const cht_demand *demand, const uint64_t *shifts,
                                const cht_window *window, size_t x, size_t y, uint64_t limit,
                                size_t size)
{
    size_t width = demand->width, pixel_count = width * demand->height;
    uint64_t total = 0;
    for (size_t row = 0; row < demand->height && total <= limit; row++)
        for (size_t column = 0; column < width && total <= limit; column += CHUNK_PIXELS) {
            size_t count = CHT_MIN(CHUNK_PIXELS, width - column), first = row * width + column;
            uint8_t marks[CHUNK_PIXELS] = {0};
            const uint8_t *seen =
                window->samples + (y + row) * window->row_stride + (x + column) * size;
            for (size_t plane = 0; plane < window->plane_count; plane++)
                mark_misses(demand, plane * pixel_count + first, shifts ? shifts[plane] : 0,
                            seen + plane * window->plane_stride, count, marks, size);
            for (size_t i = 0; window->valid && i < count; i++)
                marks[i] |= !window->valid[(y + row) * window->valid_stride + x + column + i];
            uint16_t misses = 0;
            for (size_t i = 0; i < count; i++)
                misses += marks[i] & (demand->cells[first + i] == CHT_CELL_VALUE);
            total += misses;
        }
    return total;
}

static uint64_t count_misses(const cht_demand *demand, const uint64_t *shifts,
                             const cht_window *window, uint32_t x, uint32_t y, uint64_t limit)
{
    size_t size = cht_type_size(window->sample_type);
    return BY_SIZE(size, count_sized, demand, shifts, window, x, y, limit);
}

CHT_INLINE void mark_sized(const uint8_t *samples, size_t count, uint64_t mask,
                           cht_key_range interval, uint8_t *restrict marks, size_t size)
{
    WITH_SAMPLE_TYPE(size, {
        for (size_t i = 0; i < count; i++) {
            sample bits = (sample)cht_load_sample(samples, i, size) & (sample)mask;
            marks[i] |= (sample)(bits - (sample)interval.low) > (sample)interval.span;
        }
    });
}

static void mark_outside(const uint8_t *samples, size_t count, size_t size, uint64_t mask,
                         cht_key_range interval, uint8_t *marks)
{
    BY_SIZE(size, mark_sized, samples, count, mask, interval, marks);
}

const cht_compare_kernels CHT_TIERED(cht_compare_kernels) = {sift, count_misses, mark_outside};
