/* One mark-sweep collector for every heap and the cell machine.
 *
 * Marking goes root by root, breadth or depth first, without recursion, in O(blocks + links). A
 * callback may read what is being collected; changing it is HS_INVALID. If a callback returns
 * false, the call ends with HS_STOPPED, the marks are as they were before it, and nothing reachable
 * was freed. */
#ifndef HEAPSIM_COLLECTOR_H
#define HEAPSIM_COLLECTOR_H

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

/* What a collector reports. Each event has an address, and the detail that is given here. */
typedef enum {
    HS_EVENT_ROOT,    /* the walk from this root begins; its index, from 0 */
    HS_EVENT_MARK,    /* it is newly marked; the block that it was reached from, or HS_NO_ADDRESS */
    HS_EVENT_FREE,    /* it is about to be freed, and can still be read; its size */
    HS_EVENT_FREED,   /* it has been freed and merged, and the marks still stand; its size */
    HS_EVENT_GREY,    /* it has turned grey; the block that it was reached from, or HS_NO_ADDRESS */
    HS_EVENT_BLACK,   /* it has turned black; how many are still grey */
    HS_EVENT_BARRIER, /* a barrier has turned it grey; the other end of the reference */
    HS_EVENT_LOST,    /* it is white and will be freed, although the roots reach it; none */
    HS_EVENT_COPY,    /* it has been copied; its new address */
    HS_EVENT_SCAN,    /* its copy is about to have its references followed; that copy's address */
    HS_EVENT_COUNT,   /* its count has changed; the new one */
    HS_EVENT_REMEMBER, /* this old block has joined the remembered set; the young one */
    HS_EVENT_RECALL,   /* the walk from this remembered block begins; none */
    HS_EVENT_KINDS
} HsEvent;

#define HS_EVENT_BIT(event) (1U << (event))

/* The program that a collector serves. Start with a zeroed one; any callback may stay NULL. A
 * marker is valid until the callback that received it returns. */
typedef struct {
    void *context;
    /* Calls hs_mark once for each root. */
    bool (*roots)(void *context, HsMarker *marker);
    /* Calls hs_mark for each reference of a block beyond its fields and links. */
    bool (*trace)(void *context, uint64_t address, HsMarker *marker);
    /* Hears the events whose HS_EVENT_BIT is in `events`. The others cost nothing. */
    bool (*listen)(void *context, HsEvent event, uint64_t address, uint64_t detail);
    unsigned events;
    /* Walks go in the order of a recursive marker, and not breadth first. */
    bool depth_first;
    /* Or all roots are marked first, and then the block that was marked last is scanned first. */
    bool grey_stack;
} HsClient;

typedef struct {
    HsAddresses freed; /* ascending, or in a cascade in the order of freeing */
    uint64_t bytes;    /* their payload capacities */
} HsSweep;

HsGraph hs_heap_graph(HsHeap *heap);

/* Names a root or a reference. HS_INVALID unless the address is inside an allocated payload. */
HsStatus hs_mark(HsMarker *marker, uint64_t address, HsError *error);

/* In a counting heap the held blocks are roots too, after the client's. While an incremental cycle
 * is under way, only the two questions are allowed.
 *
 * Marks what the roots reach and counts the new marks. Marks add up until a sweep. */
HsStatus hs_collector_mark(HsGraph graph, const HsClient *client, size_t *marked, HsError *error);

/* Frees the unmarked blocks from low to high and clears the marks. Start with a zeroed `sweep`; if
 * the call fails, it lists what had been freed by then. */
HsStatus hs_collector_sweep(HsGraph graph, const HsClient *client, HsSweep *sweep, HsError *error);

/* Both. */
HsStatus hs_collector_collect(HsGraph graph, const HsClient *client, HsSweep *sweep,
                              HsError *error);

/* Lists what the roots reach and what they do not, ascending. Changes nothing. */
HsStatus hs_collector_reachable(HsGraph graph, const HsClient *client, HsAddresses *live,
                                HsAddresses *garbage, HsError *error);

/* A shortest path to a block, and the index of the root where it starts; or HS_NOT_FOUND. */
HsStatus hs_collector_why(HsGraph graph, const HsClient *client, uint64_t address,
                          HsAddresses *path, size_t *root, HsError *error);

/* Collects, then slides the live blocks down in address order with their contents, tags, data and
 * links. `moves` gets the old and the new address of each, in turn. A model whose blocks cannot
 * slide gives HS_INVALID and is not collected. */
HsStatus hs_collector_compact(HsHeap *heap, const HsClient *client, HsAddresses *moves,
                              HsError *error);

#ifdef __cplusplus
}
#endif
#endif
