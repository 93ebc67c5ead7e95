/* The structured map's transform, WIDTH frequencies at a time. structured.py derives it. */

#define TABLE_LANES 16 /* the tables are laid out for the widest register */
#define LANES_AT(address) (*(Lanes *)(address))
/* Copying a whole struct would go through memory. */
#define COPY(row) (Row){(row).re, (row).im}

typedef struct { Lanes re, im; } Row;

TARGET INLINE void butterfly(Row *a, Row *b, Turn root) {
    Lanes re = a->re - b->re, im = a->im - b->im;
    a->re += b->re;
    a->im += b->im;
    b->re = re * root.re - im * root.im;
    b->im = re * root.im + im * root.re;
}

TARGET INLINE void sum_and_difference(Row *a, Row *b) {
    Lanes re = a->re - b->re, im = a->im - b->im;
    a->re += b->re, a->im += b->im;
    b->re = re, b->im = im;
}

/* The same where the root is i. */
TARGET INLINE void quarter_turn(Row *a, Row *b) {
    Lanes re = b->im - a->im, im = a->re - b->re;
    a->re += b->re, a->im += b->im;
    b->re = re, b->im = im;
}

/* The last two levels, whose roots need no multiplying. */
TARGET INLINE void last_levels(Row *out, Row a, Row b, Row c, Row d) {
    sum_and_difference(&a, &c);
    quarter_turn(&b, &d);
    sum_and_difference(&a, &b);
    sum_and_difference(&c, &d);
    out[0] = COPY(a), out[1] = COPY(b), out[2] = COPY(c), out[3] = COPY(d);
}

/* In place, by decimation in frequency, so rows come out in bit-reversed order. Two levels are
 * done at a time, or three at the end, which saves loads and stores. */
TARGET static void fourier(Row *rows, int64_t size, const Turn *roots) {
    int64_t span = size;
    for (int64_t step = 1; span > 8; span /= 4, step *= 4) {
        for (int64_t j = 0, q = span / 4; j < q; j++) {
            Turn first = roots[j * step], second = roots[(j + q) * step], next = roots[2 * j * step];
            for (Row *row = rows + j; row < rows + size; row += span) {
                Row a = COPY(row[0]), b = COPY(row[q]), c = COPY(row[2 * q]), d = COPY(row[3 * q]);
                butterfly(&a, &c, first);
                butterfly(&b, &d, second);
                butterfly(&a, &b, next);
                butterfly(&c, &d, next);
                row[0] = COPY(a), row[q] = COPY(b), row[2 * q] = COPY(c), row[3 * q] = COPY(d);
            }
        }
    }
    for (Row *row = rows; span == 8 && row < rows + size; row += 8) {
        Row a = COPY(row[0]), b = COPY(row[1]), c = COPY(row[2]), d = COPY(row[3]);
        Row e = COPY(row[4]), f = COPY(row[5]), g = COPY(row[6]), h = COPY(row[7]);
        sum_and_difference(&a, &e);
        butterfly(&b, &f, (Turn){0.70710678f, 0.70710678f});
        quarter_turn(&c, &g);
        butterfly(&d, &h, (Turn){-0.70710678f, 0.70710678f});
        last_levels(row, COPY(a), COPY(b), COPY(c), COPY(d));
        last_levels(row + 4, COPY(e), COPY(f), COPY(g), COPY(h));
    }
    for (Row *row = rows; span == 4 && row < rows + size; row += 4) {
        last_levels(row, COPY(row[0]), COPY(row[1]), COPY(row[2]), COPY(row[3]));
    }
    if (span == 2) sum_and_difference(rows, rows + 1);
}

/* Tiles x into a matrix and transforms each column, giving twice S_kj for k from 0 to its height.
 * Two real columns go through one complex transform. */
TARGET static void transform_columns(const Map *map, const float *x, Row *rows, float *wrapped,
                                     float *sums) {
    int64_t dim = map->dim, columns = map->columns, height = map->m / columns, step = columns % dim;
    /* With x's start again after its end, any run of the tiling is one load. */
    memcpy(wrapped, x, dim * sizeof(float));
    for (int64_t j = dim; j < dim + 2 * WIDTH; j++) wrapped[j] = wrapped[j - dim];
    for (int64_t j = 0; j < columns; j += 2 * WIDTH) {
        for (int64_t b = 0, at = j % dim; b < height; b++) {
            const int8_t *signs = map->signs + b * columns + j;
            rows[b] = (Row){LANES_AT(wrapped + at) * widened(signs),
                            LANES_AT(wrapped + at + WIDTH) * widened(signs + WIDTH)};
            at += at + step < dim ? step : step - dim;
        }
        memset(rows + height, 0, height * sizeof(Row));
        fourier(rows, 2 * height, map->column_roots);
        for (int64_t k = 0; k <= height; k++) {
            Row z = COPY(rows[map->row_of_frequency[k]]);
            Row mirror = COPY(rows[map->row_of_frequency[k ? 2 * height - k : 0]]);
            float *re = sums + 2 * k * columns + j, *im = re + columns;
            LANES_AT(re) = z.re + mirror.re, LANES_AT(re + WIDTH) = z.im + mirror.im;
            LANES_AT(im) = z.im - mirror.im, LANES_AT(im + WIDTH) = mirror.re - z.re;
        }
    }
    memset(sums + 2 * (height + 1) * columns, 0, 2 * (WIDTH - 1) * columns * sizeof(float));
}

/* Transposes a square of floats by interleaving its halves, once for each bit of an index. */
TARGET INLINE void load_transposed(const float *square, int64_t stride, Lanes *out) {
#ifdef OWN_TRANSPOSE
    transpose(square, stride, out);
#else
    Lanes lines[WIDTH];
    for (int i = 0; i < WIDTH; i++) out[i] = LANES_AT(square + i * stride);
#pragma GCC unroll 4
    for (int bit = 1; bit < WIDTH; bit *= 2) {
        for (int i = 0; i < WIDTH; i++) lines[i] = out[i];
        for (int i = 0; i < WIDTH / 2; i++) {
            interleave(lines[i], lines[i + WIDTH / 2], out + 2 * i, out + 2 * i + 1);
        }
    }
#endif
}

TARGET static int64_t large_outputs(const Map *map, const float *x, float least, float *scratch,
                                    Token *out, int64_t room) {
    int64_t columns = map->columns, m = map->m, height = m / columns, count = 0;
    float *sums = scratch + m + 2 * TABLE_LANES;
    Row *rows = (Row *)(map->signs ? sums + 2 * (height + TABLE_LANES) * columns : scratch);
    if (map->signs) transform_columns(map, x, rows, scratch, sums);
    for (int64_t k = 0; k <= height; k += WIDTH) {
        const float *weights = map->weights + (k - k % TABLE_LANES) * 2 * columns + k % TABLE_LANES;
        for (int64_t j = 0; !map->signs && j < columns; j++, weights += 2 * TABLE_LANES) {
            rows[j] = (Row){LANES_AT(weights) * x[j], LANES_AT(weights + TABLE_LANES) * x[j]};
        }
        for (int64_t j = 0; map->signs && j < columns; j += WIDTH) {
            Lanes re[WIDTH], im[WIDTH];
            load_transposed(sums + 2 * k * columns + j, 2 * columns, re);
            load_transposed(sums + (2 * k + 1) * columns + j, 2 * columns, im);
            for (int i = 0; i < WIDTH; i++, weights += 2 * TABLE_LANES) {
                Row w = {LANES_AT(weights), LANES_AT(weights + TABLE_LANES)};
                rows[j + i] = (Row){w.re * re[i] - w.im * im[i], w.re * im[i] + w.im * re[i]};
            }
        }
        fourier(rows, columns, map->roots);
        for (int64_t row = 0; row < columns; row++) {
            Lanes outputs = rows[row].re * map->turns[row].re - rows[row].im * map->turns[row].im;
            for (uint32_t bits = reached(outputs, least); bits; bits &= bits - 1) {
                int lane = __builtin_ctz(bits);
                int64_t i = map->firsts[row] + k + lane;
                float output = i ? outputs[lane] : outputs[lane] * 0.70710678f;
                /* The first and last frequencies give each of their outputs twice. */
                int repeated = i >= m && (k + lane == 0 || k + lane == height);
                if (output < least || repeated || k + lane > height) continue;
                if (count < room) out[count] = (Token){(int32_t)(i > m ? 2 * m - i : i), output};
                count++;
            }
        }
    }
    return count;
}
