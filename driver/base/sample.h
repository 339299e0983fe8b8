/* A sample is one real number of a pixel: a complex pixel has two. A plane is a grid of samples. */
#ifndef CHT_DRIVER_BASE_SAMPLE_H
#define CHT_DRIVER_BASE_SAMPLE_H

#include <string.h>

#include "driver/base/common.h"
#include "driver/cht.h"

/* Rows of samples or pixels, at any alignment, with `stride` bytes from one row to the next. */
typedef struct cht_plane {
    uint8_t *data;
    size_t stride;
} cht_plane;

static inline bool cht_type_is_complex(cht_type type)
{
    return type >= CHT_CINT16;
}

/* Samples in a pixel, and so planes in a band. */
static inline unsigned cht_type_parts(cht_type type)
{
    return cht_type_is_complex(type) ? 2 : 1;
}

/* The type of a pixel's samples: itself, unless it is complex. */
static inline cht_type cht_sample_type(cht_type type)
{
    static const cht_type parts[] = {CHT_INT16, CHT_INT32, CHT_FLOAT16, CHT_FLOAT32, CHT_FLOAT64};
    return cht_type_is_complex(type) ? parts[type - CHT_CINT16] : type;
}

static inline bool cht_type_is_float(cht_type type)
{
    return cht_sample_type(type) >= CHT_FLOAT16;
}

static inline bool cht_type_is_signed_integer(cht_type type)
{
    cht_type part = cht_sample_type(type);
    return part == CHT_INT8 || part == CHT_INT16 || part == CHT_INT32 || part == CHT_INT64;
}

/* A sample's bits, zero-extended. */
CHT_INLINE uint64_t cht_load_sample(const void *samples, size_t index, size_t size)
{
    const uint8_t *at = (const uint8_t *)samples + index * size;
    uint16_t two;
    uint32_t four;
    uint64_t eight;
    switch (size) {
    case 1:
        return *at;
    case 2:
        memcpy(&two, at, sizeof two);
        return two;
    case 4:
        memcpy(&four, at, sizeof four);
        return four;
    default:
        memcpy(&eight, at, sizeof eight);
        return eight;
    }
}

CHT_INLINE void cht_store_sample(void *samples, size_t index, size_t size, uint64_t bits)
{
    uint8_t *at = (uint8_t *)samples + index * size;
    uint16_t two = (uint16_t)bits;
    uint32_t four = (uint32_t)bits;
    switch (size) {
    case 1:
        *at = (uint8_t)bits;
        break;
    case 2:
        memcpy(at, &two, sizeof two);
        break;
    case 4:
        memcpy(at, &four, sizeof four);
        break;
    default:
        memcpy(at, &bits, sizeof bits);
    }
}

/* The number that a sample's bits stand for. 64-bit integers are rounded. */
double cht_sample_value(cht_type type, uint64_t bits);

#endif
