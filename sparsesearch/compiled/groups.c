/* Chooses the groups to read, and reads them. engines/whoosh/groups/reading.py is the NumPy twin.
 *
 * The query's tokens put the clusters in order. The groups of the first clusters are ranked by
 * their centres, and read in that order until the best documents lie well before the last one. */
#include "grouped.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define TOKENS_AT_ONCE 256
#define LISTS_AHEAD 4
#define TILE_BYTES_AHEAD 8192
/* A short loop of varying length is mispredicted, so this many are copied whatever the length. */
#define GROUPS_AT_ONCE 32
#define ROUNDING 4e-5f

/* The query, less one grouping's mean. */
typedef struct {
    int8_t *codes;
    TileQuery tiles;
    float mean_product, slack_floor;
    int64_t first_cluster;
} Shifted;

typedef struct { uint32_t group, grouping; float product; } Ranked;

/* The numbers 0 to count − 1 in the order of their keys, to within one bucket of the keys' range. */
typedef struct {
    int16_t *buckets;
    uint32_t *items;
    int64_t count, sorted;
    int end_bucket; /* the first whose items are not sorted yet */
} Order;

struct Reader {
    const Search *search;
    int64_t cluster_count, group_count;
    Shifted *shifted;
    Order clusters, groups;
    uint32_t *cluster_keys, *grouping_of_cluster;
    int64_t opened, ranked_count;
    Ranked *ranked;
    uint32_t *keys, *rank_of, *chosen;
    int32_t *products;
    uint8_t *was_read;
    struct Pending { const uint8_t *tile; uint32_t number, ranked; float slack; } *pending;
};

static int64_t tile_size(int64_t dim) { return TILE_HEADER + (dim + 7) / 8 * LINE; }

static int64_t group_count(const Grouping *grouping) {
    return grouping->cluster_starts[grouping->cluster_count];
}

static Order new_order(Arena *arena, int64_t count) {
    int16_t *buckets = take(arena, count + BUCKET_PADDING, sizeof *buckets);
    return (Order){.buckets = buckets, .items = take(arena, count, 4)};
}

static Reader *lay_out(Arena *arena, const Search *search) {
    Reader *reader = take(arena, 1, sizeof(Reader)), r = {.search = search};
    int64_t tiles = 0;
    r.shifted = take(arena, search->grouping_count, sizeof(Shifted));
    for (int64_t g = 0; g < search->grouping_count; g++) {
        const Grouping *grouping = search->groupings[g];
        int64_t groups = group_count(grouping);
        int8_t *codes = take(arena, search->dim + 8, 1);
        if (reader) r.shifted[g] = (Shifted){codes, .first_cluster = r.cluster_count};
        r.cluster_count += grouping->cluster_count;
        r.group_count += groups;
        tiles += groups ? grouping->tile_starts[grouping->groups[groups - 1] + 1] : 0;
    }
    r.cluster_keys = take(arena, r.cluster_count, 4);
    r.clusters = new_order(arena, r.cluster_count);
    r.grouping_of_cluster = take(arena, r.cluster_count, 4);
    r.ranked = take(arena, r.group_count, sizeof(Ranked));
    r.keys = take(arena, r.group_count, 4);
    r.groups = new_order(arena, r.group_count);
    r.rank_of = take(arena, r.group_count, 4);
    r.chosen = take(arena, r.group_count + r.cluster_count + GROUPS_AT_ONCE, 4);
    r.products = take(arena, r.group_count, 4);
    r.was_read = take(arena, r.group_count, 1);
    r.pending = take(arena, tiles, sizeof *r.pending);
    if (reader) *reader = r;
    return reader;
}

Reader *new_reader(const Search *search) {
    Arena arena = {0};
    lay_out(&arena, search);
    arena = (Arena){malloc(arena.used), 0};
    return arena.memory ? lay_out(&arena, search) : NULL;
}

/* The bits of a positive float rise with its logarithm, which suits a sort into buckets. */
static uint32_t bits_of(float value) {
    uint32_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits & 0x7fffffff;
}

/* Spreads the keys' range over the buckets. Nothing is sorted yet. */
static void start_order(Order *order, const uint32_t *keys, int64_t count) {
    loops->bucket_keys(keys, count, order->buckets);
    order->count = count, order->sorted = 0, order->end_bucket = 0;
}

/* Sorts whole buckets until `wanted` items are in order. A search needs only the first few, and
 * counting in vector registers is far cheaper than sorting the rest. */
static void extend_order(Order *order, int64_t wanted, uint32_t *scratch) {
    if (wanted > order->count) wanted = order->count;
    if (wanted <= order->sorted) return;
    int first = order->end_bucket, low = first, end = BUCKETS;
    while (end - low > 1) {
        int middle = (low + end) / 2;
        if (loops->count_below(order->buckets, order->count, middle) < wanted) low = middle;
        else end = middle;
    }
    const int16_t *buckets = order->buckets;
    int64_t count = loops->list_between(buckets, order->count, first, end, scratch);
    uint32_t starts[BUCKETS];
    memset(starts + first, 0, (end - first) * sizeof *starts);
    for (int64_t i = 0; i < count; i++) starts[buckets[scratch[i]]]++;
    for (uint32_t bucket = first, total = order->sorted; bucket < (uint32_t)end; bucket++) {
        uint32_t size = starts[bucket];
        starts[bucket] = total;
        total += size;
    }
    for (int64_t i = 0; i < count; i++) order->items[starts[buckets[scratch[i]]]++] = scratch[i];
    order->sorted += count, order->end_bucket = end;
}

CodedQuery code_query(const float *unit, const float *mean, int64_t dim, int8_t *restrict codes) {
    /* The bits are compared, since that vectorises and catches a damaged mean that is no number. */
    int32_t most = bits_of(1e-20f), sum = 0;
    for (int64_t j = 0; j < dim; j++) {
        int32_t bits = bits_of(unit[j] - mean[j]);
        most = bits > most ? bits : most;
    }
    float peak;
    memcpy(&peak, &most, sizeof peak);
    for (int64_t j = 0; j < dim; j++) {
        sum += codes[j] = peak < 4 ? nearest_integer((unit[j] - mean[j]) * (127 / peak)) : 0;
    }
    return (CodedQuery){codes, (float)loops->exact_product(mean, unit, dim), peak / 127, sum};
}

static void shift_query(const Search *search, const Query *query, const float *mean, Shifted *out) {
    int64_t dim = search->dim;
    CodedQuery coded = code_query(query->unit, mean, dim, out->codes);
    memset(out->codes + dim, 0, 8);
    out->tiles = (TileQuery){out->codes, (dim + 7) / 8, 8 * coded.sum, coded.step};
    out->mean_product = coded.base;
    /* Rounding the query adds an error too; the squares of a document's codes average about 6. */
    out->slack_floor = 6 * dim * coded.step * coded.step;
}

void score_clusters(const Grouping *grouping, const Query *query, uint32_t least_weight,
                    uint32_t *scores) {
    const int64_t *starts = grouping->token_starts, size = grouping->summary_count;
    const uint32_t *summaries = grouping->summaries, clusters = grouping->cluster_count;
    memset(scores, 0, clusters * sizeof *scores);
    for (int64_t first = 0; first < query->token_count; first += TOKENS_AT_ONCE) {
        Token tokens[TOKENS_AT_ONCE];
        int64_t count = 0;
        for (int64_t t = first; t < query->token_count && t < first + TOKENS_AT_ONCE; t++) {
            tokens[count] = query->tokens[t];
            count += weight_of(query, query->tokens[t]) >= least_weight;
        }
        for (int64_t t = 0; t < count; t++) prefetch(starts + tokens[t].position);
        for (int64_t t = -LISTS_AHEAD; t < count; t++) {
            if (t + LISTS_AHEAD < count) {
                int64_t start = within(starts[tokens[t + LISTS_AHEAD].position], 0, size);
                for (int line = 0; line < 8; line++) prefetch(summaries + start + 16 * line);
            }
            if (t < 0) continue;
            const int64_t *own = starts + tokens[t].position;
            uint32_t weight = weight_of(query, tokens[t]);
            for (int64_t i = within(own[0], 0, size), end = within(own[1], 0, size); i < end; i++) {
                uint32_t cluster = summaries[i] >> 8;
                if (cluster < clusters) scores[cluster] += weight * (summaries[i] & 255);
            }
        }
    }
}

/* A cluster that shares no token gets this key, and comes last. */
#define NO_TOKENS (INT32_MAX - bits_of(64))

static void order_clusters(Reader *r, const Query *query) {
    for (int64_t g = 0; g < r->search->grouping_count; g++) {
        const Grouping *grouping = r->search->groupings[g];
        int64_t first = r->shifted[g].first_cluster;
        shift_query(r->search, query, grouping->mean, r->shifted + g);
        score_clusters(grouping, query, 0, r->cluster_keys + first);
        for (int64_t c = 0; c < grouping->cluster_count; c++) r->grouping_of_cluster[first + c] = g;
    }
    for (int64_t c = 0; c < r->cluster_count; c++) {
        r->cluster_keys[c] = INT32_MAX - bits_of((float)(int32_t)(r->cluster_keys[c] >> 1) + 64);
    }
    start_order(&r->clusters, r->cluster_keys, r->cluster_count);
}

/* Opens clusters until `wanted` groups are ranked, or all once the tokens can no longer choose. */
static void rank_groups(Reader *r, const Query *query, double wanted) {
    const Search *search = r->search;
    int64_t first = r->opened, total = r->ranked_count;
    for (; r->opened < r->cluster_count && total < wanted; r->opened++) {
        if (r->opened == r->clusters.sorted) {
            double share = fmin((wanted - total) / r->group_count, 1);
            extend_order(&r->clusters, r->opened + (int64_t)(share * r->cluster_count) + 8, r->chosen);
        }
        uint32_t cluster = r->clusters.items[r->opened], g = r->grouping_of_cluster[cluster];
        const uint32_t *starts = search->groupings[g]->cluster_starts;
        starts += cluster - r->shifted[g].first_cluster;
        total += starts[1] - starts[0];
        if (r->cluster_keys[cluster] == NO_TOKENS) wanted = INFINITY;
    }
    for (uint32_t g = 0; g < search->grouping_count; g++) {
        const Grouping *grouping = search->groupings[g];
        int64_t count = 0, available = group_count(grouping);
        for (int64_t i = first; i < r->opened; i++) {
            uint32_t cluster = r->clusters.items[i];
            if (r->grouping_of_cluster[cluster] != g) continue;
            const uint32_t *starts = grouping->cluster_starts;
            starts += cluster - r->shifted[g].first_cluster;
            int64_t start = starts[0], size = starts[1] - start;
            if (size <= GROUPS_AT_ONCE && start + GROUPS_AT_ONCE <= available) {
                memcpy(r->chosen + count, grouping->groups + start, 4 * GROUPS_AT_ONCE);
            } else {
                memcpy(r->chosen + count, grouping->groups + start, 4 * size);
            }
            count += size;
        }
        for (int64_t i = 0; i < count; i += 4) {
            prefetch(grouping->centre_sizes + 2 * (int64_t)r->chosen[i]);
        }
        loops->row_products(grouping->centres, search->dim, r->chosen, count, query->words,
                            r->products);
        float mean_product = r->shifted[g].mean_product;
        Ranked *ranked = r->ranked + r->ranked_count;
        uint32_t *keys = r->keys + r->ranked_count;
        for (int64_t i = 0; i < count; i++) {
            const float *sizes = grouping->centre_sizes + 2 * (int64_t)r->chosen[i];
            float product = mean_product + (float)r->products[i] * sizes[0] * (1 / QUERY_SCALE);
            ranked[i] = (Ranked){r->chosen[i], g, product};
            keys[i] = bits_of(1 - product * sizes[1]);
        }
        memset(r->was_read + r->ranked_count, 0, count);
        r->ranked_count += count;
    }
    start_order(&r->groups, r->keys, r->ranked_count);
}

/* A 4-bit code's rounding error has a standard deviation of scale / √12, and the estimate feels it
 * only along the query's offset from the centre. */
static float slack_of(const Reader *r, Ranked ranked) {
    const Grouping *grouping = r->search->groupings[ranked.grouping];
    float length = 1 / grouping->centre_sizes[2 * (int64_t)ranked.group + 1];
    float distance = fabsf(1 + length * length - 2 * ranked.product);
    float spreads = (float)r->search->effort->spreads * 0.28867513f;
    return spreads * sqrtf(distance + r->shifted[ranked.grouping].slack_floor);
}

/* Lists the tiles of the first `reads` groups, less those that were read before. */
static int64_t list_tiles(Reader *r, int64_t reads) {
    int64_t count = 0, size = tile_size(r->search->dim);
    extend_order(&r->groups, reads, r->chosen);
    for (int64_t rank = 0; rank < reads; rank++) {
        uint32_t number = r->groups.items[rank];
        r->rank_of[number] = rank;
        if (r->was_read[number]) continue;
        r->was_read[number] = 1;
        const Grouping *grouping = r->search->groupings[r->ranked[number].grouping];
        const uint32_t *starts = grouping->tile_starts + r->ranked[number].group;
        float slack = slack_of(r, r->ranked[number]);
        for (uint32_t tile = starts[0], end = starts[1]; tile < end; tile++) {
            r->pending[count] = (struct Pending){grouping->tiles + tile * size, tile, number, slack};
            count += grouping->masks[tile] != 0;
        }
    }
    return count;
}

static void read_tiles(Reader *r, int64_t count, Pool *pool) {
    float estimates[TILE];
    const int64_t lead = within(TILE_BYTES_AHEAD / tile_size(r->search->dim), 2, 16);
    for (int64_t i = 0; i < count && i < lead; i++) {
        for (int64_t byte = 0; byte < tile_size(r->search->dim) && byte < 20 * LINE; byte += LINE) {
            prefetch(r->pending[i].tile + byte);
        }
    }
    for (int64_t i = 0; i < count; i++) {
        struct Pending next = r->pending[i];
        Ranked ranked = r->ranked[next.ranked];
        const Grouping *grouping = r->search->groupings[ranked.grouping];
        const Shifted *shifted = r->shifted + ranked.grouping;
        float slack = next.slack;
        const uint8_t *ahead = r->pending[i + lead < count ? i + lead : i].tile;
        uint32_t bits = loops->tile_estimates(next.tile, ahead, &shifted->tiles, ranked.product,
                                              slack, pool->best[0] - ROUNDING, estimates);
        for (bits &= grouping->masks[next.number]; bits; bits &= bits - 1) {
            int lane = __builtin_ctz(bits);
            float high = estimates[lane] + ((const float *)next.tile)[lane] * slack + ROUNDING;
            int64_t slot = (int64_t)next.number * TILE + lane;
            offer(pool, (Candidate){estimates[lane], high, next.ranked, ranked.grouping, slot});
        }
    }
}

/* The mean rank of the groups that hold the best documents so far. */
static double mean_rank(const Reader *r, Pool *pool) {
    int64_t sum = 0, count = 0;
    drop_beaten(pool);
    for (int64_t i = 0; i < pool->length; i++) {
        const Candidate *candidate = pool->candidates + i;
        if (candidate->low < pool->best[0]) continue;
        sum += candidate->group < 0 ? 0 : r->rank_of[candidate->group] + 1;
        count++;
    }
    return count ? (double)sum / count : 0;
}

void read_groups(Reader *r, const Query *query, Pool *pool) {
    const Effort *effort = r->search->effort;
    double reads = effort->reads, breadth = effort->breadth;
    int64_t read = 0;
    r->opened = r->ranked_count = 0;
    order_clusters(r, query);
    for (;;) {
        if (r->ranked_count < breadth && r->ranked_count < r->group_count) {
            rank_groups(r, query, 1.5 * breadth);
        } else if (reads <= read || read == r->group_count) {
            return;
        }
        read = reads < r->ranked_count ? (int64_t)ceil(reads) : r->ranked_count;
        /* A group that was read may now rank beyond `read`, and counts as the last. */
        for (int64_t i = 0; i < pool->length; i++) {
            if (pool->candidates[i].group >= 0) r->rank_of[pool->candidates[i].group] = read - 1;
        }
        read_tiles(r, list_tiles(r, read), pool);
        double far = fmin(fmax((1 - pool->best[0]) / effort->usual_distance, 1), effort->farthest);
        double needed = effort->reads * far + effort->patience * mean_rank(r, pool);
        reads = fmax(reads, pool->best[0] == NO_SIMILARITY ? 2 * reads : needed);
        breadth = fmax(effort->breadth * far, effort->breadth_per_read * reads);
    }
}
