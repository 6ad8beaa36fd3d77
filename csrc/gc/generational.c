/* A minor collection. Tags rise with time, so the young blocks are the tail of the heap's tags. */
#include "heapsim/generational.h"

#include "gc/walk.h"
#include "heap/state.h"

static bool is_young(const void *heap, uint32_t id)
{
    return !hs_heap_is_old(heap, id);
}

/* Sorts some blocks' addresses, and lists their ids in that order. */
static HsStatus in_order(const HsHeap *heap, HsAddresses *addresses, HsIds *ids, HsError *error)
{
    hs_sort(addresses->at, addresses->count);
    if (!HS_RESERVE(*ids, addresses->count))
        return HS_OUT_OF_MEMORY(error);
    for (ids->count = 0; ids->count < addresses->count; ids->count++)
        HS_TRY(hs_heap_find(heap, addresses->at[ids->count], "minor", &ids->at[ids->count], error));
    return HS_OK;
}

static HsStatus mark_from_old(HsWalk *walk, uint32_t id, HsIds *targets, HsError *error)
{
    HS_TRY(hs_ask_targets(walk->graph, walk->client, id, walk->seen, targets, error));
    return hs_walk_from(walk, targets->at, targets->count, id, error);
}

typedef struct {
    HsHeap *heap;
    size_t first_young; /* in the heap's tags */
    HsWalk walk;
    HsIds ids, targets;
    HsAddresses garbage;
} Minor;

static HsStatus mark(Minor *minor, HsAddresses *remembered, HsError *error)
{
    const HsHeap *heap = minor->heap;
    HsWalk *walk = &minor->walk;
    HS_TRY(hs_walk_begin(walk, error));
    HS_TRY(hs_walk_mark(walk, error));
    for (size_t i = 0; i < heap->remembered.count; i++) {
        const HsRecord *record = &heap->records.at[heap->remembered.at[i]];
        if (record->remembered && !HS_PUSH(*remembered, record->address))
            return HS_OUT_OF_MEMORY(error);
    }
    HS_TRY(in_order(heap, remembered, &minor->ids, error));
    for (size_t i = 0; i < remembered->count; i++) {
        HS_TRY(hs_report(walk->client, HS_EVENT_RECALL, remembered->at[i], HS_NO_ADDRESS, error));
        HS_TRY(mark_from_old(walk, minor->ids.at[i], &minor->targets, error));
    }
    for (size_t i = 0; walk->client->trace && i < minor->first_young; i++) {
        HsTagEntry entry = heap->tags.at[i];
        if (hs_heap_has(heap, entry) && !heap->records.at[entry.id].remembered)
            HS_TRY(mark_from_old(walk, entry.id, &minor->targets, error));
    }
    return HS_OK;
}

static HsStatus sweep_young(Minor *minor, HsSweep *sweep, HsError *error)
{
    const HsHeap *heap = minor->heap;
    for (size_t i = minor->first_young; i < heap->tags.count; i++) {
        HsTagEntry entry = heap->tags.at[i];
        if (hs_heap_has(heap, entry) && !heap->marks.of.at[entry.id] &&
            !HS_PUSH(minor->garbage, heap->records.at[entry.id].address))
            return HS_OUT_OF_MEMORY(error);
    }
    HS_TRY(in_order(heap, &minor->garbage, &minor->ids, error));
    return hs_sweep_among(minor->walk.graph, minor->walk.client, &minor->ids, sweep, error);
}

HsStatus hs_generational_minor(HsHeap *heap, const HsClient *client, HsSweep *sweep,
                               HsAddresses *remembered, HsError *error)
{
    HS_TRY(hs_require_unmarked(&heap->marks, error));
    HsGraph graph = hs_heap_graph(heap);
    Minor minor = {heap, hs_heap_seek_tag(heap, heap->last_old_tag + 1),
                   .walk = {graph, client, client->depth_first, .within = is_young}};
    unsigned used = heap->uses;
    heap->uses |= HS_USES_AGES;
    heap->marks.locks++;
    HsStatus status = mark(&minor, remembered, error);
    if (status == HS_OK)
        status = sweep_young(&minor, sweep, error);
    heap->marks.locks--;
    for (size_t i = minor.first_young; i < heap->tags.count; i++)
        heap->marks.of.at[heap->tags.at[i].id] = false;
    if (status == HS_OK)
        graph.type->survive(heap);
    else
        heap->uses = used;
    hs_walk_end(&minor.walk);
    free(minor.ids.at);
    free(minor.targets.at);
    free(minor.garbage.at);
    return status;
}
