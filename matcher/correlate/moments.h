/* The sums that exact scores are made of, once for each SIMD tier. All tiers agree to the bit. */
#ifndef CHT_MATCHER_CORRELATE_MOMENTS_H
#define CHT_MATCHER_CORRELATE_MOMENTS_H

#include "driver/base/sample.h"
#include "driver/base/simd.h"

/* Valid template pixels side by side. */
typedef struct cht_span {
    uint32_t x, y, length;
} cht_span;

/* One band at one placement. Both planes are read up to 64 bytes past a span's end. */
typedef struct cht_moments_request {
    const cht_span *spans;
    size_t span_count;
    const void *weights;  /* the template's plane */
    size_t weight_stride; /* values */
    cht_type type;
    const uint8_t *samples; /* the raster's plane, from the placement on */
    size_t row_stride;      /* bytes */
} cht_moments_request;

/* Sums of a, of a * a and of a * weight. */
typedef struct cht_moments {
    double sum, squares, products;
} cht_moments;

typedef struct cht_whole_moments {
    int64_t sum, squares, products;
} cht_whole_moments;

typedef struct cht_moments_kernels {
    /* Float32 or Float64 samples and double weights. a is a sample less the first one. */
    cht_moments (*of_floats)(const cht_moments_request *request);
    /* 8 or 16-bit samples and int16_t weights. a is a sample less the least of its type. */
    cht_whole_moments (*of_integers)(const cht_moments_request *request);
} cht_moments_kernels;

CHT_DECLARE_TIERS(cht_moments_kernels, cht_moments);

#endif
