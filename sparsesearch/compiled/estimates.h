/* Similarities estimated from 8-bit vectors and a 16-bit query, as both searches use them. */
#pragma once
#include "targets.h"

#include <math.h>

#define QUERY_SCALE 32767.0f
#define NO_SIMILARITY -2.0f

/* Rounds to the nearest whole number, for values up to a few million. It vectorises anywhere. */
INLINE int32_t nearest_integer(float value) { return (int32_t)(value + 12582912.0f - 12582912.0f); }

/* The most that rounding the query can move an estimate. */
INLINE float query_rounding(int64_t dim) { return 0.5f * sqrtf((float)dim) / QUERY_SCALE + 1e-5f; }

/* A document is x = scale × codes + e, with e at right angles to the codes. So the estimate
 * q·(scale × codes) misses q·x by at most |e| times the sine of q's angle to the codes. */
INLINE float error_bound(float estimate, float error, float rounding) {
    float cosine = fabsf(estimate) - rounding, square = cosine > 0 ? 1 - cosine * cosine : 1;
    return error * sqrtf(square > 0 ? square : 0) + rounding;
}

/* For a min-heap. */
INLINE void replace_smallest(float *heap, int64_t size, float value) {
    int64_t at = 0;
    for (int64_t child = 1; child < size; at = child, child = 2 * child + 1) {
        child += child + 1 < size && heap[child + 1] < heap[child];
        if (heap[child] >= value) break;
        heap[at] = heap[child];
    }
    heap[at] = value;
}
