/* The loops that every instruction set shares. Each loops_*.c includes this file after defining
 * TARGET (the function attribute), WIDTH (floats in a register), Lanes (such a register),
 * widened(), reached(), between(), interleave() or transpose(), tile_products() and four_products(). */
#include <string.h>

#include "transform.h"

#define ROWS_AHEAD 16

TARGET INLINE void prefetch_row(const void *row, int64_t size) {
    for (int64_t byte = 0; byte < size; byte += LINE) prefetch((const char *)row + byte);
}

TARGET INLINE void each_product(const int8_t *codes, int64_t dim, const uint32_t *rows,
                                int64_t count, const int16_t *query, int32_t *out) {
    for (int64_t i = 0; i < count; i++) {
        if (i + ROWS_AHEAD < count) prefetch_row(codes + rows[i + ROWS_AHEAD] * dim, dim);
        const int8_t *row = codes + rows[i] * dim;
        int32_t product = 0;
        for (int64_t j = 0; j < dim; j++) product += (int16_t)row[j] * query[j];
        out[i] = product;
    }
}

#ifndef OWN_ROW_PRODUCTS
TARGET static void row_products(const int8_t *codes, int64_t dim, const uint32_t *rows,
                                int64_t count, const int16_t *query, int32_t *out) {
    each_product(codes, dim, rows, count, query, out);
}
#endif

/* Rows lie far apart, so this many lines are loaded ahead of their use. */
#define LINES_AHEAD 128

TARGET INLINE void products_of(const uint8_t *codes, int64_t lines, int bits, const uint32_t *rows,
                               int64_t count, const int8_t *query, int32_t *out) {
    const int64_t size = lines * LINE, lead = 4 + LINES_AHEAD / lines;
    for (int64_t i = 0; i < lead && i < count; i++) prefetch_row(codes + rows[i] * size, size);
    for (int64_t i = 0; i < count; i += 4) {
        const uint8_t *four[4];
        for (int r = 0; r < 4; r++) {
            if (i + r + lead < count) prefetch_row(codes + rows[i + r + lead] * size, size);
            four[r] = codes + rows[i + r < count ? i + r : i] * size;
        }
        int32_t products[4];
        four_products(four, lines, bits, query, products);
        if (i + 4 <= count) memcpy(out + i, products, sizeof products);
        else memcpy(out + i, products, (count - i) * sizeof *products);
    }
}

TARGET static void code_products(const uint8_t *codes, int64_t lines, int64_t bits,
                                 const uint32_t *rows, int64_t count, const int8_t *query,
                                 int32_t *out) {
    if (bits == 4) products_of(codes, lines, 4, rows, count, query, out);
    else products_of(codes, lines, 8, rows, count, query, out);
}

TARGET static uint32_t tile_estimates(const uint8_t *tile, const uint8_t *ahead,
                                      const TileQuery *query, float base, float slack, float least,
                                      float *out) {
    typedef int32_t Products __attribute__((vector_size(4 * WIDTH), aligned(4), may_alias));
    int32_t products[TILE];
    prefetch(ahead);
    prefetch(ahead + LINE);
    tile_products(tile + TILE_HEADER, ahead + TILE_HEADER, query, products);
    uint32_t bits = 0;
    for (int lane = 0; lane < TILE; lane += WIDTH) {
        Lanes scale = LANES_AT((const float *)tile + lane);
        Lanes bias = LANES_AT((const float *)tile + TILE + lane);
        Lanes product = __builtin_convertvector(*(Products *)(products + lane) - query->offset, Lanes);
        Lanes estimate = base + bias + scale * query->step * product;
        LANES_AT(out + lane) = estimate;
        bits |= reached(estimate + scale * slack, least) << lane;
    }
    return bits;
}

/* A product of two floats is exact as a double, so only the order of the sums matters. NumPy adds
 * 8 running sums pairwise, and halves anything longer than 128. */
TARGET static double exact_product(const void *row, const float *query, int64_t dim) {
    typedef float Unaligned __attribute__((aligned(1))); /* as in a compound Whoosh segment */
    const Unaligned *x = row;
    if (dim > 128) {
        int64_t half = dim / 2 - dim / 2 % 8;
        return exact_product(x, query, half) + exact_product(x + half, query + half, dim - half);
    }
    double sums[8] = {0};
    int64_t j = 0;
    for (; j + 8 <= dim; j += 8) {
#pragma GCC unroll 1
        for (int lane = 0; lane < 8; lane++) sums[lane] += (double)x[j + lane] * query[j + lane];
    }
    double sum = ((sums[0] + sums[1]) + (sums[2] + sums[3])) +
                 ((sums[4] + sums[5]) + (sums[6] + sums[7]));
    for (; j < dim; j++) sum += (double)x[j] * query[j];
    return sum;
}

TARGET static void bucket_keys(const uint32_t *keys, int64_t count, int16_t *buckets) {
    int32_t least = INT32_MAX, most = 0, shift = 0;
    for (int64_t i = 0; i < count; i++) {
        least = (int32_t)keys[i] < least ? (int32_t)keys[i] : least;
        most = (int32_t)keys[i] > most ? (int32_t)keys[i] : most;
    }
    while ((most - least) >> shift >= BUCKETS) shift++;
    for (int64_t i = 0; i < count; i++) buckets[i] = (keys[i] - least) >> shift;
    for (int i = 0; i < BUCKET_PADDING; i++) buckets[count + i] = BUCKETS;
}

TARGET static int64_t count_below(const int16_t *buckets, int64_t count, int16_t end) {
    const int64_t step = 1 << 15; /* so that 16 bits hold each sum */
    int64_t total = 0;
    count += -count & (BUCKET_PADDING - 1);
    for (int64_t first = 0; first < count; first += step) {
        uint16_t sum = 0;
        int64_t last = first + step < count ? first + step : count;
        for (int64_t i = first; i < last; i++) sum += buckets[i] < end;
        total += sum;
    }
    return total;
}

TARGET static int64_t list_between(const int16_t *buckets, int64_t count, int16_t first,
                                   int16_t end, uint32_t *out) {
    int64_t found = 0;
    for (int64_t start = 0; start < count; start += BUCKET_PADDING) {
        uint32_t bits = between(buckets + start, first, end);
        for (; bits; bits &= bits - 1) out[found++] = start + __builtin_ctz(bits);
    }
    return found;
}

#define LOOPS \
    {large_outputs, row_products, tile_estimates, code_products, exact_product, bucket_keys, \
     count_below, list_between}
