/* The loops that are written once for each instruction set, and the choice among them. */
#pragma once
#include <stdint.h>

#define INTERNAL __attribute__((visibility("hidden")))
#define INLINE static inline __attribute__((always_inline))

/* Asks for a line in the second-level cache. On AMD, asking for the first makes a walk a third slower. */
INLINE void prefetch(const void *address) { __builtin_prefetch(address, 0, 2); }

/* A tile holds the 4-bit codes of 16 documents: their scales, their biases, then a 64-byte line
 * for each 8 dimensions. A line gives each document 4 bytes. The low halves of those bytes are the
 * first 4 dimensions and the high halves the next 4, each as code + 8. */
#define TILE 16
#define LINE 64
#define TILE_HEADER (2 * TILE * 4)

/* Keys are sorted roughly, by bucket. An array of buckets has padding for the widest loads. */
#define BUCKETS 1024
#define BUCKET_PADDING 32

typedef struct { float re, im; } Turn;

/* The structured map's tables; structured.py fills them. */
typedef struct {
    const float *weights;
    const Turn *roots, *turns;
    const int64_t *firsts;
    const int8_t *signs; /* padded with zeros to m; NULL if `weights` already hold them */
    const Turn *column_roots;
    const int64_t *row_of_frequency;
    int64_t dim, columns, m;
} Map;

/* An output of the map that is near or above the threshold. */
typedef struct { int32_t position; float output; } Token;

/* A query, as tiles are compared with it. */
typedef struct {
    const int8_t *codes; /* padded with zeros to a multiple of 8 */
    int64_t lines;
    int32_t offset; /* 8 times the sum of the codes */
    float step;
} TileQuery;

typedef struct {
    /* Stores at most `room` outputs that reach `least`, in no order, and returns how many do. */
    int64_t (*large_outputs)(const Map *, const float *x, float least, float *scratch, Token *out,
                             int64_t room);
    /* The products of `query`, padded with zeros to a multiple of 32, with some rows of `codes`. */
    void (*row_products)(const int8_t *codes, int64_t dim, const uint32_t *rows, int64_t count,
                         const int16_t *query, int32_t *out);
    /* Estimates a tile's similarities as base + bias + scale × step × product. Returns a bit for
     * each that reaches `least` with scale × `slack` added. Starts loading the tile `ahead`. */
    uint32_t (*tile_estimates)(const uint8_t *tile, const uint8_t *ahead, const TileQuery *,
                               float base, float slack, float least, float *out);
    /* The products of `query` with some rows of `lines` lines. With 8 `bits`, a byte is one code,
     * below 128. With 4, the low halves of a line are 64 codes and the high halves the next 64. */
    void (*code_products)(const uint8_t *codes, int64_t lines, int64_t bits, const uint32_t *rows,
                          int64_t count, const int8_t *query, int32_t *out);
    /* The dot product in double precision, with the same rounding as NumPy's sum. */
    double (*exact_product)(const void *row, const float *query, int64_t dim);
    /* The bucket of each key, from 0 for the least. The padding gets BUCKETS. */
    void (*bucket_keys)(const uint32_t *keys, int64_t count, int16_t *buckets);
    int64_t (*count_below)(const int16_t *buckets, int64_t count, int16_t end);
    /* Stores the positions of the buckets from `first` to before `end`, and returns their number. */
    int64_t (*list_between)(const int16_t *buckets, int64_t count, int16_t first, int16_t end,
                            uint32_t *out);
} Loops;

extern INTERNAL const Loops plain_loops, avx2_loops, avx512_loops, neon_loops;
extern INTERNAL const Loops *loops;

/* See structured.c. */
INTERNAL int64_t map_scratch_size(const Map *map);
INTERNAL int64_t map_tokens(const Map *map, const float *x, float threshold, float *scratch,
                            Token *out, int64_t room);

/* An offset from a cache file may be damaged, so it is held to its array before it is followed. */
INLINE int64_t within(int64_t offset, int64_t least, int64_t most) {
    return offset < least ? least : offset > most ? most : offset;
}
