/* Reference counting, in a heap with the option counting=true.
 *
 * A block's count is its holds, of which allocating gives one, plus the fields and links to it. At
 * 0 it is freed, and drops its references in order, each with all that follows from it.
 * hs_heap_free is refused. If memory runs out or the listener stops a cascade, the counts are
 * right, and what it had yet to free is left to a collection. */
#ifndef HEAPSIM_COUNTING_H
#define HEAPSIM_COUNTING_H

#include "heapsim/mutator.h"

#ifdef __cplusplus
extern "C" {
#endif

HsStatus hs_counting_retain(HsHeap *heap, uint64_t address, const HsClient *client, HsError *error);

/* Drops a hold; HS_INVALID if the block has none. O(log n) for each block freed. */
HsStatus hs_counting_release(HsHeap *heap, uint64_t address, const HsClient *client, HsSweep *freed,
                             HsError *error);

HsStatus hs_counting_count(const HsHeap *heap, uint64_t address, uint64_t *count, HsError *error);

#ifdef __cplusplus
}
#endif
#endif
