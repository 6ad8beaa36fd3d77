/* A heap in a state that is described, and not reached step by step. */
#ifndef HEAPSIM_GIVEN_H
#define HEAPSIM_GIVEN_H

#include "heapsim/heap.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef enum { HS_ANY_AGE, HS_YOUNG, HS_OLD } HsAge;

#define HS_UNKNOWN UINT64_MAX

typedef struct {
    uint64_t address, start; /* either may be HS_UNKNOWN: a block follows the one before */
    uint64_t size, extent;   /* one may be HS_UNKNOWN */
    bool free;
    size_t rank; /* free blocks are listed by this, and then by address, if their list's order is
                    open */

    /* Of an allocated block. */
    uint64_t requested; /* HS_UNKNOWN: all that it holds */
    int64_t tag;        /* 0: the lowest that is left, the old blocks' first */
    int64_t data;
    uint64_t holds; /* if the heap counts */
    HsAge age;
    bool has_data, marked;
} HsRow;

/* Makes a heap with the options of `like` and these blocks, lowest first; what follows them is
 * free. If the model cannot be in that state, the status is HS_INVALID and `*row` tells where, from
 * 0. O(n log n). */
HsStatus hs_heap_given(const HsHeap *like, const HsRow *rows, size_t count, HsHeap **heap,
                       size_t *row, HsError *error);

#ifdef __cplusplus
}
#endif
#endif
