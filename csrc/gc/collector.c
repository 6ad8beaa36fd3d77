/* Marking and sweeping, and the questions that a walk from the roots answers. */
#include "gc/graph.h"

#include <string.h>

static HsStatus heed(bool go_on, HsError *error)
{
    return go_on ? HS_OK : HS_FAIL(error, HS_STOPPED, "a callback stopped the collector");
}

static bool hears(const HsClient *client, HsEvent event)
{
    return client->events & HS_EVENT_BIT(event);
}

static HsStatus report(const HsClient *client, HsEvent event, uint64_t address, uint64_t detail,
                       HsError *error)
{
    return heed(!hears(client, event) || client->listen(client->context, event, address, detail),
                error);
}

static uint64_t address_of(HsGraph graph, uint32_t id)
{
    return id ? graph.type->address(graph.owner, id) : HS_NO_ADDRESS;
}

static HsStatus list_objects(HsGraph graph, HsIds *ids, HsError *error)
{
    ids->count = 0;
    if (!HS_RESERVE(*ids, graph.marks->of.count))
        return HS_OUT_OF_MEMORY(error);
    graph.type->list(graph.owner, ids);
    return HS_OK;
}

/* ---- Walking ---- */

HsStatus hs_mark(HsMarker *marker, uint64_t address, HsError *error)
{
    uint32_t id;
    HS_TRY(marker->graph.type->find(marker->graph.owner, address, &id, error));
    if (marker->rooting)
        return HS_PUSH(marker->roots, id) ? HS_OK : HS_OUT_OF_MEMORY(error);
    hs_marker_reach(marker, id);
    return HS_OK;
}

/* Locks the graph and asks for the roots. `end_walk` must follow, whatever the status. */
static HsStatus begin_walk(HsMarker *marker, HsGraph graph, const HsClient *client, bool parents,
                           HsError *error)
{
    size_t count = graph.marks->of.count;
    *marker = (HsMarker){.graph = graph, .client = client, .rooting = true};
    graph.marks->locks++;
    marker->seen = calloc(count / 64 + 1, sizeof *marker->seen);
    marker->parent = parents ? calloc(count, sizeof *marker->parent) : NULL;
    if (!marker->seen || (parents && !marker->parent) || !HS_RESERVE(marker->queue, count))
        return HS_OUT_OF_MEMORY(error);
    HS_TRY(heed(!client->roots || client->roots(client->context, marker), error));
    marker->rooting = false;
    if (graph.holders && !HS_PUSH(marker->roots, 1))
        return HS_OUT_OF_MEMORY(error);
    return HS_OK;
}

static HsStatus end_walk(HsMarker *marker, HsStatus status)
{
    marker->graph.marks->locks--;
    free(marker->roots.at);
    free(marker->queue.at);
    free(marker->seen);
    free(marker->parent);
    return status;
}

/* Follows the references of the next object in the queue. */
static inline HsStatus scan(HsMarker *marker, HsError *error)
{
    const HsClient *client = marker->client;
    uint32_t id = marker->current = marker->queue.at[marker->scanned++];
    marker->graph.type->references(marker->graph.owner, id, marker);
    if (!client->trace || id <= marker->graph.holders)
        return HS_OK;
    return heed(client->trace(client->context, address_of(marker->graph, id), marker), error);
}

/* Walks from all roots at once, so that the way to each object is a shortest one. */
static HsStatus explore(HsMarker *marker, HsError *error)
{
    for (size_t i = 0; i < marker->roots.count; i++)
        hs_marker_reach(marker, marker->roots.at[i]);
    while (marker->scanned < marker->queue.count)
        HS_TRY(scan(marker, error));
    return HS_OK;
}

/* ---- Marking and sweeping ---- */

/* Objects marked earlier are scanned too: they may have gained references since. */
static HsStatus mark_from(HsMarker *marker, size_t root, size_t *marked, HsError *error)
{
    const HsClient *client = marker->client;
    HsGraph graph = marker->graph;
    uint32_t id = marker->roots.at[root];
    HS_TRY(report(client, HS_EVENT_ROOT, address_of(graph, id), root, error));
    marker->current = 0;
    hs_marker_reach(marker, id);
    while (marker->scanned < marker->queue.count) {
        id = marker->queue.at[marker->scanned];
        bool news = !graph.marks->of.at[id] && id > graph.holders;
        graph.marks->of.at[id] = true;
        *marked += news;
        if (news && hears(client, HS_EVENT_MARK))
            HS_TRY(report(client, HS_EVENT_MARK, address_of(graph, id),
                          address_of(graph, marker->parent[id]), error));
        HS_TRY(scan(marker, error));
    }
    return HS_OK;
}

static HsStatus mark(HsGraph graph, const HsClient *client, size_t *marked, HsError *error)
{
    HsMarker marker;
    HsStatus status = begin_walk(&marker, graph, client, hears(client, HS_EVENT_MARK), error);
    *marked = 0;
    for (size_t root = 0; status == HS_OK && root < marker.roots.count; root++)
        status = mark_from(&marker, root, marked, error);
    return end_walk(&marker, status);
}

static HsStatus sweep_one(HsGraph graph, const HsClient *client, uint32_t id, HsSweep *sweep,
                          HsError *error)
{
    if (id <= graph.holders)
        return graph.type->release(graph.owner, id, error);
    uint64_t address = address_of(graph, id);
    uint64_t size = graph.type->size(graph.owner, id);
    if (!HS_RESERVE(sweep->freed, 1))
        return HS_OUT_OF_MEMORY(error);
    HS_TRY(report(client, HS_EVENT_FREE, address, size, error));
    HS_TRY(graph.type->release(graph.owner, id, error));
    sweep->freed.at[sweep->freed.count++] = address;
    sweep->bytes += size;
    return report(client, HS_EVENT_FREED, address, size, error);
}

HsStatus hs_collector_sweep(HsGraph graph, const HsClient *client, HsSweep *sweep, HsError *error)
{
    HS_TRY(hs_require_unlocked(graph.marks, error));
    HsIds ids = {0};
    HsStatus status = list_objects(graph, &ids, error);
    graph.marks->locks++;
    for (size_t i = 0; status == HS_OK && i < ids.count; i++)
        if (!graph.marks->of.at[ids.at[i]])
            status = sweep_one(graph, client, ids.at[i], sweep, error);
    graph.marks->locks--;
    free(ids.at);
    if (status == HS_OK)
        memset(graph.marks->of.at, false, graph.marks->of.count * sizeof(bool));
    return status;
}

/* Marks, and sweeps if `sweep` is given. On failure the earlier marks are put back. */
static HsStatus mark_or_undo(HsGraph graph, const HsClient *client, size_t *marked, HsSweep *sweep,
                             HsError *error)
{
    HS_TRY(hs_require_unlocked(graph.marks, error));
    HsMarks earlier = *graph.marks;
    if (!HS_UNSHARE(earlier.of))
        return HS_OUT_OF_MEMORY(error);
    HsStatus status = mark(graph, client, marked, error);
    if (status == HS_OK && sweep)
        status = hs_collector_sweep(graph, client, sweep, error);
    if (status != HS_OK)
        memcpy(graph.marks->of.at, earlier.of.at, earlier.of.count * sizeof(bool));
    free(earlier.of.at);
    return status;
}

HsStatus hs_collector_mark(HsGraph graph, const HsClient *client, size_t *marked, HsError *error)
{
    return mark_or_undo(graph, client, marked, NULL, error);
}

HsStatus hs_collector_collect(HsGraph graph, const HsClient *client, HsSweep *sweep, HsError *error)
{
    size_t marked;
    return mark_or_undo(graph, client, &marked, sweep, error);
}

/* ---- Questions ---- */

static HsStatus divide(HsMarker *marker, HsAddresses *live, HsAddresses *garbage, HsError *error)
{
    HsIds *ids = &marker->queue;
    HS_TRY(explore(marker, error));
    HS_TRY(list_objects(marker->graph, ids, error));
    for (size_t i = 0; i < ids->count; i++) {
        uint32_t id = ids->at[i];
        HsAddresses *side = hs_marker_saw(marker, id) ? live : garbage;
        if (id > marker->graph.holders && !HS_PUSH(*side, address_of(marker->graph, id)))
            return HS_OUT_OF_MEMORY(error);
    }
    return HS_OK;
}

HsStatus hs_collector_reachable(HsGraph graph, const HsClient *client, HsAddresses *live,
                                HsAddresses *garbage, HsError *error)
{
    HsMarker marker;
    HsStatus status = begin_walk(&marker, graph, client, false, error);
    return end_walk(&marker, status == HS_OK ? divide(&marker, live, garbage, error) : status);
}

static HsStatus retrace(HsMarker *marker, uint32_t target, HsAddresses *path, size_t *root,
                        HsError *error)
{
    HS_TRY(explore(marker, error));
    if (!hs_marker_saw(marker, target))
        return HS_FAIL(error, HS_NOT_FOUND, "no root reaches it");
    uint32_t first = target;
    size_t length = 0;
    for (uint32_t id = target; id; id = marker->parent[id]) {
        first = id;
        length += id > marker->graph.holders;
    }
    if (!HS_RESERVE(*path, length))
        return HS_OUT_OF_MEMORY(error);
    path->count = length;
    for (uint32_t id = target; length; id = marker->parent[id])
        path->at[--length] = address_of(marker->graph, id);
    for (*root = 0; *root < marker->roots.count && marker->roots.at[*root] != first;)
        ++*root;
    return HS_OK;
}

HsStatus hs_collector_why(HsGraph graph, const HsClient *client, uint64_t address,
                          HsAddresses *path, size_t *root, HsError *error)
{
    uint32_t id;
    HS_TRY(graph.type->find(graph.owner, address, &id, error));
    HsMarker marker;
    HsStatus status = begin_walk(&marker, graph, client, true, error);
    return end_walk(&marker, status == HS_OK ? retrace(&marker, id, path, root, error) : status);
}
