/* The loops for x86 processors with AVX2 and FMA. */
#include "targets.h"

#ifdef __x86_64__
#include <immintrin.h>
#include <string.h>

#define TARGET __attribute__((target("avx2,fma")))
#define WIDTH 8
typedef float Lanes __attribute__((vector_size(4 * WIDTH), aligned(4), may_alias));

TARGET INLINE uint32_t reached(Lanes values, float least) {
    return _mm256_movemask_ps(_mm256_cmp_ps(values, _mm256_set1_ps(least), _CMP_GE_OQ));
}

TARGET INLINE void interleave(Lanes a, Lanes b, Lanes *low, Lanes *high) {
    __m256 first = _mm256_unpacklo_ps(a, b), second = _mm256_unpackhi_ps(a, b);
    *low = _mm256_permute2f128_ps(first, second, 0x20);
    *high = _mm256_permute2f128_ps(first, second, 0x31);
}

TARGET INLINE void tile_products(const uint8_t *codes, const uint8_t *ahead,
                                 const TileQuery *query, int32_t *out) {
    const __m256i nibble = _mm256_set1_epi8(15), ones = _mm256_set1_epi16(1);
    __m256i sums[2] = {_mm256_setzero_si256(), _mm256_setzero_si256()};
    for (int64_t line = 0; line < query->lines; line++) {
        __builtin_prefetch(ahead + line * LINE);
        int32_t fours[2];
        memcpy(fours, query->codes + 8 * line, sizeof fours);
        for (int half = 0; half < 2; half++) {
            __m256i bytes = _mm256_loadu_si256((const __m256i *)(codes + line * LINE) + half);
            __m256i low = _mm256_and_si256(bytes, nibble);
            __m256i high = _mm256_and_si256(_mm256_srli_epi16(bytes, 4), nibble);
            __m256i pairs = _mm256_add_epi16(_mm256_maddubs_epi16(low, _mm256_set1_epi32(fours[0])),
                                             _mm256_maddubs_epi16(high, _mm256_set1_epi32(fours[1])));
            sums[half] = _mm256_add_epi32(sums[half], _mm256_madd_epi16(pairs, ones));
        }
    }
    memcpy(out, sums, sizeof sums);
}

#include "loops.h"

const Loops avx2_loops = {large_outputs, row_products, tile_estimates, exact_product};
#endif
