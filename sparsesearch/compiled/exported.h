/* What module.c calls. None of it touches Python, so tests also run it as a program of its own. */
#pragma once
#include "grouped.h"

/* A hit. `block` counts the search's blocks. */
typedef struct {
    double similarity;
    int64_t shared_tokens, block, doc;
} Found;

/* In place of a count of hits: the query's tokens are too close to call, and must be given. */
#define NEEDS_TOKENS -1

/* Searches for each of `rows` unit vectors. Each gets `wanted` places in `out`, and one in `counts`.
 * Returns 0 without memory. */
INTERNAL int nearest(const Search *search, const Encoder *encoder, const float *units, int64_t rows,
                     int64_t wanted, Found *out, int64_t *counts);

/* See shortlist.c. */
typedef struct Part Part;
typedef struct Subset Subset;
INTERNAL int64_t shortlist(const Part *parts, int64_t part_count, const Subset *subsets,
                           const int64_t *tokens, int64_t token_count, int64_t budget,
                           int64_t min_shared, const float *vector, int64_t dim, int64_t keep,
                           int64_t *out, int64_t room);

/* See structured.c. */
INTERNAL int64_t structured_tokens(const Map *map, const float *x, int64_t rows, float threshold,
                                   int64_t *out, int64_t room);

/* See targets.c. */
INTERNAL int instruction_set(void);
INTERNAL int use_instruction_set(int wanted);
