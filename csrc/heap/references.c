/* Making, removing and listing the references between blocks. */
#include "heap/state.h"

static HsStatus find_ends(const HsHeap *heap, uint64_t from, uint64_t to, const char *verb,
                          uint32_t ids[2], HsError *error)
{
    HS_TRY(hs_require_unlocked(&heap->marks, error));
    HS_TRY(hs_heap_find(heap, from, verb, &ids[0], error));
    return hs_heap_find(heap, to, verb, &ids[1], error);
}

HsStatus hs_heap_link(HsHeap *heap, uint64_t from, uint64_t to, HsError *error)
{
    uint32_t ids[2];
    HS_TRY(find_ends(heap, from, to, "link", ids, error));
    return hs_links_add(&heap->links, ids[0], ids[1]) ? HS_OK : HS_OUT_OF_MEMORY(error);
}

HsStatus hs_heap_unlink(HsHeap *heap, uint64_t from, uint64_t to, HsError *error)
{
    uint32_t ids[2];
    HS_TRY(find_ends(heap, from, to, "unlink", ids, error));
    HS_REQUIRE(hs_links_remove(&heap->links, ids[0], ids[1]),
               "there is no link from %" PRIu64 " to %" PRIu64, from, to);
    return HS_OK;
}

static int ascending(const void *a, const void *b)
{
    uint64_t x = *(const uint64_t *)a;
    uint64_t y = *(const uint64_t *)b;
    return (x > y) - (x < y);
}

HsStatus hs_heap_links(const HsHeap *heap, uint64_t from, HsAddresses *targets, HsError *error)
{
    uint32_t id;
    uint32_t count;
    HS_TRY(hs_heap_find(heap, from, "links", &id, error));
    const HsLink *slots = hs_links_slots(&heap->links, id, &count);
    for (uint32_t i = 0; i < count; i++)
        if (hs_link_holds(&heap->links, slots[i]) &&
            !HS_PUSH(*targets, heap->records.at[slots[i].id].address))
            return HS_OUT_OF_MEMORY(error);
    if (targets->count)
        qsort(targets->at, targets->count, sizeof *targets->at, ascending);
    return HS_OK;
}
