/* The loops in portable C, for any processor. */
#include "targets.h"

#define TARGET
#define WIDTH 4
typedef float Lanes __attribute__((vector_size(4 * WIDTH), aligned(4), may_alias));

INLINE Lanes widened(const int8_t *bytes) {
    return (Lanes){bytes[0], bytes[1], bytes[2], bytes[3]};
}

INLINE uint32_t reached(Lanes values, float least) {
    uint32_t bits = 0;
    for (int lane = 0; lane < WIDTH; lane++) bits |= (uint32_t)(values[lane] >= least) << lane;
    return bits;
}

/* A bit for each of 32 buckets that is from `first` to before `end`. */
INLINE uint32_t between(const int16_t *buckets, int16_t first, int16_t end) {
    uint32_t bits = 0;
    for (int i = 0; i < 32; i++) bits |= (uint32_t)((uint16_t)(buckets[i] - first) < end - first) << i;
    return bits;
}

INLINE void interleave(Lanes a, Lanes b, Lanes *low, Lanes *high) {
    *low = (Lanes){a[0], b[0], a[1], b[1]};
    *high = (Lanes){a[2], b[2], a[3], b[3]};
}

INLINE void tile_products(const uint8_t *codes, const uint8_t *ahead, const TileQuery *query,
                          int32_t *out) {
    typedef int16_t Words __attribute__((vector_size(16), aligned(2), may_alias));
    const int low_byte = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? 0 : 8;
    for (int doc = 0; doc < TILE; doc++) out[doc] = 0;
    /* A word holds four codes. Its sum over four lines still fits in 16 bits. */
    for (int64_t first = 0; first < query->lines; first += 4) {
        Words sums[4] = {{0}};
        for (int64_t line = first; line < first + 4 && line < query->lines; line++) {
            prefetch(ahead + line * LINE);
            for (int code = 0; code < 4; code++) {
                const int8_t *q = query->codes + 8 * line + code % 2 * 4 + code / 2;
                Words factors = {q[0], q[2], q[0], q[2], q[0], q[2], q[0], q[2]};
                for (int i = 0; i < 4; i++) {
                    Words words = ((const Words *)(codes + line * LINE))[i];
                    sums[i] += (words >> (4 * code ^ low_byte) & 15) * factors;
                }
            }
        }
        for (int word = 0; word < 2 * TILE; word++) out[word / 2] += sums[word / 8][word % 8];
    }
}

INLINE void four_products(const uint8_t *const *rows, int64_t lines, int bits, const int8_t *query,
                          int32_t *out) {
    for (int r = 0; r < 4; r++) {
        int32_t sum = 0;
        for (int64_t line = 0; line < lines; line++) {
            const uint8_t *bytes = rows[r] + line * LINE;
            const int8_t *q = query + line * LINE * 8 / bits;
            for (int i = 0; i < LINE; i++) {
                sum += bits == 4 ? (bytes[i] & 15) * q[i] + (bytes[i] >> 4) * q[LINE + i] : bytes[i] * q[i];
            }
        }
        out[r] = sum;
    }
}

#include "loops.h"

const Loops plain_loops = LOOPS;
