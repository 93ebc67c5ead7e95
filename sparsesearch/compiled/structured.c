/* The structured map's tokens. transform.h holds the transform itself. */
#include "exported.h"

#include <stdlib.h>

/* Five times the rounding error seen in either transform. Closer calls are left to SciPy, so
 * the tokens are the same with and without this shortcut. */
#define ROUNDING_MARGIN 1.5e-5f

/* In floats, with room to align them. */
int64_t map_scratch_size(const Map *map) {
    int64_t height = map->m / map->columns, row = 32;
    if (!map->signs) return row * (map->columns + 1);
    return map->m + row + 2 * (height + 16) * map->columns + row * (map->columns + 2 * height + 1);
}

/* Stores the tokens in no order, and returns their number. Returns 0 if there are none, more than
 * `room`, or if an output is so near the threshold that rounding could decide. */
int64_t map_tokens(const Map *map, const float *x, float threshold, float *scratch, Token *out,
                   int64_t room) {
    scratch += -(uintptr_t)scratch % LINE / sizeof(float);
    int64_t count = loops->large_outputs(map, x, threshold - ROUNDING_MARGIN, scratch, out, room);
    if (count > room) return 0;
    for (int64_t i = 0; i < count; i++) {
        if (out[i].output < threshold + ROUNDING_MARGIN) return 0;
    }
    return count;
}

/* As map_tokens for each of `rows` vectors. `out` gets their counts, then the ascending positions
 * of each in turn. It needs `room` + 1 numbers for each row. Returns −1 without memory. */
int64_t structured_tokens(const Map *map, const float *x, int64_t rows, float threshold,
                          int64_t *out, int64_t room) {
    int64_t words = (map->m + 63) / 64, used = rows;
    uint64_t *marks = calloc(words, sizeof *marks);
    Token *tokens = malloc(room * sizeof(Token) + map_scratch_size(map) * sizeof(float));
    for (int64_t row = 0; row < rows && marks && tokens; row++, x += map->dim) {
        out[row] = map_tokens(map, x, threshold, (float *)(tokens + room), tokens, room);
        for (int64_t i = 0; i < out[row]; i++) {
            marks[tokens[i].position / 64] |= (uint64_t)1 << tokens[i].position % 64;
        }
        for (int64_t word = 0; word < words; word++) {
            for (; marks[word]; marks[word] &= marks[word] - 1) {
                out[used++] = 64 * word + __builtin_ctzll(marks[word]);
            }
        }
    }
    if (!marks || !tokens) used = -1;
    free(marks);
    free(tokens);
    return used;
}
