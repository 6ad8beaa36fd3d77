/* What all collectors share: talking to the client, walking a graph from its roots, and sweeping.
 * The caller holds the graph's lock while any of this runs. */
#ifndef HS_WALK_H
#define HS_WALK_H

#include "core/gc/graph.h"

static inline bool hs_hears(const HsClient *client, HsEvent event)
{
    return client->events & HS_EVENT_BIT(event);
}

HsStatus hs_tell(const HsClient *client, HsEvent event, uint64_t address, uint64_t detail,
                 HsError *error);

static inline HsStatus hs_report(const HsClient *client, HsEvent event, uint64_t address,
                                 uint64_t detail, HsError *error)
{
    return hs_hears(client, event) ? hs_tell(client, event, address, detail, error) : HS_OK;
}

/* HS_NO_ADDRESS for id 0. */
static inline uint64_t hs_address_of(HsGraph graph, uint32_t id)
{
    return id ? graph.type->address(graph.owner, id) : HS_NO_ADDRESS;
}

/* Appends the client's roots, and then the graph's own. */
HsStatus hs_ask_roots(HsGraph graph, const HsClient *client, HsIds *roots, HsError *error);

/* Lists an object's references, and then those that the client traces, in place of what `ids` held.
 */
HsStatus hs_ask_targets(HsGraph graph, const HsClient *client, uint32_t id, const uint64_t *seen,
                        HsIds *ids, HsError *error);

/* Lists the objects in use, in place of what `ids` held. */
HsStatus hs_list_objects(HsGraph graph, HsIds *ids, HsError *error);

/* Frees the unmarked ones of these objects, in this order. */
HsStatus hs_sweep_among(HsGraph graph, const HsClient *client, const HsIds *ids, HsSweep *sweep,
                        HsError *error);

/* Frees all unmarked objects and clears the marks. The rest have then survived. */
HsStatus hs_sweep_all(HsGraph graph, const HsClient *client, HsSweep *sweep, HsError *error);

/* An object, and the one that it was reached from or 0. */
typedef struct {
    uint32_t id, from;
} HsStep;

/* A large graph's walk waits mostly for memory, so it announces the objects this far ahead. */
enum { HS_LOOKAHEAD = 16 };

typedef enum { HS_BREADTH_FIRST, HS_DEPTH_FIRST, HS_GREY_STACK } HsWalkOrder;

static inline HsWalkOrder hs_order_of(const HsClient *client)
{
    return client->grey_stack    ? HS_GREY_STACK
           : client->depth_first ? HS_DEPTH_FIRST
                                 : HS_BREADTH_FIRST;
}

typedef struct HsWalk HsWalk;
typedef HsStatus HsVisitor(HsWalk *walk, HsStep step, HsError *error);

/* Set the first fields of a zeroed one. Each object is reached, and later visited, once. */
struct HsWalk {
    HsGraph graph;
    const HsClient *client;
    HsWalkOrder order;
    bool (*within)(const void *owner, uint32_t id); /* optional: the walk passes over the others */
    HsVisitor *reach;                               /* optional */
    HsVisitor *visit; /* optional; the references are followed after it */
    void (*foresee)(const HsWalk *walk, uint32_t id); /* optional: it will be visited soon */
    void *context;

    HsIds roots;
    uint64_t *seen; /* a bit for each id */
    size_t marked;  /* by hs_walk_mark */
    HS_ARRAY(HsStep) work;
    HsIds found;
};

/* Asks for the roots. `hs_walk_end` must follow, whatever the status. */
HsStatus hs_walk_begin(HsWalk *walk, HsError *error);
void hs_walk_end(HsWalk *walk);

/* Walks from some objects at once, which `from` leads to. */
HsStatus hs_walk_from(HsWalk *walk, const uint32_t *ids, size_t count, uint32_t from,
                      HsError *error);

/* Marks what the roots reach, root by root unless the order is that of a grey stack. */
HsStatus hs_walk_mark(HsWalk *walk, HsError *error);

#endif
