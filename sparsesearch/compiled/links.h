/* Links between neighbouring documents, and a walk along them. Searching and building share it. */
#pragma once
#include "grouped.h"

#define MOST_LINKS 128

/* A document of a graph. Its vector is the grouping's mean plus `scale` × its codes. Its links end
 * where those of the next node start. */
typedef struct {
    float scale, bias;
    uint32_t first_link;
    uint32_t place; /* block << 16 | document */
} Node;

/* A grouping's documents, numbered group by group. engines/whoosh/groups/kernel.py fills it.
 * Arrays above the line come from its file, and may be damaged. */
typedef struct Graph {
    const uint8_t *codes; /* `lines` lines for each node: see code_products in targets.h */
    const Node *nodes;    /* and one more, to end the last one's links */
    const uint32_t *links;
    /* ---- */
    const Grouping *grouping;
    const uint32_t *group_starts, *cluster_starts;
    const uint8_t *selected; /* a bit for each node that may be found, or NULL for all */
    int64_t size, link_count, dim, lines, bits;
    double reach, farthest, budget; /* groups/graph.py explains them */
} Graph;

typedef struct { float similarity; uint32_t node; } Step;

typedef struct {
    const Graph *graph;
    CodedQuery query;
    int8_t *codes;       /* room for the query's, padded with zeros to as many as a node has */
    float query_square;  /* of the query's offset from the mean */
    float floor;         /* the similarity below which a node's links are not followed */
    float *best;         /* the `depth` best similarities of selected nodes, rising */
    int64_t depth, budget;
    uint32_t *cluster_scores;
    uint8_t *is_seen;
    uint32_t *seen; /* in the order that they were met; the first `scored` have been scored */
    Step *frontier; /* the nodes whose links wait to be followed */
    Step *followed;
    int64_t seen_count, scored, waiting, followed_count;
} Walk;

/* Codes count from 0, and this one would stand for no offset from the mean. */
INLINE float middle_code(const Graph *graph) { return graph->bits == 4 ? 7.5f : 63.5f; }

INLINE int64_t codes_per_node(const Graph *graph) { return graph->lines * LINE * 8 / graph->bits; }

INLINE float estimate(const Graph *graph, CodedQuery query, uint32_t node, int32_t product) {
    float centred = (float)product - middle_code(graph) * (float)query.sum;
    return query.base + graph->nodes[node].bias + graph->nodes[node].scale * query.step * centred;
}

/* 2.5 standard errors of the estimate for a node of this `scale`, if it is as near as the last hit.
 * Rounding to steps of s leaves errors of s / √12. The node's count along the query's offset from
 * it, and the query's along the node's offset from the mean. */
INLINE float margin_of(const Walk *walk, float scale) {
    float square = fabsf(2 - 2 * walk->best[0]), step = walk->query.step;
    return 0.7217f * sqrtf(scale * scale * square + step * step * (walk->query_square + square)) + 1e-6f;
}

/* Working memory for walks in `graph` to `depth`, or NULL. Release it with free(). */
INTERNAL Walk *new_walk(const Graph *graph, int64_t depth);
/* A search's whole walk. It leaves its candidates in `followed`, or returns 0 if it gave up. */
INTERNAL int walk_for(Walk *walk, const Query *query);

/* The steps of a walk. */
INTERNAL void start_walk(Walk *walk, CodedQuery query);
INTERNAL void visit_nodes(Walk *walk, uint32_t first, uint32_t end);
INTERNAL void visit_links(Walk *walk, uint32_t node);
/* Follows links, best first, until none is within reach. Returns 0 if it gave up. */
INTERNAL int finish_walk(Walk *walk);
