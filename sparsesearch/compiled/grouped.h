/* The grouped search's data. engines/whoosh/groups/kernel.py fills the first five structs. */
#pragma once
#include "estimates.h"

/* A block of documents. */
typedef struct {
    const int8_t *codes;
    const float *scales; /* for each document: its codes' scale, then their error's length */
    const uint8_t *vectors;
    const int64_t *token_starts;
    const void *tokens; /* 16 bits each, or 32 if m needs more */
    const int64_t *id_starts;
    const uint8_t *ids;
    int64_t size, token_count, id_bytes;
    const uint32_t *scanned; /* the selected documents that are in no group */
    int64_t scanned_count;
} Documents;

#define MAX_ID_BYTES 512

INLINE const uint8_t *id_of(const Documents *block, int64_t doc, int64_t *length) {
    int64_t start = within(block->id_starts[doc], 0, block->id_bytes);
    int64_t end = within(block->id_starts[doc + 1], start, block->id_bytes);
    *length = within(end - start, 0, MAX_ID_BYTES);
    return block->ids + start;
}

/* A grouping. Arrays above the line come from its file, and may be damaged. */
typedef struct {
    const float *mean;
    const int64_t *token_starts;
    const uint32_t *summaries; /* cluster << 8 | weight */
    const int8_t *centres;
    const float *centre_sizes; /* for each group: its codes' scale, then 1 / its centre's length */
    const uint8_t *tiles;
    const uint32_t *places; /* for each document of each tile: block << 16 | document */
    int64_t summary_count;
    /* ---- */
    const uint32_t *tile_starts;
    const int64_t *blocks; /* where each of its blocks is in the search's, or -1 */
    const uint16_t *masks; /* for each tile, a bit for each selected document */
    const uint32_t *groups, *cluster_starts; /* the groups that have any, cluster by cluster */
    int64_t block_count, cluster_count;
} Grouping;

/* How much to read. groups/effort.py explains each field. */
typedef struct {
    double reads, breadth, usual_distance, patience, breadth_per_read, farthest, spreads;
    const int64_t *depths;
    int64_t depth_count, paged_depth, linked_depth;
} Effort;

/* The selected documents of one commit. */
typedef struct Search {
    const Documents *const *blocks;
    const Grouping *const *groupings;
    const Effort *effort;
    /* A shallow search first tries to walk `graphs` and read only the groupings of `unlinked`. */
    const struct Graph *const *graphs;
    const struct Search *unlinked;
    int64_t block_count, grouping_count, graph_count, dim, m;
} Search;

/* How a query gets its tokens: from `map`, or ready-made if that is NULL. */
typedef struct {
    const Map *map;
    const float *centre; /* may be NULL */
    double threshold;
    const Token *tokens;
    int64_t token_count;
} Encoder;

/* A document that may be among the best. */
typedef struct {
    float low, high; /* what its similarity is taken to be, and the most that it may be */
    int32_t group;   /* its group among the ranked, or -1 if it is in none */
    uint32_t source; /* its grouping, or else its block */
    int64_t slot;    /* its place among that one's tiles or documents */
} Candidate;

/* Keeps each candidate whose `high` reaches the `depth`-th best `low`. */
typedef struct {
    Candidate *candidates;
    int64_t length, capacity, depth;
    float *best; /* a min-heap of the `depth` best lows */
    int failed;  /* for lack of memory */
} Pool;

typedef struct {
    const float *unit;
    const int16_t *words; /* the unit vector times QUERY_SCALE */
    const Token *tokens;
    int64_t token_count;
    float threshold;
} Query;

/* A query less a grouping's mean, as `step` × `codes`. `base` is its product with the mean. */
typedef struct {
    const int8_t *codes;
    float base, step;
    int32_t sum; /* of the codes */
} CodedQuery;

/* Tokens further above the threshold weigh more. */
INLINE uint32_t weight_of(const Query *query, Token token) {
    return 8 + (uint32_t)(16 * fmaxf(token.output - query->threshold, 0));
}

INTERNAL CodedQuery code_query(const float *unit, const float *mean, int64_t dim, int8_t *codes);
/* Scores each cluster by the query's tokens that weigh at least `least_weight`. */
INTERNAL void score_clusters(const Grouping *grouping, const Query *query, uint32_t least_weight,
                             uint32_t *scores);

INTERNAL void offer(Pool *pool, Candidate candidate);
INTERNAL void drop_beaten(Pool *pool);
INTERNAL void scan_documents(const Search *search, const Query *query, Pool *pool);

/* Working memory for read_groups, or NULL. Release it with free(). */
typedef struct Reader Reader;
INTERNAL Reader *new_reader(const Search *search);
INTERNAL void read_groups(Reader *reader, const Query *query, Pool *pool);

/* Hands out consecutive arrays from one allocation. Without `memory`, it only adds up sizes. */
typedef struct { uint8_t *memory; int64_t used; } Arena;

INLINE void *take(Arena *arena, int64_t count, int64_t size) {
    void *array = arena->memory ? arena->memory + arena->used : 0;
    arena->used += (count * size + LINE - 1) / LINE * LINE;
    return array;
}
