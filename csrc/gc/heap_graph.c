/* A heap as the collector sees it: allocated blocks and their references. */
#include "gc/graph.h"
#include "heap/state.h"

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
    __builtin_prefetch(&links->of.at[later]);
    __builtin_prefetch(&links->of.at[later].own[HS_INLINE_LINKS - 1]);
    const HsLinkSet *set = &links->of.at[soon];
    for (size_t i = 0; !set->capacity && i < HS_INLINE_LINKS; i++)
        __builtin_prefetch(&links->of.at[set->own[i].id]);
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
    return hs_heap_release(owner, id, error);
}

/* Frees a block and mends the counts of its targets, none of which is freed for that. */
static HsStatus release_counted(void *owner, uint32_t id, HsError *error)
{
    HsHeap *heap = owner;
    HsIds dropped = {0};
    HsStatus status = targets(heap, id, NULL, &dropped) ? hs_heap_release(heap, id, error)
                                                        : HS_OUT_OF_MEMORY(error);
    for (size_t i = 0; status == HS_OK && i < dropped.count; i++)
        heap->counts.at[dropped.at[i]].references--;
    free(dropped.at);
    return status;
}

static bool held(const void *owner, HsIds *ids)
{
    const HsHeap *heap = owner;
    if (!HS_RESERVE(*ids, heap->records.count))
        return false;
    size_t kept = ids->count;
    list(heap, ids);
    for (size_t i = kept; i < ids->count; i++)
        if (heap->counts.at[ids->at[i]].holds)
            ids->at[kept++] = ids->at[i];
    ids->count = kept;
    return true;
}

static void survive(void *owner)
{
    HsHeap *heap = owner;
    heap->last_old_tag = heap->last_tag;
    while (heap->remembered.count)
        heap->records.at[heap->remembered.at[--heap->remembered.count]].remembered = false;
}

HsGraph hs_heap_graph(HsHeap *heap)
{
    static const HsGraphType plain = {find,    address, size,    targets, list,
                                      release, NULL,    survive, prefetch};
    static const HsGraphType counted = {find, address, size,    targets, list, release_counted,
                                        held, survive, prefetch};
    return (HsGraph){heap->uses & HS_USES_COUNTS ? &counted : &plain, heap, &heap->marks, 0};
}
