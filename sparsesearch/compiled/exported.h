/* What module.c calls. None of it touches Python, so tests also run it as a program of its own. */
#pragma once
#include "links.h"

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

/* One round of building a graph. Each node that is due looks for its `depth` nearest neighbours, and
 * stores up to `width` of them in its row of `chosen`. */
typedef struct {
    const Graph *graph;
    const uint8_t *is_due;
    uint32_t *chosen;
    /* A walk starts from the node's links so far, and from the first `nodes_per_group` nodes of each
     * group in its own group's row of `nearby`. */
    const uint32_t *nearby;
    int64_t nearby_count, nodes_per_group, width, depth;
} Linking;

/* Fills `chosen` for the nodes of some groups. Returns 0 without memory. */
INTERNAL int choose_neighbours(const Linking *linking, int64_t first_group, int64_t end_group);
/* Links each node to those that it chose and those that chose it. `links` needs twice the room of
 * `chosen`. Returns 0 without memory. */
INTERNAL int join_links(const Linking *linking, Node *nodes, uint32_t *links);
/* Walks as a search does. Stores up to `room` of its candidates' nodes, and returns how many nodes it
 * scored. Returns 0 if it gave up, and −1 without memory. */
INTERNAL int64_t try_walk(const Graph *graph, const float *unit, const Token *tokens,
                          int64_t token_count, int64_t depth, uint32_t *out, int64_t room);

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
