/* A whole query in one call: map it, gather candidates, score them exactly and describe the hits.
 * engines/whoosh/groups/searching.py is the NumPy twin. */
#include "exported.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define MAX_TOKENS 4096
#define AT_CENTRE 1e-2 /* nearer than this, rounding could move the tokens */

typedef struct {
    double similarity;
    const Documents *block;
    int32_t block_number, doc;
} Hit;

typedef struct {
    const Search *search;
    /* These are allocated when they are first needed. */
    Reader *reader, *unlinked_reader;
    Walk **walks; /* one for each graph */
    Pool pool;
    Hit *hits, *scored;
    int64_t scored_capacity;
    int16_t *words;
    float *centred, *scratch;
    Token *tokens;
    uint8_t *is_token; /* a bit for each of the m positions */
} Work;

/* By falling similarity, then by id. */
static int compare(const void *first, const void *second) {
    const Hit *a = first, *b = second;
    if (a->similarity != b->similarity) return a->similarity > b->similarity ? -1 : 1;
    int64_t a_length, b_length;
    const uint8_t *a_id = id_of(a->block, a->doc, &a_length);
    const uint8_t *b_id = id_of(b->block, b->doc, &b_length);
    int order = memcmp(a_id, b_id, a_length < b_length ? a_length : b_length);
    return order ? order : (int)(a_length - b_length);
}

static void sort_hits(Hit *hits, int64_t count) {
    if (count > 64) return qsort(hits, count, sizeof *hits, compare);
    for (int64_t i = 1; i < count; i++) {
        Hit hit = hits[i];
        int64_t at = i;
        for (; at && compare(&hit, hits + at - 1) < 0; at--) hits[at] = hits[at - 1];
        hits[at] = hit;
    }
}

/* Where a place's block is in the search's, or −1. */
static int64_t block_of(const Grouping *grouping, uint32_t place) {
    return place >> 16 < grouping->block_count ? grouping->blocks[place >> 16] : -1;
}

static int locate(const Search *search, Candidate candidate, Hit *hit) {
    int64_t block = candidate.source, doc = candidate.slot;
    if (candidate.group >= 0) {
        const Grouping *grouping = search->groupings[candidate.source];
        uint32_t place = grouping->places[candidate.slot];
        block = block_of(grouping, place), doc = place & 0xffff;
    }
    if (block < 0 || doc >= search->blocks[block]->size) return 0;
    *hit = (Hit){0, search->blocks[block], block, doc};
    return 1;
}

static void prefetch_vector(const Hit *hit, int64_t dim) {
    const uint8_t *vector = hit->block->vectors + 4 * dim * hit->doc;
    for (int64_t byte = 0; byte < 4 * dim && byte < 8 * LINE; byte += LINE) {
        prefetch(vector + byte);
    }
}

/* Walks every graph, and offers what they found. Returns 0, and offers nothing, if one gave up. */
static int follow_links(Work *work, const Query *query) {
    const Search *search = work->search;
    Pool *pool = &work->pool;
    if (!search->graph_count || pool->depth > search->effort->linked_depth) return 0;
    for (int64_t g = 0; g < search->graph_count; g++) {
        if (!work->walks[g]) work->walks[g] = new_walk(search->graphs[g], search->effort->linked_depth);
        if (!work->walks[g] || !walk_for(work->walks[g], query)) return 0;
    }
    for (int64_t g = 0; g < search->graph_count; g++) {
        const Walk *walk = work->walks[g];
        const Grouping *grouping = walk->graph->grouping;
        for (int64_t i = 0; i < walk->followed_count; i++) {
            const Node *node = walk->graph->nodes + walk->followed[i].node;
            float low = walk->followed[i].similarity, high = low + margin_of(walk, node->scale);
            int64_t block = block_of(grouping, node->place);
            if (block >= 0) offer(pool, (Candidate){low, high, -1, block, node->place & 0xffff});
        }
    }
    return 1;
}

/* Fills the pool. Returns the search whose groupings its candidates name. */
static const Search *gather(Work *work, const Query *query) {
    const Search *search = work->search;
    Reader **reader = &work->reader;
    if (follow_links(work, query)) search = search->unlinked, reader = &work->unlinked_reader;
    scan_documents(search, query, &work->pool);
    if (!search->grouping_count) return search;
    if (!*reader) *reader = new_reader(search);
    if (*reader) read_groups(*reader, query, &work->pool);
    work->pool.failed |= !*reader;
    return search;
}

/* Leaves the best `depth` documents in `scored`, in order, and returns their number. */
static int64_t search_to_depth(Work *work, const Query *query, int64_t depth) {
    Pool *pool = &work->pool;
    free(pool->best);
    pool->length = 0, pool->depth = depth, pool->best = malloc(depth * sizeof(float));
    pool->failed |= !pool->best;
    if (pool->failed) return 0;
    for (int64_t i = 0; i < depth; i++) pool->best[i] = NO_SIMILARITY;
    const Search *search = gather(work, query);
    drop_beaten(pool);
    if (pool->length > work->scored_capacity) {
        free(work->scored);
        work->scored = malloc((work->scored_capacity = pool->capacity) * sizeof(Hit));
        pool->failed |= !work->scored;
    }
    if (pool->failed) return 0;

    const int64_t lead = 16, dim = search->dim;
    Hit *hits = work->scored;
    int64_t count = 0;
    for (int64_t i = 0; i < pool->length; i++) {
        count += locate(search, pool->candidates[i], hits + count);
    }
    for (int64_t i = -lead; i < count; i++) {
        if (i + lead < count) prefetch_vector(hits + i + lead, dim);
        if (i < 0) continue;
        const Documents *block = hits[i].block;
        prefetch(block->token_starts + hits[i].doc);
        prefetch(block->id_starts + hits[i].doc);
        double cosine = loops->exact_product(block->vectors + 4 * dim * hits[i].doc, query->unit, dim);
        hits[i].similarity = cosine > 1 ? 1 : cosine > -1 ? cosine : -1;
    }
    sort_hits(hits, count);
    return count < depth ? count : depth;
}

/* A deeper search may find a document that a shallower one missed. Each depth only adds to the end
 * of the list, so that every page comes from one ranking. */
static int64_t best_hits(Work *work, const Query *query, int64_t wanted) {
    const Effort *effort = work->search->effort;
    int paged = work->search->grouping_count && wanted <= effort->paged_depth;
    int64_t count = 0;
    for (int64_t step = 0; count < wanted && step < (paged ? effort->depth_count : 1); step++) {
        int64_t found = search_to_depth(work, query, paged ? effort->depths[step] : wanted), i = 0;
        while (count && i < found && compare(work->scored + i, work->hits + count - 1) <= 0) i++;
        while (i < found && count < wanted) work->hits[count++] = work->scored[i++];
    }
    return count;
}

static const uint8_t *tokens_of(const Hit *hit, int64_t width, int64_t *count) {
    const Documents *block = hit->block;
    int64_t start = within(block->token_starts[hit->doc], 0, block->token_count);
    *count = within(block->token_starts[hit->doc + 1], start, block->token_count) - start;
    return (const uint8_t *)block->tokens + start * width;
}

static int64_t shared_tokens(const Work *work, const Hit *hit, int64_t width) {
    int64_t count, shared = 0;
    const void *tokens = tokens_of(hit, width, &count);
    for (int64_t i = 0; i < count; i++) {
        uint32_t token = width == 2 ? ((const uint16_t *)tokens)[i] : ((const uint32_t *)tokens)[i];
        if (token < work->search->m) shared += work->is_token[token / 8] >> token % 8 & 1;
    }
    return shared;
}

static void describe(Work *work, const Query *query, int64_t count, Found *out) {
    int64_t width = work->search->m > 65536 ? 4 : 2, length;
    for (int64_t i = 0; i < count; i++) {
        const uint8_t *tokens = tokens_of(work->hits + i, width, &length);
        for (int line = 0; line < 3; line++) prefetch(tokens + line * LINE);
        prefetch(id_of(work->hits[i].block, work->hits[i].doc, &length));
    }
    memset(work->is_token, 0, work->search->m / 8 + 1);
    for (int64_t t = 0; t < query->token_count; t++) {
        work->is_token[query->tokens[t].position / 8] |= 1 << query->tokens[t].position % 8;
    }
    for (int64_t i = 0; i < count; i++) {
        const Hit *hit = work->hits + i;
        out[i] = (Found){hit->similarity, shared_tokens(work, hit, width), hit->block_number, hit->doc};
    }
}

/* Returns 0 if the tokens are too close to call, and must come from SciPy. */
static int prepare(Work *work, const Encoder *encoder, const float *unit, Query *query) {
    int64_t dim = work->search->dim;
    *query = (Query){unit, work->words, encoder->tokens, encoder->token_count, encoder->threshold};
    for (int64_t j = 0; j < dim; j++) work->words[j] = nearest_integer(unit[j] * QUERY_SCALE);
    memset(work->words + dim, 0, 32 * sizeof(int16_t));
    if (!encoder->map) return 1;
    if (encoder->centre) {
        float *moved = work->centred;
        for (int64_t j = 0; j < dim; j++) moved[j] = unit[j] - encoder->centre[j];
        float length = (float)sqrt(loops->exact_product(moved, moved, dim));
        if (length < AT_CENTRE) return 0;
        for (int64_t j = 0; j < dim; j++) moved[j] /= length;
        unit = moved;
    }
    query->tokens = work->tokens;
    query->token_count =
        map_tokens(encoder->map, unit, query->threshold, work->scratch, work->tokens, MAX_TOKENS);
    return query->token_count > 0;
}

static void lay_out(Work *work, Arena *arena, const Encoder *encoder, int64_t wanted) {
    const Search *search = work->search;
    work->walks = take(arena, search->graph_count, sizeof(Walk *));
    work->hits = take(arena, wanted, sizeof(Hit));
    work->words = take(arena, search->dim + 32, sizeof(int16_t));
    work->centred = take(arena, search->dim, sizeof(float));
    work->is_token = take(arena, search->m / 8 + 1, 1);
    work->tokens = take(arena, MAX_TOKENS, sizeof(Token));
    work->scratch = take(arena, encoder->map ? map_scratch_size(encoder->map) : 0, sizeof(float));
}

int nearest(const Search *search, const Encoder *encoder, const float *units, int64_t rows,
            int64_t wanted, Found *out, int64_t *counts) {
    Work work = {.search = search};
    Arena arena = {0};
    lay_out(&work, &arena, encoder, wanted);
    arena = (Arena){malloc(arena.used), 0};
    if (!arena.memory) return 0;
    lay_out(&work, &arena, encoder, wanted);
    memset(work.walks, 0, search->graph_count * sizeof(Walk *));
    for (int64_t row = 0; row < rows && !work.pool.failed; row++) {
        Query query;
        counts[row] = NEEDS_TOKENS;
        if (!prepare(&work, encoder, units + row * search->dim, &query)) continue;
        counts[row] = best_hits(&work, &query, wanted);
        describe(&work, &query, counts[row], out + row * wanted);
    }
    free(work.pool.candidates);
    free(work.pool.best);
    free(work.scored);
    free(work.reader);
    free(work.unlinked_reader);
    for (int64_t g = 0; g < search->graph_count; g++) free(work.walks[g]);
    free(arena.memory);
    return !work.pool.failed;
}
