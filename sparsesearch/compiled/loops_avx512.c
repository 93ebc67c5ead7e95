/* The loops for x86 processors with AVX-512 and its integer dot products (VNNI). */
#include "targets.h"

#ifdef __x86_64__
#include <immintrin.h>
#include <string.h>

#define TARGET __attribute__((target("avx2,fma,avx512f,avx512dq,avx512bw,avx512vl,avx512vnni")))
#define WIDTH 16
#define OWN_ROW_PRODUCTS
typedef float Lanes __attribute__((vector_size(4 * WIDTH), aligned(4), may_alias));

TARGET INLINE Lanes widened(const int8_t *bytes) {
    return _mm512_cvtepi32_ps(_mm512_cvtepi8_epi32(_mm_loadu_si128((const __m128i *)bytes)));
}

TARGET INLINE uint32_t reached(Lanes values, float least) {
    return _mm512_cmp_ps_mask(values, _mm512_set1_ps(least), _CMP_GE_OQ);
}

TARGET INLINE uint32_t between(const int16_t *buckets, int16_t first, int16_t end) {
    __m512i offsets = _mm512_sub_epi16(_mm512_loadu_si512(buckets), _mm512_set1_epi16(first));
    return _mm512_cmplt_epu16_mask(offsets, _mm512_set1_epi16(end - first));
}

TARGET INLINE void interleave(Lanes a, Lanes b, Lanes *low, Lanes *high) {
    __m512i order = _mm512_setr_epi32(0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
    *low = _mm512_permutex2var_ps(a, order, b);
    *high = _mm512_permutex2var_ps(a, _mm512_add_epi32(order, _mm512_set1_epi32(8)), b);
}

TARGET INLINE void tile_products(const uint8_t *codes, const uint8_t *ahead,
                                 const TileQuery *query, int32_t *out) {
    const __m512i nibble = _mm512_set1_epi8(15);
    __m512i low = _mm512_setzero_si512(), high = low;
    for (int64_t line = 0; line < query->lines; line++) {
        prefetch(ahead + line * LINE);
        int32_t fours[2];
        memcpy(fours, query->codes + 8 * line, sizeof fours);
        __m512i bytes = _mm512_loadu_si512(codes + line * LINE);
        __m512i shifted = _mm512_srli_epi16(bytes, 4);
        low = _mm512_dpbusd_epi32(low, _mm512_and_si512(bytes, nibble), _mm512_set1_epi32(fours[0]));
        high = _mm512_dpbusd_epi32(high, _mm512_and_si512(shifted, nibble),
                                   _mm512_set1_epi32(fours[1]));
    }
    _mm512_storeu_si512(out, _mm512_add_epi32(low, high));
}

/* The sum of the lanes of each of four registers. */
TARGET INLINE __m128i four_sums(const __m512i *sums) {
    __m512i ab = _mm512_add_epi32(_mm512_unpacklo_epi32(sums[0], sums[1]),
                                  _mm512_unpackhi_epi32(sums[0], sums[1]));
    __m512i cd = _mm512_add_epi32(_mm512_unpacklo_epi32(sums[2], sums[3]),
                                  _mm512_unpackhi_epi32(sums[2], sums[3]));
    __m512i all = _mm512_add_epi32(_mm512_unpacklo_epi64(ab, cd), _mm512_unpackhi_epi64(ab, cd));
    __m256i two = _mm256_add_epi32(_mm512_castsi512_si256(all), _mm512_extracti64x4_epi64(all, 1));
    return _mm_add_epi32(_mm256_castsi256_si128(two), _mm256_extracti128_si256(two, 1));
}

TARGET INLINE void four_products(const uint8_t *const *rows, int64_t lines, int bits,
                                 const int8_t *query, int32_t *out) {
    const __m512i nibble = _mm512_set1_epi8(15);
    __m512i sums[4] = {{0}};
    for (int64_t line = 0; line < lines; line++) {
        for (int half = 0; half < 8 / bits; half++, query += LINE) {
            __m512i factors = _mm512_loadu_si512(query);
            for (int r = 0; r < 4; r++) {
                __m512i codes = _mm512_loadu_si512(rows[r] + line * LINE);
                if (bits == 4) codes = _mm512_and_si512(half ? _mm512_srli_epi16(codes, 4) : codes, nibble);
                sums[r] = _mm512_dpbusd_epi32(sums[r], codes, factors);
            }
        }
    }
    _mm_storeu_si128((__m128i *)out, four_sums(sums));
}

#include "loops.h"

/* Four rows at a time, so that they share the loads of the query and the final sums. */
TARGET static void row_products(const int8_t *codes, int64_t dim, const uint32_t *rows,
                                int64_t count, const int16_t *query, int32_t *out) {
    for (int64_t i = 0; i < count; i += 4) {
        const int8_t *row[4];
        __m512i sums[4];
        for (int r = 0; r < 4; r++) {
            int64_t ahead = i + r + 2 * ROWS_AHEAD;
            if (ahead < count) prefetch_row(codes + rows[ahead] * dim, dim);
            row[r] = codes + rows[i + r < count ? i + r : i] * dim;
            sums[r] = _mm512_setzero_si512();
        }
        for (int64_t j = 0; j < dim; j += 32) {
            __mmask32 inside = dim - j >= 32 ? ~0u : (1u << (dim - j)) - 1;
            __m512i factors = _mm512_loadu_si512(query + j);
            for (int r = 0; r < 4; r++) {
                __m512i words = _mm512_cvtepi8_epi16(_mm256_maskz_loadu_epi8(inside, row[r] + j));
                sums[r] = _mm512_dpwssd_epi32(sums[r], words, factors);
            }
        }
        _mm_mask_storeu_epi32(out + i, count - i >= 4 ? 15 : (1 << (count - i)) - 1, four_sums(sums));
    }
}

const Loops avx512_loops = LOOPS;
#endif
