/* A heap as the collector sees it: allocated blocks and their references. */
#include "core/gc/graph.h"
#include "core/heap/state.h"

static HsStatus find(void *owner, uint64_t address, uint32_t *id, HsError *error)
{
    return hs_heap_find_around(owner, address, id, error);
}

static uint64_t address(const void *owner, uint32_t id)
{
    return ((const HsHeap *)owner)->records.at[id].address;
}

static uint64_t size(const void *owner, uint32_t id)
{
    const HsHeap *heap = owner;
    HsSpan span = hs_heap_span(heap, id);
    return hs_span_size(heap->model, &span);
}

static bool targets(const void *owner, uint32_t id, const uint64_t *seen, HsIds *ids)
{
    return hs_links_targets(&((const HsHeap *)owner)->links, id, seen, ids);
}

static void prefetch(const void *owner, uint32_t soon, uint32_t later)
{
    const HsLinks *links = &((const HsHeap *)owner)->links;
    if (soon >= links->of.count || later >= links->of.count)
        return;
    HS_PREFETCH(&links->of.at[later]);
    HS_PREFETCH(&links->of.at[later].own[HS_INLINE_LINKS - 1]);
    const HsLinkSet *set = &links->of.at[soon];
    for (size_t i = 0; !set->capacity && i < HS_INLINE_LINKS; i++)
        HS_PREFETCH(&links->of.at[set->own[i].id]);
}

static void list(const void *owner, HsIds *ids)
{
    const HsTree *live = &((const HsHeap *)owner)->live;
    HsPlace place;
    for (bool more = hs_tree_first_fit(live, 1, &place); more; more = hs_tree_next(live, &place))
        ids->at[ids->count++] = hs_tree_at(live, place).value;
}

static HsStatus release(void *owner, uint32_t id, HsError *error)
{
    return hs_heap_sweep(owner, id, error);
}

static bool held(const void *owner, HsIds *ids)
{
    const HsHeap *heap = owner;
    HS_EACH_COLLECTOR (collector, heap, held)
        if (!collector->type->held(collector, heap, ids))
            return false;
    return true;
}

static void survive(void *owner)
{
    hs_heap_survive(owner, ((const HsHeap *)owner)->last_tag);
}

HsGraph hs_heap_graph(HsHeap *heap)
{
    static const HsGraphType plain = {find,    address, size,    targets, list,
                                      release, NULL,    survive, prefetch};
    static const HsGraphType holding = {find,    address, size,    targets, list,
                                        release, held,    survive, prefetch};
    HS_EACH_COLLECTOR (collector, heap, held)
        return (HsGraph){&holding, heap, &heap->marks, 0};
    return (HsGraph){&plain, heap, &heap->marks, 0};
}
