/* A heap as the collector sees it: allocated blocks and their links. */
#include "gc/graph.h"
#include "heap/state.h"

static HsStatus find(const void *owner, uint64_t address, uint32_t *id, HsError *error)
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

static void references(const void *owner, uint32_t id, HsMarker *marker)
{
    const HsLinks *links = &((const HsHeap *)owner)->links;
    uint32_t count;
    const HsLink *slots = hs_links_slots(links, id, &count);
    for (uint32_t i = 0; i < count; i++)
        if (!hs_marker_saw(marker, slots[i].id) && hs_link_holds(links, slots[i]))
            hs_marker_reach(marker, slots[i].id);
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

HsGraph hs_heap_graph(HsHeap *heap)
{
    static const HsGraphType type = {find, address, size, references, list, release};
    return (HsGraph){&type, heap, &heap->marks, 0};
}
