#include "core/gc/walk.h"

#include <string.h>

/* ---- The client ---- */

struct HsMarker {
    HsGraph graph;
    HsIds *ids;
};

HsStatus hs_mark(HsMarker *marker, uint64_t address, HsError *error)
{
    uint32_t id;
    HS_TRY(marker->graph.type->find(marker->graph.owner, address, &id, error));
    return HS_PUSH(*marker->ids, id) ? HS_OK : HS_OUT_OF_MEMORY(error);
}

static HsStatus heed(bool go_on, HsError *error)
{
    return go_on ? HS_OK : HS_FAIL(error, HS_STOPPED, "a callback stopped the collector");
}

HS_RARE HsStatus hs_tell(const HsClient *client, HsEvent event, uint64_t address, uint64_t detail,
                         HsError *error)
{
    return heed(client->listen(client->context, event, address, detail), error);
}

HsStatus hs_ask_roots(HsGraph graph, const HsClient *client, HsIds *roots, HsError *error)
{
    HS_TRY(
        heed(!client->roots || client->roots(client->context, &(HsMarker){graph, roots}), error));
    if ((graph.holders && !HS_PUSH(*roots, 1)) ||
        (graph.type->held && !graph.type->held(graph.owner, roots)))
        return HS_OUT_OF_MEMORY(error);
    return HS_OK;
}

HsStatus hs_ask_targets(HsGraph graph, const HsClient *client, uint32_t id, const uint64_t *seen,
                        HsIds *ids, HsError *error)
{
    ids->count = 0;
    if (!graph.type->targets(graph.owner, id, seen, ids))
        return HS_OUT_OF_MEMORY(error);
    if (!client->trace || id <= graph.holders)
        return HS_OK;
    return heed(client->trace(client->context, hs_address_of(graph, id), &(HsMarker){graph, ids}),
                error);
}

/* ---- Sweeping ---- */

HsStatus hs_list_objects(HsGraph graph, HsIds *ids, HsError *error)
{
    ids->count = 0;
    if (!HS_RESERVE(*ids, graph.marks->of.count))
        return HS_OUT_OF_MEMORY(error);
    graph.type->list(graph.owner, ids);
    return HS_OK;
}

static HsStatus sweep_one(HsGraph graph, const HsClient *client, uint32_t id, HsSweep *sweep,
                          HsError *error)
{
    if (id <= graph.holders)
        return graph.type->release(graph.owner, id, error);
    uint64_t address = hs_address_of(graph, id);
    uint64_t size = graph.type->size(graph.owner, id);
    if (!HS_RESERVE(sweep->freed, 1))
        return HS_OUT_OF_MEMORY(error);
    HS_TRY(hs_report(client, HS_EVENT_FREE, address, size, error));
    HS_TRY(graph.type->release(graph.owner, id, error));
    sweep->freed.at[sweep->freed.count++] = address;
    sweep->bytes += size;
    return hs_report(client, HS_EVENT_FREED, address, size, error);
}

HsStatus hs_sweep_among(HsGraph graph, const HsClient *client, const HsIds *ids, HsSweep *sweep,
                        HsError *error)
{
    for (size_t i = 0; i < ids->count; i++)
        if (!graph.marks->of.at[ids->at[i]])
            HS_TRY(sweep_one(graph, client, ids->at[i], sweep, error));
    return HS_OK;
}

HsStatus hs_sweep_all(HsGraph graph, const HsClient *client, HsSweep *sweep, HsError *error)
{
    HsIds ids = {0};
    HsStatus status = hs_list_objects(graph, &ids, error);
    if (status == HS_OK)
        status = hs_sweep_among(graph, client, &ids, sweep, error);
    free(ids.at);
    HS_TRY(status);
    memset(graph.marks->of.at, false, graph.marks->of.count * sizeof(bool));
    graph.marks->standing = false;
    if (graph.type->survive)
        graph.type->survive(graph.owner);
    return HS_OK;
}

/* ---- Walking ---- */

HsStatus hs_walk_begin(HsWalk *walk, HsError *error)
{
    size_t count = walk->graph.marks->of.count;
    walk->seen = calloc(count / 64 + 1, sizeof *walk->seen);
    if (!walk->seen || (!walk->within && !HS_RESERVE(walk->work, count)))
        return HS_OUT_OF_MEMORY(error);
    return hs_ask_roots(walk->graph, walk->client, &walk->roots, error);
}

void hs_walk_end(HsWalk *walk)
{
    free(walk->roots.at);
    free(walk->seen);
    free(walk->work.at);
    free(walk->found.at);
}

static inline bool is_new(const HsWalk *walk, uint32_t id)
{
    return !hs_bit(walk->seen, id) && (!walk->within || walk->within(walk->graph.owner, id));
}

static inline HsStatus reach(HsWalk *walk, HsStep step, HsError *error)
{
    walk->seen[step.id / 64] |= UINT64_C(1) << step.id % 64;
    return walk->reach ? walk->reach(walk, step, error) : HS_OK;
}

/* Leaves the object's references in `found`. */
static inline HsStatus visit(HsWalk *walk, HsStep step, HsError *error)
{
    if (walk->visit)
        HS_TRY(walk->visit(walk, step, error));
    return hs_ask_targets(walk->graph, walk->client, step.id, walk->seen, &walk->found, error);
}

static inline void announce(const HsWalk *walk, uint32_t soon, uint32_t later)
{
    if (walk->graph.type->prefetch)
        walk->graph.type->prefetch(walk->graph.owner, soon, later);
    if (walk->foresee)
        walk->foresee(walk, soon);
}

/* The work is a queue, and an object is reached as it joins that. */
HS_HOT static HsStatus breadth_first(HsWalk *walk, const uint32_t *ids, size_t count, uint32_t from,
                                     HsError *error)
{
    for (size_t next = 0;; next++) {
        if (!HS_RESERVE(walk->work, count))
            return HS_OUT_OF_MEMORY(error);
        for (size_t i = 0; i < count; i++)
            if (is_new(walk, ids[i]))
                HS_TRY(
                    reach(walk, walk->work.at[walk->work.count++] = (HsStep){ids[i], from}, error));
        if (next == walk->work.count)
            return HS_OK;
        if (next + HS_LOOKAHEAD < walk->work.count)
            announce(walk, walk->work.at[next + HS_LOOKAHEAD / 2].id,
                     walk->work.at[next + HS_LOOKAHEAD].id);
        HS_TRY(visit(walk, walk->work.at[next], error));
        from = walk->work.at[next].id;
        ids = walk->found.at;
        count = walk->found.count;
    }
}

/* The work is a stack of the calls that a recursive marker would have yet to make. */
static HsStatus depth_first(HsWalk *walk, const uint32_t *ids, size_t count, uint32_t from,
                            HsError *error)
{
    for (;;) {
        if (!HS_RESERVE(walk->work, count))
            return HS_OUT_OF_MEMORY(error);
        while (count)
            walk->work.at[walk->work.count++] = (HsStep){ids[--count], from};
        if (!walk->work.count)
            return HS_OK;
        HsStep step = walk->work.at[--walk->work.count];
        if (is_new(walk, step.id)) {
            HS_TRY(reach(walk, step, error));
            HS_TRY(visit(walk, step, error));
            from = step.id;
            ids = walk->found.at;
            count = walk->found.count;
        }
    }
}

/* The work is a stack, and an object is reached as it joins that. */
static HsStatus push_grey(HsWalk *walk, const uint32_t *ids, size_t count, uint32_t from,
                          HsError *error)
{
    if (!HS_RESERVE(walk->work, count))
        return HS_OUT_OF_MEMORY(error);
    for (size_t i = 0; i < count; i++)
        if (is_new(walk, ids[i]))
            HS_TRY(reach(walk, walk->work.at[walk->work.count++] = (HsStep){ids[i], from}, error));
    return HS_OK;
}

static HsStatus pop_greys(HsWalk *walk, HsError *error)
{
    while (walk->work.count) {
        HsStep step = walk->work.at[--walk->work.count];
        HS_TRY(visit(walk, step, error));
        HS_TRY(push_grey(walk, walk->found.at, walk->found.count, step.id, error));
    }
    return HS_OK;
}

HsStatus hs_walk_from(HsWalk *walk, const uint32_t *ids, size_t count, uint32_t from,
                      HsError *error)
{
    walk->work.count = 0;
    if (walk->order != HS_GREY_STACK)
        return (walk->order == HS_DEPTH_FIRST ? depth_first : breadth_first)(walk, ids, count, from,
                                                                             error);
    HS_TRY(push_grey(walk, ids, count, from, error));
    return pop_greys(walk, error);
}

/* Objects marked earlier are walked too: they may have gained references since. */
static HsStatus mark(HsWalk *walk, HsStep step, HsError *error)
{
    HsGraph graph = walk->graph;
    bool news = !graph.marks->of.at[step.id] && step.id > graph.holders;
    graph.marks->of.at[step.id] = true;
    walk->marked += news;
    if (!news || !hs_hears(walk->client, HS_EVENT_MARK))
        return HS_OK;
    return hs_tell(walk->client, HS_EVENT_MARK, hs_address_of(graph, step.id),
                   hs_address_of(graph, step.from), error);
}

HsStatus hs_walk_mark(HsWalk *walk, HsError *error)
{
    bool stacked = walk->order == HS_GREY_STACK;
    *(stacked ? &walk->reach : &walk->visit) = mark;
    for (size_t i = 0; i < walk->roots.count; i++) {
        HS_TRY(hs_report(walk->client, HS_EVENT_ROOT, hs_address_of(walk->graph, walk->roots.at[i]),
                         i, error));
        HS_TRY((stacked ? push_grey : hs_walk_from)(walk, &walk->roots.at[i], 1, 0, error));
    }
    return stacked ? pop_greys(walk, error) : HS_OK;
}
