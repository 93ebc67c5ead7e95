/* The search's inner loop: count shared tokens, cut the candidates, and drop those that 8-bit
 * vectors prove too far away. engines/whoosh/counting.py is its NumPy twin. */
#include "targets.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define BLOCK_SIZE 65536
#define MAX_COUNT 255
#define READ_AHEAD 384 /* postings */
#define QUERY_SCALE 32767.0f

typedef struct {
    const int64_t *starts;
    const uint16_t *postings;
    const int8_t *codes;
    const float *scales; /* for each document: its codes' scale, then their error's length */
    const uint16_t *deleted;
    int64_t deleted_count;
    int64_t size;
} Part;

typedef struct {
    const uint16_t *docs;
    int64_t count;
} Subset;

/* Documents that reached `floor`, which rises whenever `budget` of them lie above it. */
typedef struct {
    int64_t *entries; /* place << 8 | count */
    int64_t length, above, budget;
    int64_t with_count[MAX_COUNT + 1];
    int floor;
} Pool;

typedef uint8_t Bytes __attribute__((vector_size(16)));
typedef uint64_t Halves __attribute__((vector_size(16)));

/* One load for four postings. Byte order only changes which is counted first. */
static inline void count_four(const uint16_t *docs, uint8_t *counts) {
    uint64_t four;
    memcpy(&four, docs, sizeof four);
    counts[(uint16_t)four]++;
    counts[(uint32_t)four >> 16]++;
    counts[(uint16_t)(four >> 32)]++;
    counts[four >> 48]++;
}

static void count_tokens(const Part *part, const int64_t *tokens, int64_t n, uint8_t *counts) {
    for (int64_t t = 0; t < n; t++) __builtin_prefetch(part->starts + tokens[t]);
    memset(counts, 0, (size_t)(part->size + 15) / 16 * 16);
    for (int64_t t = 0; t < n; t++) {
        const uint16_t *doc = part->postings + part->starts[tokens[t]];
        const uint16_t *end = part->postings + part->starts[tokens[t] + 1];
        /* Lists are too short for the processor to notice them in time, so fetch the next. */
        const uint16_t *ahead = t + 1 < n ? part->postings + part->starts[tokens[t + 1]] : doc;
        for (int i = 0; i < READ_AHEAD; i += 32) __builtin_prefetch(ahead + i);
        for (; doc + 16 <= end; doc += 16) {
            __builtin_prefetch(doc + READ_AHEAD);
            for (int i = 0; i < 16; i += 4) count_four(doc + i, counts);
        }
        for (; doc + 4 <= end; doc += 4) count_four(doc, counts);
        for (; doc < end; doc++) counts[*doc]++;
    }
}

static inline void offer(Pool *pool, int64_t place, int count) {
    pool->entries[pool->length++] = place << 8 | count;
    pool->with_count[count]++;
    pool->above += count > pool->floor;
    while (pool->above >= pool->budget) pool->above -= pool->with_count[++pool->floor];
}

/* Needs a floor of at least 1, since deleted documents are given a count of 0. */
static void offer_all(Pool *pool, const Part *part, int64_t base, uint8_t *counts) {
    for (int64_t i = 0; i < part->deleted_count; i++) counts[part->deleted[i]] = 0;
    for (int64_t first = 0; first < part->size; first += 16) {
        Bytes group;
        memcpy(&group, counts + first, sizeof group);
        Halves reached = (Halves)(group >= (uint8_t)pool->floor);
        if (!(reached[0] | reached[1])) continue;
        /* Multiplying gathers one bit of each byte into the top byte. */
        const uint64_t low_bits = 0x0101010101010101u, gather = 0x0102040810204080u;
        uint64_t bits = (reached[0] & low_bits) * gather >> 56;
        bits |= (reached[1] & low_bits) * gather >> 56 << 8;
        for (; bits; bits &= bits - 1) {
            int64_t doc = first + __builtin_ctzll(bits);
            if (doc < part->size) offer(pool, base + doc, counts[doc]);
        }
    }
}

static void offer_subset(Pool *pool, const Part *part, Subset subset, int64_t base,
                         const uint8_t *counts) {
    for (int64_t i = 0; i < subset.count; i++) {
        uint16_t doc = subset.docs[i];
        if (counts[doc] >= pool->floor && doc < part->size) offer(pool, base + doc, counts[doc]);
    }
}

static void drop_below_floor(Pool *pool) {
    int64_t kept = 0;
    for (int64_t i = 0; i < pool->length; i++) {
        pool->entries[kept] = pool->entries[i];
        kept += (pool->entries[i] & MAX_COUNT) >= pool->floor;
    }
    pool->length = kept;
}

static void replace_smallest(float *heap, int64_t size, float value) {
    int64_t at = 0;
    for (int64_t child = 1; child < size; at = child, child = 2 * child + 1) {
        child += child + 1 < size && heap[child + 1] < heap[child];
        if (heap[child] >= value) break;
        heap[at] = heap[child];
    }
    heap[at] = value;
}

/* A document is x = scale * codes + e, with e at right angles to the codes. So the estimate
 * q.(scale * codes) misses q.x by at most |e| times the sine of q's angle to the codes. */
WITH_AVX2
static int drop_distant(Pool *pool, const Part *parts, const float *vector, int64_t dim,
                        int64_t keep) {
    float *highest = malloc((pool->length + keep) * sizeof(float) + dim * sizeof(int16_t));
    if (!highest) return -1;
    float *lowest = highest + pool->length; /* a heap of the best lower bounds */
    int16_t *query = (int16_t *)(lowest + keep);
    for (int64_t i = 0; i < keep; i++) lowest[i] = -2;
    for (int64_t j = 0; j < dim; j++) query[j] = (int16_t)lrintf(vector[j] * QUERY_SCALE);
    const float rounding = 0.5f * sqrtf((float)dim) / QUERY_SCALE + 1e-5f;

    const int64_t lead = 12;
    for (int64_t i = -lead; i < pool->length; i++) {
        if (i + lead < pool->length) {
            int64_t place = pool->entries[i + lead] >> 8, doc = place % BLOCK_SIZE;
            const Part *part = parts + place / BLOCK_SIZE;
            for (int64_t j = 0; j < dim; j += 64) __builtin_prefetch(part->codes + doc * dim + j);
            __builtin_prefetch(part->scales + 2 * doc);
        }
        if (i < 0) continue;
        int64_t place = pool->entries[i] >> 8, doc = place % BLOCK_SIZE;
        const Part *part = parts + place / BLOCK_SIZE;
        const int8_t *codes = part->codes + doc * dim;
        int32_t product = 0;
        for (int64_t j = 0; j < dim; j++) product += (int16_t)codes[j] * query[j];
        float estimate = (float)product * part->scales[2 * doc] * (1 / QUERY_SCALE);
        float cosine = fabsf(estimate) - rounding, square = cosine > 0 ? 1 - cosine * cosine : 1;
        float margin = part->scales[2 * doc + 1] * sqrtf(square > 0 ? square : 0) + rounding;
        highest[i] = estimate + margin;
        if (estimate - margin > lowest[0]) replace_smallest(lowest, keep, estimate - margin);
    }
    int64_t kept = 0;
    for (int64_t i = 0; i < pool->length; i++) {
        pool->entries[kept] = pool->entries[i];
        kept += highest[i] >= lowest[0];
    }
    pool->length = kept;
    free(highest);
    return 0;
}

/* Returns the shortlist's length, or -1 without memory. `out` gets the number of candidates and
 * the cut, then the entries if there is room. No document may share more than MAX_COUNT tokens,
 * and a min_shared of 0 needs subsets. */
EXPORTED
int64_t shortlist(const Part *parts, int64_t part_count, const Subset *subsets,
                  const int64_t *tokens, int64_t token_count, int64_t budget, int64_t min_shared,
                  const float *vector, int64_t dim, int64_t keep, int64_t *out, int64_t room) {
    Pool pool = {.budget = budget, .floor = (int)min_shared};
    int64_t capacity = 0, length = -1;
    uint8_t *counts = calloc(BLOCK_SIZE, 1);
    if (!counts) return -1;
    for (int64_t p = 0; p < part_count; p++) {
        if (subsets && !subsets[p].count) continue;
        int64_t needed = pool.length + (subsets ? subsets[p].count : parts[p].size);
        if (needed > capacity) {
            capacity = needed + needed / 4;
            int64_t *larger = realloc(pool.entries, capacity * sizeof(int64_t));
            if (!larger) goto done;
            pool.entries = larger;
        }
        count_tokens(parts + p, tokens, token_count, counts);
        if (subsets) offer_subset(&pool, parts + p, subsets[p], p * BLOCK_SIZE, counts);
        else offer_all(&pool, parts + p, p * BLOCK_SIZE, counts);
        drop_below_floor(&pool);
    }
    out[0] = pool.length;
    out[1] = pool.floor;
    if (vector && pool.length > keep && drop_distant(&pool, parts, vector, dim, keep)) goto done;
    length = pool.length;
    if (length && length <= room) memcpy(out + 2, pool.entries, length * sizeof(int64_t));
done:
    free(pool.entries);
    free(counts);
    return length;
}
