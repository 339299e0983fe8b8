/*
 * A lane is a column, so a butterfly works on whole vectors of two rows and needs no shuffle. A
 * strip of columns goes through all its stages while it is in the cache. Rows are transformed by
 * transposing.
 *
 * The way there is by decimation in frequency, two stages at a time. Four rows a quarter of a span
 * apart become, with w the turn for their place in the span,
 *
 *     (a + c) + (b + d)      w^2 ((a + c) - (b + d))
 *     w ((a - c) - i (b - d))      w^3 ((a - c) + i (b - d))
 *
 * and the way back undoes just that, so nothing is ever put in order. A length's factors of three
 * are taken first, in the same way.
 */
#include <string.h>

#include "matcher/correlate/fft.h"

typedef float floats __attribute__((vector_size(CHT_VECTOR_BYTES)));
typedef float four __attribute__((vector_size(4 * sizeof(float))));
enum {
    LANES = sizeof(floats) / sizeof(float),
    TILE = CHT_MIN_FFT_SIDE
};

typedef struct complexes {
    floats re, im;
} complexes;

CHT_INLINE complexes load(const float *at, size_t plane)
{
    complexes value;
    memcpy(&value.re, at, sizeof value.re);
    memcpy(&value.im, at + plane, sizeof value.im);
    return value;
}

CHT_INLINE void store(float *at, size_t plane, complexes value)
{
    memcpy(at, &value.re, sizeof value.re);
    memcpy(at + plane, &value.im, sizeof value.im);
}

CHT_INLINE complexes plus(complexes a, complexes b)
{
    return (complexes){a.re + b.re, a.im + b.im};
}

CHT_INLINE complexes minus(complexes a, complexes b)
{
    return (complexes){a.re - b.re, a.im - b.im};
}

CHT_INLINE complexes times_i(complexes a)
{
    return (complexes){-a.im, a.re};
}

CHT_INLINE complexes turned(complexes a, const float *turn, bool back)
{
    float re = turn[0], im = back ? -turn[1] : turn[1];
    return (complexes){a.re * re - a.im * im, a.re * im + a.im * re};
}

CHT_INLINE void butterfly(float *at, size_t quarter, size_t plane, const float *turns, size_t k)
{
    complexes a = load(at, plane), b = load(at + quarter, plane), c = load(at + 2 * quarter, plane),
              d = load(at + 3 * quarter, plane);
    complexes odd = times_i(minus(b, d));
    store(at, plane, plus(plus(a, c), plus(b, d)));
    store(at + quarter, plane, turned(minus(plus(a, c), plus(b, d)), turns + 4 * k, false));
    store(at + 2 * quarter, plane, turned(minus(minus(a, c), odd), turns + 2 * k, false));
    store(at + 3 * quarter, plane, turned(plus(minus(a, c), odd), turns + 6 * k, false));
}

CHT_INLINE void butterfly_back(float *at, size_t quarter, size_t plane, const float *turns,
                               size_t k)
{
    complexes a = load(at, plane), b = turned(load(at + quarter, plane), turns + 4 * k, true);
    complexes c = turned(load(at + 2 * quarter, plane), turns + 2 * k, true),
              d = turned(load(at + 3 * quarter, plane), turns + 6 * k, true);
    complexes odd = times_i(minus(c, d));
    store(at, plane, plus(plus(a, b), plus(c, d)));
    store(at + quarter, plane, plus(minus(a, b), odd));
    store(at + 2 * quarter, plane, minus(plus(a, b), plus(c, d)));
    store(at + 3 * quarter, plane, minus(minus(a, b), odd));
}

CHT_INLINE complexes scaled(complexes a, float factor)
{
    return (complexes){a.re * factor, a.im * factor};
}

CHT_INLINE void butterfly_of_three(float *at, size_t third, size_t plane, const float *turns,
                                   size_t k, bool back)
{
    const float sine = 0.8660254037844386f; /* of a third of a turn */
    complexes a = load(at, plane), b = load(at + third, plane), c = load(at + 2 * third, plane);
    if (back) {
        b = turned(b, turns + 2 * k, true);
        c = turned(c, turns + 4 * k, true);
    }
    complexes even = minus(a, scaled(plus(b, c), 0.5f)), odd = times_i(scaled(minus(b, c), sine));
    store(at, plane, plus(a, plus(b, c)));
    store(at + third, plane,
          back ? plus(even, odd) : turned(minus(even, odd), turns + 2 * k, false));
    store(at + 2 * third, plane,
          back ? minus(even, odd) : turned(plus(even, odd), turns + 4 * k, false));
}

CHT_INLINE void stage(const cht_image *image, float *strip, size_t span, size_t radix,
                      cht_fft_roots roots, bool back)
{
    size_t stride = image->row_stride, plane = image->plane_stride, step = roots.count / span,
           apart = span / radix * stride;
    for (size_t first = 0; first < image->height; first += span)
        for (size_t row = 0; row < span / radix; row++)
            for (size_t x = 0; x < TILE; x += LANES) {
                float *at = strip + (first + row) * stride + x;
                if (radix == 3)
                    butterfly_of_three(at, apart, plane, roots.pairs, row * step, back);
                else if (back)
                    butterfly_back(at, apart, plane, roots.pairs, row * step);
                else
                    butterfly(at, apart, plane, roots.pairs, row * step);
            }
}

/* For a factor of two that is left over. It undoes itself. */
CHT_INLINE void stage_of_pairs(const cht_image *image, float *strip)
{
    size_t stride = image->row_stride, plane = image->plane_stride;
    for (size_t row = 0; row < image->height; row += 2)
        for (float *at = strip + row * stride; at < strip + row * stride + TILE; at += LANES) {
            complexes a = load(at, plane), b = load(at + stride, plane);
            store(at, plane, plus(a, b));
            store(at + stride, plane, minus(a, b));
        }
}

static bool has_pairs(const cht_image *image)
{
    return __builtin_ctz(image->height) % 2 == 1;
}

static void forward(const cht_image *image, cht_fft_roots roots)
{
    for (float *strip = image->values; strip < image->values + image->width; strip += TILE) {
        size_t span = image->height;
        for (; span % 3 == 0; span /= 3)
            stage(image, strip, span, 3, roots, false);
        for (; span >= 4; span /= 4)
            stage(image, strip, span, 4, roots, false);
        if (has_pairs(image))
            stage_of_pairs(image, strip);
    }
}

static void backward(const cht_image *image, cht_fft_roots roots)
{
    for (float *strip = image->values; strip < image->values + image->width; strip += TILE) {
        size_t span = has_pairs(image) ? 2 : 1;
        if (has_pairs(image))
            stage_of_pairs(image, strip);
        for (; image->height % (4 * span) == 0; span *= 4)
            stage(image, strip, 4 * span, 4, roots, true);
        for (; span < image->height; span *= 3)
            stage(image, strip, 3 * span, 3, roots, true);
    }
}

CHT_INLINE void transpose_four(const float *from, size_t stride, float *to, size_t to_stride)
{
    four a, b, c, d;
    memcpy(&a, from, sizeof a);
    memcpy(&b, from + stride, sizeof b);
    memcpy(&c, from + 2 * stride, sizeof c);
    memcpy(&d, from + 3 * stride, sizeof d);
    four ab_low = {a[0], b[0], a[1], b[1]}, ab_high = {a[2], b[2], a[3], b[3]};
    four cd_low = {c[0], d[0], c[1], d[1]}, cd_high = {c[2], d[2], c[3], d[3]};
    four columns[] = {{ab_low[0], ab_low[1], cd_low[0], cd_low[1]},
                      {ab_low[2], ab_low[3], cd_low[2], cd_low[3]},
                      {ab_high[0], ab_high[1], cd_high[0], cd_high[1]},
                      {ab_high[2], ab_high[3], cd_high[2], cd_high[3]}};
    for (size_t i = 0; i < 4; i++)
        memcpy(to + i * to_stride, &columns[i], sizeof *columns);
}

static void transpose(const cht_image *image, const cht_image *transposed)
{
    size_t stride = image->row_stride, to_stride = transposed->row_stride;
    for (uint32_t plane = 0; plane < 2; plane++)
        for (size_t top = 0; top < image->height; top += TILE)
            for (size_t x = 0; x < image->width; x += 4)
                for (size_t y = top; y < top + TILE; y += 4)
                    transpose_four(cht_image_row(image, plane, y) + x, stride,
                                   cht_image_row(transposed, plane, x) + y, to_stride);
}

static void multiply(const cht_image *a, const cht_image *b, float factor, const cht_image *product)
{
    size_t plane = a->plane_stride;
    for (size_t row = 0; row < plane; row += a->row_stride)
        for (size_t at = row; at < row + a->width; at += LANES) {
            complexes p = load(a->values + at, plane), q = load(b->values + at, plane);
            store(product->values + at, plane,
                  (complexes){(p.re * q.re + p.im * q.im) * factor,
                              (p.im * q.re - p.re * q.im) * factor});
        }
}

const cht_fft_kernels CHT_TIERED(cht_fft) = {forward, backward, transpose, multiply};
