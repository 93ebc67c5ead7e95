/* A best-first walk along links. engines/whoosh/groups/walking.py is the NumPy twin.
 *
 * It starts in the clusters that the query's strongest tokens choose, and follows the links of each
 * node whose distance is within `reach` of the `depth`-th best. So an easy query stops early, and one
 * with many equally near documents goes on. */
#include "links.h"

#include <stdlib.h>
#include <string.h>

#define START_TOKENS 12
#define START_CLUSTERS 6
/* Following several nodes' links together lets their memory reads overlap. */
#define STEPS_AT_ONCE 8
#define BATCH (STEPS_AT_ONCE * MOST_LINKS)

static Walk *lay_out(Arena *arena, const Graph *graph, int64_t depth) {
    Walk *walk = take(arena, 1, sizeof(Walk));
    Walk w = {graph, .depth = depth, .budget = (int64_t)graph->budget};
    w.codes = take(arena, codes_per_node(graph), 1);
    w.best = take(arena, depth, sizeof *w.best);
    w.cluster_scores = take(arena, graph->grouping->cluster_count, sizeof *w.cluster_scores);
    w.is_seen = take(arena, graph->size / 8 + 1, 1);
    w.seen = take(arena, w.budget + BATCH + 1, sizeof *w.seen);
    w.frontier = take(arena, w.budget + BATCH, sizeof(Step));
    w.followed = take(arena, w.budget + BATCH, sizeof(Step));
    if (!walk) return NULL;
    memset(w.codes, 0, codes_per_node(graph));
    memset(w.is_seen, 0, graph->size / 8 + 1);
    *walk = w;
    return walk;
}

Walk *new_walk(const Graph *graph, int64_t depth) {
    Arena arena = {0};
    lay_out(&arena, graph, depth);
    arena = (Arena){malloc(arena.used), 0};
    return arena.memory ? lay_out(&arena, graph, depth) : NULL;
}

/* A search also follows whatever its estimates cannot tell from a hit. Building needs no more than
 * the hits, and has no reach. */
static void set_floor(Walk *walk) {
    const Graph *graph = walk->graph;
    float usual_scale = walk->query.step * 127 / (middle_code(graph) + 0.5f);
    float reach = fmaxf((float)graph->reach * (1 - walk->best[0]), margin_of(walk, usual_scale));
    walk->floor = walk->best[0] - (graph->reach ? reach : 0);
}

void start_walk(Walk *walk, CodedQuery query) {
    for (int64_t i = 0; i < walk->seen_count; i++) walk->is_seen[walk->seen[i] / 8] = 0;
    walk->seen_count = walk->scored = walk->waiting = walk->followed_count = 0;
    int32_t squares = 0;
    for (int64_t j = 0; j < walk->graph->dim; j++) squares += query.codes[j] * query.codes[j];
    walk->query = query, walk->query_square = (float)squares * query.step * query.step;
    for (int64_t i = 0; i < walk->depth; i++) walk->best[i] = NO_SIMILARITY;
    walk->floor = NO_SIMILARITY;
}

static void push(Walk *walk, Step step) {
    int64_t at = walk->waiting++;
    for (; at && walk->frontier[(at - 1) / 2] < step; at = (at - 1) / 2) {
        walk->frontier[at] = walk->frontier[(at - 1) / 2];
    }
    walk->frontier[at] = step;
}

static Step pop(Walk *walk) {
    Step *heap = walk->frontier, top = heap[0], last = heap[--walk->waiting];
    int64_t at = 0, size = walk->waiting;
    for (int64_t child = 1; child < size; at = child, child = 2 * child + 1) {
        child += heap[child + 1] > heap[child];
        if (heap[child] <= last) break;
        heap[at] = heap[child];
    }
    heap[at] = last;
    return top;
}

static int is_selected(const Graph *graph, uint32_t node) {
    return !graph->selected || graph->selected[node / 8] >> node % 8 & 1;
}

/* Scores the nodes that were met since the last time, and queues those within reach. */
static void score(Walk *walk) {
    const Graph *graph = walk->graph;
    const CodedQuery query = walk->query;
    const uint32_t *met = walk->seen + walk->scored;
    const int64_t count = walk->seen_count - walk->scored;
    int32_t products[BATCH];
    Step near[BATCH];
    int64_t near_count = 0;
    for (int64_t i = 0; i < count; i++) __builtin_prefetch(graph->nodes + met[i]);
    loops->code_products(graph->codes, graph->lines, graph->bits, met, count, query.codes, products);
    for (int64_t i = 0; i < count; i++) {
        float similarity = estimate(graph, query, met[i], products[i]);
        near[near_count] = new_step(similarity, met[i]);
        near_count += similarity >= walk->floor;
    }
    for (int64_t i = 0; i < near_count; i++) {
        float similarity = similarity_of(near[i]);
        if (similarity > walk->best[0] && is_selected(graph, (uint32_t)near[i])) {
            replace_smallest(walk->best, walk->depth, similarity);
        }
    }
    set_floor(walk);
    for (int64_t i = 0; i < near_count; i++) {
        if (similarity_of(near[i]) < walk->floor) continue;
        const uint32_t *links = graph->links + graph->nodes[(uint32_t)near[i]].first_link;
        __builtin_prefetch(links);
        __builtin_prefetch(links + LINE / sizeof *links);
        push(walk, near[i]);
    }
    walk->scored = walk->seen_count;
}

/* Lists a node unless it was met before, with no branch on that, which would be mispredicted. */
INLINE int64_t meet(uint8_t *restrict is_seen, uint32_t *restrict seen, int64_t count, uint32_t node) {
    uint8_t bit = 1 << node % 8, old = is_seen[node / 8];
    is_seen[node / 8] = old | bit, seen[count] = node;
    return count + !(old & bit);
}

/* Makes room for `count` more nodes, or returns 0 if the budget has run out. */
static int make_room(Walk *walk, int64_t count) {
    if (walk->seen_count - walk->scored + count > BATCH) score(walk);
    return walk->seen_count < walk->budget;
}

void visit_nodes(Walk *walk, uint32_t first, uint32_t end) {
    for (uint32_t node = first; node < end && make_room(walk, 1); node++) {
        walk->seen_count = meet(walk->is_seen, walk->seen, walk->seen_count, node);
    }
}

void visit_links(Walk *walk, uint32_t node) {
    const Graph *graph = walk->graph;
    const int64_t size = graph->size, first = within(graph->nodes[node].first_link, 0, graph->link_count);
    const int64_t end = within(graph->nodes[node + 1].first_link, first, graph->link_count);
    const int64_t length = within(end - first, 0, MOST_LINKS);
    if (!make_room(walk, length)) return;
    const uint32_t *links = graph->links + first;
    uint8_t *is_seen = walk->is_seen;
    uint32_t *seen = walk->seen;
    int64_t count = walk->seen_count;
    for (int64_t i = 0; i < length; i++) {
        if (links[i] < size) count = meet(is_seen, seen, count, links[i]);
    }
    walk->seen_count = count;
}

int finish_walk(Walk *walk) {
    for (int steps = 1; steps;) {
        score(walk);
        int has_settled = !walk->waiting || similarity_of(walk->frontier[0]) < walk->best[0];
        if (has_settled && !(1 - walk->best[0] <= walk->graph->farthest)) return 0;
        if (walk->seen_count >= walk->budget) return 0;
        for (steps = 0; steps < STEPS_AT_ONCE && walk->waiting; steps++) {
            if (similarity_of(walk->frontier[0]) < walk->floor) break;
            Step step = walk->followed[walk->followed_count++] = pop(walk);
            visit_links(walk, (uint32_t)step);
        }
    }
    return 1;
}

/* Visits the first node of each group of the best clusters. */
static void visit_first_clusters(Walk *walk, const Query *query) {
    const Graph *graph = walk->graph;
    Step tokens[START_TOKENS] = {0}, clusters[START_CLUSTERS];
    int64_t count = 0;
    for (int64_t t = 0; t < query->token_count; t++) {
        count = keep_best(tokens, count, START_TOKENS, weight_of(query, query->tokens[t]));
    }
    score_clusters(graph->grouping, query, (uint32_t)tokens[START_TOKENS - 1], walk->cluster_scores);
    count = 0;
    for (int64_t c = 0; c < graph->grouping->cluster_count; c++) {
        count = keep_best(clusters, count, START_CLUSTERS, (Step)walk->cluster_scores[c] << 32 | c);
    }
    for (int64_t i = 0; i < count; i++) {
        const uint32_t *groups = graph->cluster_starts + (uint32_t)clusters[i];
        for (uint32_t group = groups[0]; group < groups[1]; group++) {
            visit_nodes(walk, graph->group_starts[group], graph->group_starts[group] + 1);
        }
    }
}

int walk_for(Walk *walk, const Query *query) {
    const Graph *graph = walk->graph;
    start_walk(walk, code_query(query->unit, graph->grouping->mean, graph->dim, walk->codes));
    visit_first_clusters(walk, query);
    if (!finish_walk(walk)) return 0;
    int64_t kept = 0;
    for (int64_t i = 0; i < walk->followed_count; i++) {
        Step step = walk->followed[kept] = walk->followed[i];
        float high = similarity_of(step) + margin_of(walk, graph->nodes[(uint32_t)step].scale);
        kept += high >= walk->best[0] && is_selected(graph, (uint32_t)step);
    }
    walk->followed_count = kept;
    return 1;
}
