/* Writing a kernel once for samples of every size. Only for *_kernels.c. */
#ifndef CHT_MATCHER_COMPARE_SAMPLE_LANES_H
#define CHT_MATCHER_COMPARE_SAMPLE_LANES_H

#include "matcher/compare/kernels.h"

typedef uint64_t vector __attribute__((vector_size(CHT_VECTOR_BYTES)));

/* Calls a function with the size of a sample, as a constant, for its last argument. */
#define BY_SIZE(size, function, ...)                                                               \
    ((size) == 1   ? function(__VA_ARGS__, 1)                                                      \
     : (size) == 2 ? function(__VA_ARGS__, 2)                                                      \
     : (size) == 4 ? function(__VA_ARGS__, 4)                                                      \
                   : function(__VA_ARGS__, 8))

#define WITH_TYPE(type, ...)                                                                       \
    {                                                                                              \
        typedef type sample;                                                                       \
        typedef sample lanes __attribute__((vector_size(CHT_VECTOR_BYTES), unused));               \
        __VA_ARGS__                                                                                \
    }

/* Runs a block with `sample` as the unsigned integer of this size, and `lanes` as its vector. */
#define WITH_LANES(size, ...)                                                                      \
    do {                                                                                           \
        if ((size) == 1)                                                                           \
            WITH_TYPE(uint8_t, __VA_ARGS__)                                                        \
        else if ((size) == 2)                                                                      \
            WITH_TYPE(uint16_t, __VA_ARGS__)                                                       \
        else if ((size) == 4)                                                                      \
            WITH_TYPE(uint32_t, __VA_ARGS__)                                                       \
        else                                                                                       \
            WITH_TYPE(uint64_t, __VA_ARGS__)                                                       \
    } while (0)

/* The key of each float in some `lanes`: see cht_key_range. */
#define FLOAT_KEYS(bits) ((bits) ^ -((bits) >> (8 * sizeof(sample) - 1)) >> 1)

CHT_INLINE vector load_vector(const uint8_t *at)
{
    vector loaded;
    memcpy(&loaded, at, sizeof loaded);
    return loaded;
}

#endif
