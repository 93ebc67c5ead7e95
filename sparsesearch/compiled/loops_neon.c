/* The loops for 64-bit ARM processors, which all have NEON. */
#include "targets.h"

#ifdef __aarch64__
#include <arm_neon.h>
#include <string.h>

#define TARGET
#define WIDTH 4
typedef float Lanes __attribute__((vector_size(4 * WIDTH), aligned(4), may_alias));

INLINE Lanes widened(const int8_t *bytes) {
    return (Lanes){bytes[0], bytes[1], bytes[2], bytes[3]};
}

INLINE uint32_t reached(Lanes values, float least) {
    const uint32x4_t bits = {1, 2, 4, 8};
    return vaddvq_u32(vandq_u32(vcgeq_f32((float32x4_t)values, vdupq_n_f32(least)), bits));
}

INLINE uint32_t between(const int16_t *buckets, int16_t first, int16_t end) {
    const uint16x8_t weights = {1, 2, 4, 8, 16, 32, 64, 128};
    uint32_t bits = 0;
    for (int i = 0; i < 32; i += 8) {
        uint16x8_t offsets = vreinterpretq_u16_s16(vsubq_s16(vld1q_s16(buckets + i), vdupq_n_s16(first)));
        uint16x8_t inside = vcltq_u16(offsets, vdupq_n_u16(end - first));
        bits |= (uint32_t)vaddvq_u16(vandq_u16(inside, weights)) << i;
    }
    return bits;
}

INLINE void interleave(Lanes a, Lanes b, Lanes *low, Lanes *high) {
    *low = (Lanes)vzip1q_f32((float32x4_t)a, (float32x4_t)b);
    *high = (Lanes)vzip2q_f32((float32x4_t)a, (float32x4_t)b);
}

INLINE void tile_products(const uint8_t *codes, const uint8_t *ahead, const TileQuery *query,
                          int32_t *out) {
    int32x4_t sums[8]; /* each has two partial sums for each of two documents */
    for (int i = 0; i < 8; i++) sums[i] = vdupq_n_s32(0);
    for (int64_t line = 0; line < query->lines; line++) {
        prefetch(ahead + line * LINE);
        int32_t fours[2];
        memcpy(fours, query->codes + 8 * line, sizeof fours);
        int8x16_t first = vreinterpretq_s8_s32(vdupq_n_s32(fours[0]));
        int8x16_t next = vreinterpretq_s8_s32(vdupq_n_s32(fours[1]));
        for (int i = 0; i < 4; i++) {
            uint8x16_t bytes = vld1q_u8(codes + line * LINE + 16 * i);
            int8x16_t low = vreinterpretq_s8_u8(vandq_u8(bytes, vdupq_n_u8(15)));
            int8x16_t high = vreinterpretq_s8_u8(vshrq_n_u8(bytes, 4));
            int16x8_t left = vmull_s8(vget_low_s8(low), vget_low_s8(first));
            left = vmlal_s8(left, vget_low_s8(high), vget_low_s8(next));
            int16x8_t right = vmlal_high_s8(vmull_high_s8(low, first), high, next);
            sums[2 * i] = vpadalq_s16(sums[2 * i], left);
            sums[2 * i + 1] = vpadalq_s16(sums[2 * i + 1], right);
        }
    }
    for (int i = 0; i < 4; i++) vst1q_s32(out + 4 * i, vpaddq_s32(sums[2 * i], sums[2 * i + 1]));
}

INLINE int16x8_t add_products(int16x8_t sums, uint8x16_t codes, const int8_t *query) {
    int8x16_t signed_codes = vreinterpretq_s8_u8(codes), factors = vld1q_s8(query);
    sums = vmlal_s8(sums, vget_low_s8(signed_codes), vget_low_s8(factors));
    return vmlal_high_s8(sums, signed_codes, factors);
}

INLINE void four_products(const uint8_t *const *rows, int64_t lines, int bits, const int8_t *query,
                          int32_t *out) {
    int32x4_t sums[4] = {{0}};
    for (int64_t byte = 0; byte < lines * LINE; byte += 16) {
        const int8_t *factors = query + byte + (bits == 4 ? byte / LINE * LINE : 0);
        for (int r = 0; r < 4; r++) {
            uint8x16_t bytes = vld1q_u8(rows[r] + byte);
            uint8x16_t low = bits == 4 ? vandq_u8(bytes, vdupq_n_u8(15)) : bytes;
            int16x8_t words = add_products(vdupq_n_s16(0), low, factors);
            if (bits == 4) words = add_products(words, vshrq_n_u8(bytes, 4), factors + LINE);
            sums[r] = vpadalq_s16(sums[r], words);
        }
    }
    vst1q_s32(out, vpaddq_s32(vpaddq_s32(sums[0], sums[1]), vpaddq_s32(sums[2], sums[3])));
}

#include "loops.h"

const Loops neon_loops = LOOPS;
#endif
