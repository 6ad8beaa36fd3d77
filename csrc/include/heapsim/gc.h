/* One mark-sweep collector for every heap and the cell machine.
 *
 * Marking goes root by root, breadth first, without recursion, in O(blocks + links). A callback may
 * read what is being collected; changing it is HS_INVALID. If a callback returns false, the call
 * ends with HS_STOPPED, the marks are as they were before it, and nothing reachable was freed. */
#ifndef HEAPSIM_GC_H
#define HEAPSIM_GC_H

#include "heapsim/heap.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Something to collect, valid as long as its owner. The fields are private. */
typedef struct {
    const struct HsGraphType *type;
    void *owner;
    struct HsMarks *marks;
    uint32_t holders;
} HsGraph;

typedef struct HsMarker HsMarker;

#define HS_NO_ADDRESS UINT64_MAX

/* Any callback may be NULL. A marker is valid until the callback that received it returns. */
typedef struct {
    void *context;
    /* Calls hs_mark once for each root. */
    bool (*roots)(void *context, HsMarker *marker);
    /* Calls hs_mark for each reference of a block beyond its links. */
    bool (*trace)(void *context, uint64_t address, HsMarker *marker);
    /* Marking from this root, counted from 0, is about to begin. */
    bool (*on_root)(void *context, size_t index, uint64_t address);
    /* A block is newly marked, having been reached from another or from HS_NO_ADDRESS. */
    bool (*on_mark)(void *context, uint64_t address, uint64_t from);
    /* A block is about to be freed, and can still be read. */
    bool (*on_free)(void *context, uint64_t address, uint64_t size);
    /* It has been freed, and merged. The marks still stand. */
    bool (*after_free)(void *context, uint64_t address, uint64_t size);
} HsHooks;

typedef struct {
    HsAddresses freed; /* ascending */
    uint64_t bytes;    /* their payload capacities */
} HsSweep;

HsGraph hs_heap_graph(HsHeap *heap);

/* Names a root or a reference. HS_INVALID unless the address is inside an allocated payload. */
HsStatus hs_mark(HsMarker *marker, uint64_t address, HsError *error);

/* Marks what the roots reach and counts the new marks. Marks add up until a sweep. */
HsStatus hs_gc_mark(HsGraph graph, const HsHooks *hooks, size_t *marked, HsError *error);

/* Frees the unmarked blocks from low to high and clears the marks. Start with a zeroed `sweep`; if
 * the call fails, it lists what had been freed by then. */
HsStatus hs_gc_sweep(HsGraph graph, const HsHooks *hooks, HsSweep *sweep, HsError *error);

/* Both. */
HsStatus hs_gc_collect(HsGraph graph, const HsHooks *hooks, HsSweep *sweep, HsError *error);

/* Lists what the roots reach and what they do not, ascending. Changes nothing. */
HsStatus hs_gc_reachable(HsGraph graph, const HsHooks *hooks, HsAddresses *live,
                         HsAddresses *garbage, HsError *error);

/* A shortest path to a block, and the index of the root where it starts; or HS_NOT_FOUND. */
HsStatus hs_gc_why(HsGraph graph, const HsHooks *hooks, uint64_t address, HsAddresses *path,
                   size_t *root, HsError *error);

/* Collects, then slides the live blocks down in address order with their contents, tags, data and
 * links. `moves` gets the old and the new address of each, in turn. A model whose blocks cannot
 * slide gives HS_INVALID and is not collected. */
HsStatus hs_gc_compact(HsHeap *heap, const HsHooks *hooks, HsAddresses *moves, HsError *error);

#ifdef __cplusplus
}
#endif
#endif
