/*
 * SIMD tiers. A file named *_kernels.c is compiled once for each tier, with CHT_TIER set to the
 * tier's name. It defines one table of functions as CHT_TIERED(name); callers get the table that
 * suits the processor with CHT_PICK_TIER(name). Every tier gives the same results.
 */
#ifndef CHT_DRIVER_BASE_SIMD_H
#define CHT_DRIVER_BASE_SIMD_H

typedef enum cht_simd_tier {
    CHT_SIMD_PORTABLE,
    CHT_SIMD_AVX2,
    CHT_SIMD_AVX512,
    CHT_SIMD_NEON = CHT_SIMD_AVX2 /* no processor has both */
} cht_simd_tier;

/* The best tier that this processor runs. */
cht_simd_tier cht_simd_best(void);

/* The tier in use: the best, unless CHT_SIMD (portable or avx2) or a call below lowers it. */
cht_simd_tier cht_simd_current(void);

/* Lets tests run every tier on one machine. */
void cht_simd_limit(cht_simd_tier highest);

#ifndef CHT_TIER
#define CHT_TIER portable
#endif
#define CHT_PASTE_EXPANDED(name, suffix) name##_##suffix
#define CHT_PASTE(name, suffix) CHT_PASTE_EXPANDED(name, suffix)
#define CHT_TIERED(name) CHT_PASTE(name, CHT_TIER)

/* Set for the NEON tier alone: the compiler's own macros are the same for the portable one. */
#ifndef CHT_NEON
#define CHT_NEON 0
#endif

#if defined(__AVX512BW__)
#define CHT_VECTOR_BYTES 64
#elif defined(__AVX2__)
#define CHT_VECTOR_BYTES 32
#else
#define CHT_VECTOR_BYTES 16
#endif

#ifdef __x86_64__
#define CHT_DECLARE_TIERS(type, name) extern const type name##_portable, name##_avx2, name##_avx512
#define CHT_PICK_TIER(name)                                                                        \
    (cht_simd_current() == CHT_SIMD_AVX512 ? &name##_avx512                                        \
     : cht_simd_current() == CHT_SIMD_AVX2 ? &name##_avx2                                          \
                                           : &name##_portable)
#elif defined(__AARCH64EL__)
#define CHT_DECLARE_TIERS(type, name) extern const type name##_portable, name##_neon
#define CHT_PICK_TIER(name) (cht_simd_current() == CHT_SIMD_NEON ? &name##_neon : &name##_portable)
#else
#define CHT_DECLARE_TIERS(type, name) extern const type name##_portable
#define CHT_PICK_TIER(name) (&name##_portable)
#endif

#endif
