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

/* In place, by decimation in frequency, so rows come out in bit-reversed order. Two levels are
 * done at a time, which halves the loads and stores. */
TARGET static void fourier(Row *rows, int64_t size, const Turn *roots) {
    int64_t span = size;
    for (int64_t step = 1; span >= 4; span /= 4, step *= 4) {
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
    for (int64_t j = 0; span == 2 && j < size; j += 2) {
        Row a = COPY(rows[j]), b = COPY(rows[j + 1]);
        rows[j] = (Row){a.re + b.re, a.im + b.im};
        rows[j + 1] = (Row){a.re - b.re, a.im - b.im};
    }
}

/* Tiles x into a matrix and transforms each column, giving twice S_kj for k from 0 to its height.
 * Two real columns go through one complex transform. */
TARGET static void transform_columns(const Map *map, const float *x, Row *rows, float *tiled,
                                     float *sums) {
    int64_t dim = map->dim, columns = map->columns, height = map->m / columns, filled = 0;
    for (; filled + dim <= map->m; filled += dim) {
        float *restrict copy = tiled + filled;
        for (int64_t j = 0; j < dim; j++) copy[j] = x[j] * map->signs[filled + j];
    }
    memset(tiled + filled, 0, (map->m - filled) * sizeof(float));
    for (int64_t j = 0; j < columns; j += 2 * WIDTH) {
        for (int64_t b = 0; b < height; b++) {
            const float *pair = tiled + b * columns + j;
            rows[b] = (Row){LANES_AT(pair), LANES_AT(pair + WIDTH)};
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
    Lanes lines[WIDTH];
    for (int i = 0; i < WIDTH; i++) out[i] = LANES_AT(square + i * stride);
#pragma GCC unroll 4
    for (int bit = 1; bit < WIDTH; bit *= 2) {
        for (int i = 0; i < WIDTH; i++) lines[i] = out[i];
        for (int i = 0; i < WIDTH / 2; i++) {
            interleave(lines[i], lines[i + WIDTH / 2], out + 2 * i, out + 2 * i + 1);
        }
    }
}

TARGET static int64_t large_outputs(const Map *map, const float *x, float least, float *scratch,
                                    Token *out, int64_t room) {
    int64_t columns = map->columns, m = map->m, height = m / columns, count = 0;
    float *sums = scratch + m;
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
