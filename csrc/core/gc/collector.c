/* Marking and sweeping, and the questions that a walk from the roots answers. */
#include "core/gc/walk.h"

#include <string.h>

/* ---- Marking and sweeping ---- */

static HsStatus mark(HsGraph graph, const HsClient *client, size_t *marked, HsError *error)
{
    HsWalk walk = {graph, client, .order = hs_order_of(client)};
    HsStatus status = hs_walk_begin(&walk, error);
    if (status == HS_OK)
        status = hs_walk_mark(&walk, error);
    *marked = walk.marked;
    hs_walk_end(&walk);
    return status;
}

/* Marks unless `marked` is NULL, and then sweeps unless `sweep` is. On failure the earlier marks
 * are put back. */
static HsStatus run(HsGraph graph, const HsClient *client, size_t *marked, HsSweep *sweep,
                    HsError *error)
{
    HS_TRY(hs_require_idle(graph.marks, error));
    HsMarks earlier = *graph.marks;
    if (!HS_UNSHARE(earlier.of))
        return HS_OUT_OF_MEMORY(error);
    graph.marks->locks++;
    HsStatus status = marked ? mark(graph, client, marked, error) : HS_OK;
    if (status == HS_OK && sweep)
        status = hs_sweep_all(graph, client, sweep, error);
    graph.marks->locks--;
    if (status != HS_OK)
        memcpy(graph.marks->of.at, earlier.of.at, earlier.of.count * sizeof(bool));
    free(earlier.of.at);
    return status;
}

HsStatus hs_collector_mark(HsGraph graph, const HsClient *client, size_t *marked, HsError *error)
{
    HS_TRY(run(graph, client, marked, NULL, error));
    graph.marks->standing |= *marked > 0;
    return HS_OK;
}

/* What is held must outlast even a sweep that no marking came before. */
HsStatus hs_collector_sweep(HsGraph graph, const HsClient *client, HsSweep *sweep, HsError *error)
{
    size_t marked;
    HsClient rootless = *client;
    rootless.roots = NULL;
    return run(graph, &rootless, graph.type->held ? &marked : NULL, sweep, error);
}

HsStatus hs_collector_collect(HsGraph graph, const HsClient *client, HsSweep *sweep, HsError *error)
{
    size_t marked;
    return run(graph, client, &marked, sweep, error);
}

/* ---- Questions ---- */

/* Walks breadth first from all roots at once, so that the way to each object is a shortest one. */
static HsStatus explore(HsWalk *walk, HsError *error)
{
    walk->graph.marks->locks++;
    HsStatus status = hs_walk_begin(walk, error);
    if (status == HS_OK)
        status = hs_walk_from(walk, walk->roots.at, walk->roots.count, 0, error);
    walk->graph.marks->locks--;
    return status;
}

static HsStatus divide(HsWalk *walk, HsAddresses *live, HsAddresses *garbage, HsError *error)
{
    HS_TRY(explore(walk, error));
    HS_TRY(hs_list_objects(walk->graph, &walk->found, error));
    for (size_t i = 0; i < walk->found.count; i++) {
        uint32_t id = walk->found.at[i];
        HsAddresses *side = hs_bit(walk->seen, id) ? live : garbage;
        if (id > walk->graph.holders && !HS_PUSH(*side, hs_address_of(walk->graph, id)))
            return HS_OUT_OF_MEMORY(error);
    }
    return HS_OK;
}

HsStatus hs_collector_reachable(HsGraph graph, const HsClient *client, HsAddresses *live,
                                HsAddresses *garbage, HsError *error)
{
    HsWalk walk = {.graph = graph, .client = client};
    HsStatus status = divide(&walk, live, garbage, error);
    hs_walk_end(&walk);
    return status;
}

/* The queue still holds every step, each after the one that it came from. */
static HsStatus retrace(HsWalk *walk, uint32_t id, HsAddresses *path, size_t *root, HsError *error)
{
    HS_TRY(explore(walk, error));
    if (!hs_bit(walk->seen, id))
        return HS_FAIL(error, HS_NOT_FOUND, "no root reaches it");
    path->count = 0;
    for (size_t i = walk->work.count; i--;) {
        HsStep step = walk->work.at[i];
        if (step.id == id && id > walk->graph.holders &&
            !HS_PUSH(*path, hs_address_of(walk->graph, id)))
            return HS_OUT_OF_MEMORY(error);
        id = step.id == id && step.from ? step.from : id;
    }
    for (size_t i = 0; i < path->count / 2; i++) {
        uint64_t later = path->at[i];
        path->at[i] = path->at[path->count - 1 - i];
        path->at[path->count - 1 - i] = later;
    }
    for (*root = 0; walk->roots.at[*root] != id;)
        ++*root;
    return HS_OK;
}

HsStatus hs_collector_why(HsGraph graph, const HsClient *client, uint64_t address,
                          HsAddresses *path, size_t *root, HsError *error)
{
    uint32_t id;
    HS_TRY(graph.type->find(graph.owner, address, &id, error));
    HsWalk walk = {.graph = graph, .client = client};
    HsStatus status = retrace(&walk, id, path, root, error);
    hs_walk_end(&walk);
    return status;
}
