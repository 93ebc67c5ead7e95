/* A best-first walk along links. engines/whoosh/groups/walking.py is the NumPy twin.
 *
 * It starts in the clusters that the query's strongest tokens choose, and follows the links of each
 * node whose distance is within `reach` of the `depth`-th best. So an easy query stops early, and one
 * with many equally near documents goes on. */
#include "links.h"

#include <stdlib.h>
#include <string.h>

#define START_TOKENS 8
#define START_CLUSTERS 4
#define LINKS_AHEAD 16
#define BATCH 1024

static Walk *lay_out(Arena *arena, const Graph *graph, int64_t depth) {
    const int64_t cluster_count = graph->grouping->cluster_count;
    Walk *walk = take(arena, 1, sizeof(Walk));
    Walk w = {graph, .depth = depth, .budget = (int64_t)graph->budget};
    w.codes = take(arena, codes_per_node(graph), 1);
    w.best = take(arena, depth + 1, sizeof *w.best);
    w.cluster_scores = take(arena, cluster_count + START_CLUSTERS, sizeof *w.cluster_scores);
    w.is_seen = take(arena, graph->size / 8 + 1, 1);
    w.seen = take(arena, w.budget + BATCH + 1, sizeof *w.seen);
    w.frontier = take(arena, w.budget + BATCH + 1, sizeof(Step));
    w.followed = take(arena, w.budget + BATCH + 1, sizeof(Step));
    if (!walk) return NULL;
    memset(w.codes, 0, codes_per_node(graph));
    memset(w.is_seen, 0, graph->size / 8 + 1);
    memset(w.cluster_scores + cluster_count, 0, START_CLUSTERS * sizeof *w.cluster_scores);
    w.best[depth] = INFINITY;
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

/* Puts `value` into a rising list in place of its least. Infinity follows the list. */
static void insert(float *list, int64_t length, float value) {
    for (int64_t i = 0; i < length; i++) {
        float least = list[i + 1] < value ? list[i + 1] : value;
        list[i] = least > list[i] ? least : list[i];
    }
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
    Step *restrict near = walk->frontier + walk->waiting;
    int64_t near_count = 0;
    const float floor = walk->floor;
    for (int64_t i = 0; i < count; i++) prefetch(graph->nodes + met[i]);
    loops->code_products(graph->codes, graph->lines, graph->bits, met, count, query.codes, products);
    const Graph own = *graph; /* whose fields can stay in registers */
    for (int64_t i = 0; i < count; i++) {
        float similarity = estimate(&own, query, met[i], products[i]);
        near[near_count] = (Step){similarity, met[i]};
        near_count += similarity >= floor;
    }
    for (int64_t i = 0; i < near_count; i++) {
        if (near[i].similarity > walk->best[0] && is_selected(graph, near[i].node)) {
            insert(walk->best, walk->depth, near[i].similarity);
        }
    }
    set_floor(walk);
    walk->scored = walk->seen_count, walk->waiting += near_count;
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

/* The similarity that a waiting node needs to be followed now. The better half of the best so far go
 * first, then the rest of them, since what they lead to raises the floor. Following many at once lets
 * their memory reads overlap. */
static float next_bar(const Walk *walk) {
    const float high = walk->best[walk->depth / 2], low = walk->best[0];
    int has_high = 0, has_low = 0;
    for (int64_t i = 0; i < walk->waiting; i++) {
        has_high |= walk->frontier[i].similarity >= high;
        has_low |= walk->frontier[i].similarity >= low;
    }
    return has_high ? high : has_low ? low : walk->floor;
}

INLINE void prefetch_links(const Graph *graph, uint32_t node) {
    const uint32_t *links = graph->links + graph->nodes[node].first_link;
    prefetch(links);
    prefetch(links + LINE / sizeof *links);
}

int finish_walk(Walk *walk) {
    for (;;) {
        score(walk);
        const float bar = next_bar(walk), floor = walk->floor;
        if (bar < walk->best[0] && !(1 - walk->best[0] <= walk->graph->farthest)) return 0;
        if (walk->seen_count >= walk->budget) return 0;
        Step *restrict frontier = walk->frontier, *restrict next = walk->followed + walk->followed_count;
        int64_t count = 0, kept = 0;
        for (int64_t i = 0, waiting = walk->waiting; i < waiting; i++) {
            Step step = frontier[kept] = next[count] = frontier[i];
            count += step.similarity >= bar;
            kept += (step.similarity < bar) & (step.similarity >= floor);
        }
        if (!count) return 1;
        walk->waiting = kept, walk->followed_count += count;
        for (int64_t i = -LINKS_AHEAD; i < count; i++) {
            if (i + LINKS_AHEAD < count) prefetch_links(walk->graph, next[i + LINKS_AHEAD].node);
            if (i >= 0) visit_links(walk, next[i].node);
        }
    }
}

/* The least weight of the query's strongest tokens. */
static uint32_t strong_weight(const Query *query) {
    uint32_t counts[64] = {0}, weight = 63;
    for (int64_t t = 0; t < query->token_count; t++) {
        counts[within(weight_of(query, query->tokens[t]), 0, 63)]++;
    }
    for (uint32_t strong = counts[63]; weight && strong < START_TOKENS;) strong += counts[--weight];
    return weight;
}

/* Deals the clusters out to a few piles, which costs less than sorting them, and visits the first node
 * of each group of each pile's best. */
static void visit_first_clusters(Walk *walk, const Query *query) {
    const Graph *graph = walk->graph;
    const int64_t count = graph->grouping->cluster_count;
    const uint32_t *scores = walk->cluster_scores;
    score_clusters(graph->grouping, query, strong_weight(query), walk->cluster_scores);
    int32_t tops[START_CLUSTERS] = {0}, rows[START_CLUSTERS] = {0};
    for (int32_t row = 0; row < count; row += START_CLUSTERS) {
#pragma GCC unroll 1
        for (int pile = 0; pile < START_CLUSTERS; pile++) {
            int32_t score = (int32_t)scores[(int64_t)row + pile];
            rows[pile] = score > tops[pile] ? row : rows[pile];
            tops[pile] = score > tops[pile] ? score : tops[pile];
        }
    }
    for (int pile = 0; pile < START_CLUSTERS && pile < count; pile++) {
        const uint32_t *groups = graph->cluster_starts + rows[pile] + pile;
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
        float high = step.similarity + margin_of(walk, graph->nodes[step.node].scale);
        kept += high >= walk->best[0] && is_selected(graph, step.node);
    }
    walk->followed_count = kept;
    return 1;
}
