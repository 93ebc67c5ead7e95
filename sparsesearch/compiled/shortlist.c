/* The counting search's inner loop: count shared tokens, cut the candidates, and drop those that 8-bit
 * vectors prove too far away. engines/whoosh/counting.py is its NumPy twin. */
#include "exported.h"

#include <stdlib.h>
#include <string.h>

#define BLOCK_SIZE 65536
#define MAX_COUNT 255
#define READ_AHEAD 384 /* postings */
#define ROWS_AT_ONCE 512

struct Part {
    const int64_t *starts;
    const uint16_t *postings;
    const int8_t *codes;
    const float *scales; /* for each document: its codes' scale, then their error's length */
    const uint16_t *deleted;
    int64_t deleted_count;
    int64_t size;
    int64_t posting_count;
};

struct Subset {
    const uint16_t *docs;
    int64_t count;
};

/* Documents that reached `floor`, which rises whenever `budget` of them lie above it. */
typedef struct {
    int64_t *entries; /* place << 8 | count */
    int64_t length, above, budget;
    int64_t with_count[MAX_COUNT + 1];
    int floor;
} Shortlist;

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

static inline const uint16_t *posting_list(const Part *part, int64_t token) {
    return part->postings + within(part->starts[token], 0, part->posting_count);
}

static void count_tokens(const Part *part, const int64_t *tokens, int64_t n, uint8_t *counts) {
    for (int64_t t = 0; t < n; t++) __builtin_prefetch(part->starts + tokens[t]);
    memset(counts, 0, (size_t)(part->size + 15) / 16 * 16);
    for (int64_t t = 0; t < n; t++) {
        const uint16_t *doc = posting_list(part, tokens[t]);
        const uint16_t *end = posting_list(part, tokens[t] + 1);
        /* Lists are too short for the processor to notice them in time, so fetch the next. */
        const uint16_t *ahead = t + 1 < n ? posting_list(part, tokens[t + 1]) : doc;
        for (int i = 0; i < READ_AHEAD; i += 32) __builtin_prefetch(ahead + i);
        for (; doc + 16 <= end; doc += 16) {
            __builtin_prefetch(doc + READ_AHEAD);
            for (int i = 0; i < 16; i += 4) count_four(doc + i, counts);
        }
        for (; doc + 4 <= end; doc += 4) count_four(doc, counts);
        for (; doc < end; doc++) counts[*doc]++;
    }
}

static inline void admit(Shortlist *list, int64_t place, int count) {
    list->entries[list->length++] = place << 8 | count;
    list->with_count[count]++;
    list->above += count > list->floor;
    while (list->above >= list->budget) list->above -= list->with_count[++list->floor];
}

/* Needs a floor of at least 1, since deleted documents are given a count of 0. */
static void admit_all(Shortlist *list, const Part *part, int64_t base, uint8_t *counts) {
    for (int64_t i = 0; i < part->deleted_count; i++) counts[part->deleted[i]] = 0;
    for (int64_t first = 0; first < part->size; first += 16) {
        Bytes group;
        memcpy(&group, counts + first, sizeof group);
        Halves reached = (Halves)(group >= (uint8_t)list->floor);
        if (!(reached[0] | reached[1])) continue;
        /* Multiplying gathers one bit of each byte into the top byte. */
        const uint64_t low_bits = 0x0101010101010101u, gather = 0x0102040810204080u;
        uint64_t bits = (reached[0] & low_bits) * gather >> 56;
        bits |= (reached[1] & low_bits) * gather >> 56 << 8;
        for (; bits; bits &= bits - 1) {
            int64_t doc = first + __builtin_ctzll(bits);
            if (doc < part->size) admit(list, base + doc, counts[doc]);
        }
    }
}

static void admit_subset(Shortlist *list, const Part *part, Subset subset, int64_t base,
                         const uint8_t *counts) {
    for (int64_t i = 0; i < subset.count; i++) {
        uint16_t doc = subset.docs[i];
        if (counts[doc] >= list->floor && doc < part->size) admit(list, base + doc, counts[doc]);
    }
}

static void drop_below_floor(Shortlist *list) {
    int64_t kept = 0;
    for (int64_t i = 0; i < list->length; i++) {
        list->entries[kept] = list->entries[i];
        kept += (list->entries[i] & MAX_COUNT) >= list->floor;
    }
    list->length = kept;
}

/* Drops the entries that their 8-bit vectors prove to be behind the `keep` nearest. */
static int drop_distant(Shortlist *list, const Part *parts, const float *vector, int64_t dim,
                        int64_t keep) {
    float *highest = malloc((list->length + keep) * sizeof(float) + (dim + 32) * sizeof(int16_t));
    if (!highest) return -1;
    float *lowest = highest + list->length; /* a heap of the best lower bounds */
    int16_t *query = (int16_t *)(lowest + keep);
    for (int64_t i = 0; i < keep; i++) lowest[i] = NO_SIMILARITY;
    for (int64_t j = 0; j < dim + 32; j++) {
        query[j] = j < dim ? nearest_integer(vector[j] * QUERY_SCALE) : 0;
    }
    const float rounding = query_rounding(dim);
    uint32_t docs[ROWS_AT_ONCE];
    int32_t products[ROWS_AT_ONCE];
    for (int64_t first = 0, count; first < list->length; first += count) {
        int64_t number = (list->entries[first] >> 8) / BLOCK_SIZE;
        const Part *part = parts + number;
        for (count = 0; count < ROWS_AT_ONCE && first + count < list->length; count++) {
            int64_t place = list->entries[first + count] >> 8;
            if (place / BLOCK_SIZE != number) break;
            docs[count] = place % BLOCK_SIZE;
            __builtin_prefetch(part->scales + 2 * docs[count]);
        }
        loops->row_products(part->codes, dim, docs, count, query, products);
        for (int64_t i = 0; i < count; i++) {
            float estimate = (float)products[i] * part->scales[2 * docs[i]] * (1 / QUERY_SCALE);
            float margin = error_bound(estimate, part->scales[2 * docs[i] + 1], rounding);
            highest[first + i] = estimate + margin;
            if (estimate - margin > lowest[0]) replace_smallest(lowest, keep, estimate - margin);
        }
    }
    int64_t kept = 0;
    for (int64_t i = 0; i < list->length; i++) {
        list->entries[kept] = list->entries[i];
        kept += highest[i] >= lowest[0];
    }
    list->length = kept;
    free(highest);
    return 0;
}

/* Returns the shortlist's length, or -1 without memory. `out` gets the number of candidates and
 * the cut, then the entries if there is room. No document may share more than MAX_COUNT tokens,
 * and a min_shared of 0 needs subsets. */
int64_t shortlist(const Part *parts, int64_t part_count, const Subset *subsets,
                  const int64_t *tokens, int64_t token_count, int64_t budget, int64_t min_shared,
                  const float *vector, int64_t dim, int64_t keep, int64_t *out, int64_t room) {
    Shortlist list = {.budget = budget, .floor = (int)min_shared};
    int64_t capacity = 0, length = -1;
    uint8_t *counts = calloc(BLOCK_SIZE, 1);
    if (!counts) return -1;
    for (int64_t p = 0; p < part_count; p++) {
        if (subsets && !subsets[p].count) continue;
        int64_t needed = list.length + (subsets ? subsets[p].count : parts[p].size);
        if (needed > capacity) {
            capacity = needed + needed / 4;
            int64_t *larger = realloc(list.entries, capacity * sizeof(int64_t));
            if (!larger) goto done;
            list.entries = larger;
        }
        count_tokens(parts + p, tokens, token_count, counts);
        if (subsets) admit_subset(&list, parts + p, subsets[p], p * BLOCK_SIZE, counts);
        else admit_all(&list, parts + p, p * BLOCK_SIZE, counts);
        drop_below_floor(&list);
    }
    out[0] = list.length;
    out[1] = list.floor;
    if (vector && list.length > keep && drop_distant(&list, parts, vector, dim, keep)) goto done;
    length = list.length;
    if (length && length <= room) memcpy(out + 2, list.entries, length * sizeof(int64_t));
done:
    free(list.entries);
    free(counts);
    return length;
}
