#include "driver/base/simd.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "driver/base/common.h"

enum {
    UNDECIDED = -1
};

static atomic_int current_tier = UNDECIDED;

cht_simd_tier cht_simd_best(void)
{
#ifdef __x86_64__
    /* No processor has these three without BMI1, LZCNT and MOVBE. */
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi2") ||
        !__builtin_cpu_supports("fma"))
        return CHT_SIMD_PORTABLE;
    if (__builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512cd") &&
        __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl") &&
        __builtin_cpu_supports("avx512vbmi") && __builtin_cpu_supports("avx512vbmi2"))
        return CHT_SIMD_AVX512;
    return CHT_SIMD_AVX2;
#elif defined(__AARCH64EL__)
    return CHT_SIMD_NEON;
#else
    return CHT_SIMD_PORTABLE;
#endif
}

void cht_simd_limit(cht_simd_tier highest)
{
    cht_simd_tier best = cht_simd_best();
    atomic_store_explicit(&current_tier, (int)CHT_MIN(highest, best), memory_order_relaxed);
}

static cht_simd_tier limit_from_environment(void)
{
    const char *name = getenv("CHT_SIMD");
    if (name && strcmp(name, "portable") == 0)
        return CHT_SIMD_PORTABLE;
    return name && strcmp(name, "avx2") == 0 ? CHT_SIMD_AVX2 : CHT_SIMD_AVX512;
}

cht_simd_tier cht_simd_current(void)
{
    if (atomic_load_explicit(&current_tier, memory_order_relaxed) == UNDECIDED)
        cht_simd_limit(limit_from_environment());
    return (cht_simd_tier)atomic_load_explicit(&current_tier, memory_order_relaxed);
}
