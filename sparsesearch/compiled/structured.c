/* The structured map's tokens for one vector. transform.h holds the transform itself. */
#include "targets.h"

#include <stdlib.h>

/* Over ten times the rounding error seen in either transform. Closer calls are left to SciPy, so
 * the tokens are the same with and without this shortcut. */
#define DOUBT 3e-5f

/* In floats, with room to align them. */
int64_t map_scratch_size(const Map *map) {
    int64_t height = map->m / map->columns, row = 32;
    if (!map->signs) return row * (map->columns + 1);
    return map->m + 2 * (height + 16) * map->columns + row * (map->columns + 2 * height + 1);
}

/* Stores the tokens in no order, and returns their number. Returns 0 if there are none, more than
 * `room`, or if an output is so near the threshold that rounding could decide. */
int64_t map_tokens(const Map *map, const float *x, float threshold, float *scratch, Token *out,
                   int64_t room) {
    scratch += -(uintptr_t)scratch % LINE / sizeof(float);
    int64_t count = loops->large_outputs(map, x, threshold - DOUBT, scratch, out, room);
    if (count > room) return 0;
    for (int64_t i = 0; i < count; i++) {
        if (out[i].output < threshold + DOUBT) return 0;
    }
    return count;
}

/* As map_tokens, but stores the ascending positions. */
EXPORTED
int64_t structured_tokens(const Map *map, const float *x, float threshold, int64_t *out,
                          int64_t room) {
    int64_t words = (map->m + 63) / 64, count = 0;
    uint64_t *marks = calloc(words, sizeof *marks);
    Token *tokens = malloc(room * sizeof(Token) + map_scratch_size(map) * sizeof(float));
    if (marks && tokens) {
        count = map_tokens(map, x, threshold, (float *)(tokens + room), tokens, room);
        for (int64_t i = 0; i < count; i++) {
            marks[tokens[i].position / 64] |= (uint64_t)1 << tokens[i].position % 64;
        }
        for (int64_t word = 0; word < words; word++) {
            for (uint64_t bits = marks[word]; bits; bits &= bits - 1) {
                *out++ = 64 * word + __builtin_ctzll(bits);
            }
        }
    }
    free(marks);
    free(tokens);
    return count;
}
