/* The loops for x86 processors with AVX2 and FMA. */
#include "targets.h"

#ifdef __x86_64__
#include <immintrin.h>
#include <string.h>

#define TARGET __attribute__((target("avx2,fma")))
#define WIDTH 8
#define OWN_ROW_PRODUCTS
#define OWN_TRANSPOSE
typedef float Lanes __attribute__((vector_size(4 * WIDTH), aligned(4), may_alias));

TARGET INLINE Lanes widened(const int8_t *bytes) {
    return _mm256_cvtepi32_ps(_mm256_cvtepi8_epi32(_mm_loadl_epi64((const __m128i *)bytes)));
}

TARGET INLINE uint32_t reached(Lanes values, float least) {
    return _mm256_movemask_ps(_mm256_cmp_ps(values, _mm256_set1_ps(least), _CMP_GE_OQ));
}

TARGET INLINE uint32_t between(const int16_t *buckets, int16_t first, int16_t end) {
    __m256i inside[2];
    for (int half = 0; half < 2; half++) {
        __m256i words = _mm256_loadu_si256((const __m256i *)buckets + half);
        inside[half] = _mm256_andnot_si256(_mm256_cmpgt_epi16(_mm256_set1_epi16(first), words),
                                           _mm256_cmpgt_epi16(_mm256_set1_epi16(end), words));
    }
    __m256i bytes = _mm256_permute4x64_epi64(_mm256_packs_epi16(inside[0], inside[1]), 0xd8);
    return _mm256_movemask_epi8(bytes);
}

/* Moving floats between a register's halves is slow, so the loads do it. */
TARGET INLINE void transpose(const float *square, int64_t stride, Lanes *out) {
    for (int column = 0; column < 8; column += 4) {
        __m256 rows[4];
        for (int i = 0; i < 4; i++) {
            const float *upper = square + i * stride + column;
            __m256 first = _mm256_castps128_ps256(_mm_loadu_ps(upper));
            rows[i] = _mm256_insertf128_ps(first, _mm_loadu_ps(upper + 4 * stride), 1);
        }
        __m256 a = _mm256_unpacklo_ps(rows[0], rows[1]), b = _mm256_unpacklo_ps(rows[2], rows[3]);
        __m256 c = _mm256_unpackhi_ps(rows[0], rows[1]), d = _mm256_unpackhi_ps(rows[2], rows[3]);
        out[column] = _mm256_shuffle_ps(a, b, 0x44), out[column + 1] = _mm256_shuffle_ps(a, b, 0xee);
        out[column + 2] = _mm256_shuffle_ps(c, d, 0x44), out[column + 3] = _mm256_shuffle_ps(c, d, 0xee);
    }
}

TARGET INLINE __m256i word_products(const int8_t *codes, __m256i factors) {
    return _mm256_madd_epi16(_mm256_cvtepi8_epi16(_mm_loadu_si128((const __m128i *)codes)), factors);
}

TARGET INLINE void tile_products(const uint8_t *codes, const uint8_t *ahead,
                                 const TileQuery *query, int32_t *out) {
    const __m256i nibble = _mm256_set1_epi8(15), ones = _mm256_set1_epi16(1);
    __m256i sums[2] = {_mm256_setzero_si256(), _mm256_setzero_si256()};
    for (int64_t line = 0; line < query->lines; line++) {
        prefetch(ahead + line * LINE);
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

/* The sum of the lanes of each of four registers. */
TARGET INLINE __m128i four_sums(const __m256i *sums) {
    __m256i two = _mm256_hadd_epi32(_mm256_hadd_epi32(sums[0], sums[1]),
                                    _mm256_hadd_epi32(sums[2], sums[3]));
    return _mm_add_epi32(_mm256_castsi256_si128(two), _mm256_extracti128_si256(two, 1));
}

TARGET INLINE void four_products(const uint8_t *const *rows, int64_t lines, int bits,
                                 const int8_t *query, int32_t *out) {
    const __m256i nibble = _mm256_set1_epi8(15), ones = _mm256_set1_epi16(1);
    __m256i sums[4] = {{0}};
    for (int64_t byte = 0; byte < lines * LINE; byte += 32) {
        const __m256i *factors = (const __m256i *)(query + byte + (bits == 4 ? byte / LINE * LINE : 0));
        for (int r = 0; r < 4; r++) {
            __m256i bytes = _mm256_loadu_si256((const __m256i *)(rows[r] + byte));
            __m256i low = bits == 4 ? _mm256_and_si256(bytes, nibble) : bytes;
            __m256i pairs = _mm256_maddubs_epi16(low, _mm256_loadu_si256(factors));
            if (bits == 4) {
                __m256i high = _mm256_and_si256(_mm256_srli_epi16(bytes, 4), nibble);
                pairs = _mm256_add_epi16(pairs, _mm256_maddubs_epi16(high, _mm256_loadu_si256(factors + 2)));
            }
            sums[r] = _mm256_add_epi32(sums[r], _mm256_madd_epi16(pairs, ones));
        }
    }
    _mm_storeu_si128((__m128i *)out, four_sums(sums));
}

#include "loops.h"

/* Four rows at a time, so that they share the loads of the query and the final sums. */
TARGET static void row_products(const int8_t *codes, int64_t dim, const uint32_t *rows,
                                int64_t count, const int16_t *query, int32_t *out) {
    if (dim < 16) return each_product(codes, dim, rows, count, query, out);
    /* The last load overlaps the one before, so the factors that were used are zeroed. */
    int16_t last[16];
    for (int j = 0; j < 16; j++) last[j] = j < (-dim & 15) ? 0 : query[dim - 16 + j];
    for (int64_t i = 0; i + 4 <= count; i += 4) {
        const int8_t *row[4];
        __m256i sums[4], factors = _mm256_loadu_si256((const __m256i *)last);
        for (int r = 0; r < 4; r++) {
            int64_t ahead = i + r + 2 * ROWS_AHEAD;
            if (ahead < count) prefetch_row(codes + rows[ahead] * dim, dim);
            row[r] = codes + rows[i + r] * dim;
            sums[r] = word_products(row[r] + dim - 16, factors);
        }
        for (int64_t j = 0; j + 16 < dim; j += 16) {
            factors = _mm256_loadu_si256((const __m256i *)(query + j));
            for (int r = 0; r < 4; r++) {
                sums[r] = _mm256_add_epi32(sums[r], word_products(row[r] + j, factors));
            }
        }
        _mm_storeu_si128((__m128i *)(out + i), four_sums(sums));
    }
    each_product(codes, dim, rows + count / 4 * 4, count % 4, query, out + count / 4 * 4);
}

const Loops avx2_loops = LOOPS;
#endif
