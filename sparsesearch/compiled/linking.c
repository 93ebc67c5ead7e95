/* Builds a graph's links, in rounds that engines/whoosh/groups/linking.py runs.
 *
 * Each node walks to its neighbours and chooses some. As in HNSW, a neighbour is passed over if one
 * already chosen is nearer to it, so that a few links lead in many directions. */
#include "exported.h"

#include <stdlib.h>
#include <string.h>

#define NO_NODE UINT32_MAX
#define MOST_DEPTH 256

/* A node's own codes as a query. `mean_square` is the mean's product with itself. */
static CodedQuery as_query(const Graph *graph, uint32_t node, float mean_square, int8_t *restrict out) {
    const int64_t size = graph->lines * LINE, dim = graph->dim;
    const uint8_t *restrict codes = graph->codes + node * size;
    for (int64_t i = 0; graph->bits == 8 && i < size; i++) out[i] = 2 * codes[i] - 127;
    for (int64_t line = 0; graph->bits == 4 && line < size; line += LINE) {
        for (int i = 0; i < LINE; i++) {
            out[2 * line + i] = 2 * (codes[line + i] & 15) - 15;
            out[2 * line + LINE + i] = 2 * (codes[line + i] >> 4) - 15;
        }
    }
    memset(out + dim, 0, codes_per_node(graph) - dim);
    int32_t sum = 0;
    for (int64_t j = 0; j < dim; j++) sum += out[j];
    return (CodedQuery){out, mean_square + graph->nodes[node].bias, graph->nodes[node].scale / 2, sum};
}

static int is_copy(const Graph *graph, uint32_t node, uint32_t other) {
    const int64_t size = graph->lines * LINE;
    return graph->nodes[node].scale == graph->nodes[other].scale &&
           !memcmp(graph->codes + node * size, graph->codes + other * size, size);
}

/* Copies of a vector share a group. Each links to the next, so a walk that finds one finds all. */
static uint32_t next_copy(const Graph *graph, int64_t group, uint32_t node) {
    const uint32_t first = graph->group_starts[group], end = graph->group_starts[group + 1];
    for (uint32_t other = node + 1; other < end; other++) {
        if (is_copy(graph, node, other)) return other;
    }
    for (uint32_t other = first; other < node; other++) {
        if (is_copy(graph, node, other)) return other;
    }
    return NO_NODE;
}

/* Fills the `room` places of `chosen` from the nodes that the walk found nearest `node`. */
static void choose(Walk *walk, uint32_t node, float mean_square, uint32_t *chosen, int64_t room) {
    const Graph *graph = walk->graph;
    uint32_t nodes[MOST_DEPTH + 1];
    float similarities[MOST_DEPTH + 1];
    int32_t products[MOST_DEPTH];
    int64_t count = 0;
    for (int64_t i = 0; i < walk->followed_count && count < MOST_DEPTH; i++) {
        nodes[count] = walk->followed[i].node, similarities[count] = walk->followed[i].similarity;
        count += similarities[count] >= walk->best[0] && !is_copy(graph, node, nodes[count]);
    }
    memset(chosen, 0xff, room * sizeof *chosen);
    for (int64_t length = 0; count && length < room; length++) {
        int64_t best = 0, kept = 0;
        float top = NO_SIMILARITY;
        for (int64_t i = 0; i < count; i++) {
            best = similarities[i] > top ? i : best;
            top = similarities[i] > top ? similarities[i] : top;
        }
        CodedQuery query = as_query(graph, chosen[length] = nodes[best], mean_square, walk->codes);
        count--, nodes[best] = nodes[count], similarities[best] = similarities[count];
        loops->code_products(graph->codes, graph->lines, graph->bits, nodes, count, query.codes, products);
        for (int64_t i = 0; i < count; i++) {
            nodes[kept] = nodes[i], similarities[kept] = similarities[i];
            kept += estimate(graph, query, nodes[kept], products[i]) < similarities[kept];
        }
        count = kept;
    }
}

int choose_neighbours(const Linking *linking, int64_t first_group, int64_t end_group) {
    const Graph *graph = linking->graph;
    const uint32_t *starts = graph->group_starts;
    const float *mean = graph->grouping->mean;
    const float mean_square = (float)loops->exact_product(mean, mean, graph->dim);
    Walk *walk = new_walk(graph, within(linking->depth, 1, MOST_DEPTH));
    if (!walk) return 0;
    for (int64_t group = first_group; group < end_group; group++) {
        for (uint32_t node = starts[group]; node < starts[group + 1]; node++) {
            if (!linking->is_due[node]) continue;
            start_walk(walk, as_query(graph, node, mean_square, walk->codes));
            visit_links(walk, node);
            for (int64_t i = 0; i < linking->nearby_count; i++) {
                const uint32_t *span = starts + linking->nearby[group * linking->nearby_count + i];
                visit_nodes(walk, span[0], within(span[1], 0, span[0] + linking->nodes_per_group));
            }
            finish_walk(walk);
            uint32_t *chosen = linking->chosen + node * linking->width;
            int has_copy = (chosen[0] = next_copy(graph, group, node)) != NO_NODE;
            choose(walk, node, mean_square, chosen + has_copy, linking->width - has_copy);
        }
    }
    free(walk);
    return 1;
}

static int has_chosen(const Linking *linking, uint32_t node, uint32_t other) {
    const uint32_t *chosen = linking->chosen + node * linking->width;
    int found = 0;
    for (int64_t i = 0; i < linking->width; i++) found |= chosen[i] == other;
    return found;
}

/* Counts each node's links, and stores them too if `links` is given. A node that many chose keeps
 * those that chose it first. */
static void list_links(const Linking *linking, const Node *nodes, uint8_t *counts, uint32_t *links) {
    const int64_t size = linking->graph->size, width = linking->width;
    for (int64_t node = 0; node < size; node++) {
        const uint32_t *chosen = linking->chosen + node * width;
        for (counts[node] = 0; counts[node] < width && chosen[counts[node]] != NO_NODE;) counts[node]++;
        if (links) memcpy(links + nodes[node].first_link, chosen, counts[node] * sizeof *links);
    }
    for (int64_t rank = 0; rank < width; rank++) {
        for (uint32_t node = 0; node < size; node++) {
            uint32_t other = linking->chosen[node * width + rank];
            if (other == NO_NODE || counts[other] == MOST_LINKS || has_chosen(linking, other, node)) continue;
            if (links) links[nodes[other].first_link + counts[other]] = node;
            counts[other]++;
        }
    }
}

int join_links(const Linking *linking, Node *nodes, uint32_t *links) {
    uint8_t *counts = malloc(linking->graph->size);
    if (!counts) return 0;
    list_links(linking, nodes, counts, NULL);
    for (int64_t node = 0; node < linking->graph->size; node++) {
        nodes[node + 1].first_link = nodes[node].first_link + counts[node];
    }
    list_links(linking, nodes, counts, links);
    free(counts);
    return 1;
}

int64_t try_walk(const Graph *graph, const float *unit, const Token *tokens, int64_t token_count,
                 int64_t depth, uint32_t *out, int64_t room) {
    Walk *walk = new_walk(graph, depth);
    if (!walk) return -1;
    Query query = {unit, .tokens = tokens, .token_count = token_count};
    int64_t scored = walk_for(walk, &query) ? walk->seen_count : 0;
    for (int64_t i = 0; scored && i < walk->followed_count && i < room; i++) {
        out[i] = walk->followed[i].node;
    }
    free(walk);
    return scored;
}
