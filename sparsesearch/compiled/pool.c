/* The candidates of a grouped search, and the scan of documents that are in no group. */
#include "grouped.h"

#include <stdlib.h>

#define ROWS_AT_ONCE 512

void drop_beaten(Pool *pool) {
    int64_t kept = 0;
    for (int64_t i = 0; i < pool->length; i++) {
        pool->candidates[kept] = pool->candidates[i];
        kept += pool->candidates[i].high >= pool->best[0];
    }
    pool->length = kept;
}

static int make_room(Pool *pool) {
    drop_beaten(pool);
    if (2 * pool->length < pool->capacity) return 1;
    int64_t capacity = 2 * pool->capacity + 512;
    Candidate *larger = realloc(pool->candidates, capacity * sizeof *larger);
    pool->failed |= !larger;
    if (larger) pool->candidates = larger, pool->capacity = capacity;
    return larger != NULL;
}

void offer(Pool *pool, Candidate candidate) {
    if (pool->length == pool->capacity && !make_room(pool)) return;
    pool->candidates[pool->length++] = candidate;
    if (candidate.low > pool->best[0]) replace_smallest(pool->best, pool->depth, candidate.low);
}

void scan_documents(const Search *search, const Query *query, Pool *pool) {
    const float rounding = query_rounding(search->dim);
    int32_t products[ROWS_AT_ONCE];
    for (int64_t number = 0; number < search->block_count; number++) {
        const Documents *block = search->blocks[number];
        for (int64_t first = 0; first < block->scanned_count; first += ROWS_AT_ONCE) {
            const uint32_t *docs = block->scanned + first;
            int64_t count = within(block->scanned_count - first, 0, ROWS_AT_ONCE);
            for (int64_t i = 0; i < count && block->scanned_count < block->size / 4; i++) {
                prefetch(block->scales + 2 * docs[i]);
            }
            loops->row_products(block->codes, search->dim, docs, count, query->words, products);
            const float *scales = block->scales;
            float least = pool->best[0] - rounding;
            for (int64_t i = 0; i < count; i++) {
                float scale = scales[2 * docs[i]], error = scales[2 * docs[i] + 1];
                float estimate = (float)products[i] * scale * (1 / QUERY_SCALE);
                if (!(estimate + error >= least)) continue;
                float margin = error_bound(estimate, error, rounding);
                offer(pool, (Candidate){estimate - margin, estimate + margin, -1, number, docs[i]});
                least = pool->best[0] - rounding;
            }
        }
    }
}
