/* The mark-sweep collector of heapsim/collector.h, with a callback for each event. Each function
 * does what its namesake there does. */
#ifndef HEAPSIM_GC_H
#define HEAPSIM_GC_H

#include "heapsim/collector.h"

#ifdef __cplusplus
extern "C" {
#endif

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

HsStatus hs_gc_mark(HsGraph graph, const HsHooks *hooks, size_t *marked, HsError *error);
HsStatus hs_gc_sweep(HsGraph graph, const HsHooks *hooks, HsSweep *sweep, HsError *error);
HsStatus hs_gc_collect(HsGraph graph, const HsHooks *hooks, HsSweep *sweep, HsError *error);
HsStatus hs_gc_reachable(HsGraph graph, const HsHooks *hooks, HsAddresses *live,
                         HsAddresses *garbage, HsError *error);
HsStatus hs_gc_why(HsGraph graph, const HsHooks *hooks, uint64_t address, HsAddresses *path,
                   size_t *root, HsError *error);
HsStatus hs_gc_compact(HsHeap *heap, const HsHooks *hooks, HsAddresses *moves, HsError *error);

#ifdef __cplusplus
}
#endif
#endif
