/* The sieve's inner loops. A lane is a placement, and collects the bits of the tests it fails. */
#include "matcher/filter/sieve_scan.h"

#ifdef __SSE2__
#include <immintrin.h>
#endif

#define FIRST_TESTS 4

typedef uint8_t lanes __attribute__((vector_size(CHT_VECTOR_BYTES)));

_Static_assert(CHT_MAX_SIEVE_SIDE % CHT_VECTOR_BYTES == 0, "a grid's rows are whole vectors");

/* As cht_digest_class(), in a form that compilers turn into vectors. */
static uint8_t classify(const cht_digest *restrict digests, size_t count, uint8_t *restrict row)
{
    uint8_t found = 0;
    for (size_t x = 0; x < count; x++) {
        uint16_t number = CHT_MIN(digests[x], (cht_digest)7);
        uint16_t power = (uint16_t)(1 + (number & 1));
        power = (uint16_t)(power * (uint16_t)(1 + 3 * (number >> 1 & 1)));
        uint8_t class = (uint8_t)(power * (uint16_t)(1 + 15 * (number >> 2)));
        row[x] = (uint8_t) ~class;
        found |= class;
    }
    return found;
}

/* A bit for each lane that is 0. */
CHT_INLINE uint64_t zero_lanes(lanes failed)
{
#if CHT_VECTOR_BYTES == 64
    return _mm512_testn_epi8_mask((__m512i)failed, (__m512i)failed);
#elif CHT_VECTOR_BYTES == 32
    return (uint32_t)_mm256_movemask_epi8((__m256i)(failed == 0));
#elif defined(__SSE2__)
    return (uint32_t)_mm_movemask_epi8((__m128i)(failed == 0));
#else
    uint64_t halves[2], mask = 0;
    lanes zero = (lanes)(failed == 0);
    memcpy(halves, &zero, sizeof halves);
    for (unsigned i = 0; (halves[0] | halves[1]) && i < CHT_VECTOR_BYTES; i++)
        mask |= (uint64_t)(zero[i] & 1) << i;
    return mask;
#endif
}

CHT_INLINE lanes failures(const cht_sieve *sieve, const uint8_t *at, size_t first, size_t end)
{
    lanes failed = {0};
#pragma GCC unroll 8
    for (size_t i = first; i < end; i++) {
        lanes seen;
        memcpy(&seen, at + sieve->offsets[i], sizeof seen);
        failed |= seen & sieve->classes[i];
    }
    return failed;
}

static size_t sift(const cht_sieve *restrict sieve, const uint8_t *row, size_t width,
                   uint16_t *restrict passed)
{
    size_t count = 0;
    for (size_t first = 0; first < width; first += CHT_VECTOR_BYTES) {
        uint64_t left = zero_lanes(failures(sieve, row + first, 0, FIRST_TESTS));
        if (left == 0)
            continue;
        left &= zero_lanes(failures(sieve, row + first, FIRST_TESTS, CHT_SIEVE_TESTS));
        for (; left; left &= left - 1) {
            size_t x = first + (size_t)__builtin_ctzll(left);
            if (x < width)
                passed[count++] = (uint16_t)x;
        }
    }
    return count;
}

static bool differ(const cht_digest *row, const cht_digest *wanted, const cht_digest *known,
                   size_t count)
{
    cht_digest wrong = 0;
    for (size_t x = 0; x < count; x++)
        wrong |= (row[x] ^ wanted[x]) & known[x];
    return wrong != 0;
}

const cht_sieve_kernels CHT_TIERED(cht_sifters) = {classify, sift, differ};
