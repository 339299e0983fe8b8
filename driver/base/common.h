/* Small things that every part needs. */
#ifndef CHT_DRIVER_BASE_COMMON_H
#define CHT_DRIVER_BASE_COMMON_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define CHT_MIN(a, b) ((a) < (b) ? (a) : (b))
#define CHT_MAX(a, b) ((a) > (b) ? (a) : (b))
#define CHT_COUNT_OF(array) (sizeof(array) / sizeof(array)[0])

/* For a function that is specialised by its constant arguments. Sanitized copies compile slowly. */
#ifdef CHT_SANITIZED
#define CHT_INLINE static inline
#else
#define CHT_INLINE static inline __attribute__((always_inline))
#endif
#define CHT_UNLIKELY(condition) __builtin_expect(!!(condition), 0)

/* An invariant, checked in test builds. Never a check of a file's bytes or a caller's input. */
#ifdef CHT_ASSERTIONS
#include <assert.h>
#define CHT_ASSERT(condition) assert(condition)
#else
#define CHT_ASSERT(condition) ((void)(false && (condition)))
#endif

#define CHT_CACHE_LINE 64

typedef struct cht_rect {
    uint32_t x, y, width, height;
} cht_rect;

static inline uint64_t cht_divide_up(uint64_t value, uint64_t divisor)
{
    return value / divisor + (value % divisor != 0);
}

/* The number of bits that `value` needs: 0 for 0. */
static inline unsigned cht_bit_length(uint64_t value)
{
    return value ? 64 - (unsigned)__builtin_clzll(value) : 0;
}

#endif
