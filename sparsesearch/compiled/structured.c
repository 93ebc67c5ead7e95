/* The structured map's tokens for one vector. structured.py derives the formula. */
#include "targets.h"

#include <stdlib.h>

#define LANES 8
#define MAX_DIM 512

typedef float Lanes __attribute__((vector_size(4 * LANES), aligned(4)));
typedef int64_t Flags __attribute__((vector_size(4 * LANES)));
typedef struct { Lanes re, im; } Row;
typedef struct { float re, im; } Turn;

#define INLINE static inline __attribute__((always_inline))
/* Copying a whole struct would go through memory. */
#define COPY(row) (Row){(row).re, (row).im}

INLINE void butterfly(Row *a, Row *b, Turn root) {
    Lanes re = a->re - b->re, im = a->im - b->im;
    a->re += b->re;
    a->im += b->im;
    b->re = re * root.re - im * root.im;
    b->im = re * root.im + im * root.re;
}

/* In place, by decimation in frequency, so rows come out in bit-reversed order. Two levels are
 * done at a time, which halves the loads and stores. */
INLINE void transform(Row *rows, int64_t dim, const Turn *roots) {
    int64_t span = dim;
    for (int64_t step = 1; span >= 4; span /= 4, step *= 4) {
        for (int64_t j = 0, q = span / 4; j < q; j++) {
            Turn first = roots[j * step], second = roots[(j + q) * step], next = roots[2 * j * step];
            for (Row *row = rows + j; row < rows + dim; row += span) {
                Row a = COPY(row[0]), b = COPY(row[q]), c = COPY(row[2 * q]), d = COPY(row[3 * q]);
                butterfly(&a, &c, first);
                butterfly(&b, &d, second);
                butterfly(&a, &b, next);
                butterfly(&c, &d, next);
                row[0] = COPY(a), row[q] = COPY(b), row[2 * q] = COPY(c), row[3 * q] = COPY(d);
            }
        }
    }
    for (int64_t j = 0; span == 2 && j < dim; j += 2) {
        Row a = COPY(rows[j]), b = COPY(rows[j + 1]);
        butterfly(&a, &b, (Turn){1, 0});
        rows[j] = COPY(a), rows[j + 1] = COPY(b);
    }
}

WITH_AVX2
static int mark_tokens(const Row *weights, const Turn *roots, const Turn *turns,
                       const int64_t *firsts, int64_t dim, int64_t m, const float *x,
                       float threshold, float doubt, uint64_t *marks) {
    _Alignas(64) Row rows[MAX_DIM];
    for (int64_t k = 0; k <= m / dim; k += LANES, weights += dim) {
        for (int64_t j = 0; j < dim; j++) {
            rows[j].re = weights[j].re * x[j];
            rows[j].im = weights[j].im * x[j];
        }
        transform(rows, dim, roots);
        for (int64_t row = 0; row < dim; row++) {
            Lanes outputs = rows[row].re * turns[row].re - rows[row].im * turns[row].im;
            Flags near = (Flags)(outputs >= threshold - doubt);
            if (!(near[0] | near[1] | near[2] | near[3])) continue;
            for (int lane = 0; lane < LANES; lane++) {
                int64_t i = firsts[row] + k + lane, position = i > m ? 2 * m - i : i;
                float output = i ? outputs[lane] : outputs[lane] * 0.70710678f;
                if (output < threshold - doubt || i == m) continue;
                if (output < threshold + doubt) return -1;
                marks[position / 64] |= (uint64_t)1 << position % 64;
            }
        }
    }
    return 0;
}

/* Writes the ascending positions and returns their number. Returns 0 if there are none, more than
 * `room`, or if an output is within `doubt` of the threshold, where rounding could decide. */
EXPORTED
int64_t structured_tokens(const Row *weights, const Turn *roots, const Turn *turns,
                          const int64_t *firsts, int64_t dim, int64_t m, const float *x,
                          float threshold, float doubt, int64_t *out, int64_t room) {
    int64_t words = (m + 63) / 64, count = 0;
    uint64_t *marks = calloc(words, sizeof *marks);
    if (marks && !mark_tokens(weights, roots, turns, firsts, dim, m, x, threshold, doubt, marks)) {
        for (int64_t word = 0; word < words; word++) {
            for (uint64_t bits = marks[word]; bits; bits &= bits - 1, count++) {
                if (count < room) out[count] = 64 * word + __builtin_ctzll(bits);
            }
        }
    }
    free(marks);
    return count <= room ? count : 0;
}
