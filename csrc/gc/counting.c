/* Reference counting. A cascade keeps a stack of the references that have gone but are still
 * counted, so it frees in the order of a recursive one. */
#include "heapsim/counting.h"

#include "gc/store.h"

/* Frees a block, and stacks its references with the first on top. */
static HsStatus free_block(HsHeap *heap, uint32_t id, HsIds *pending, const HsClient *client,
                           HsSweep *freed, HsError *error)
{
    HsGraph graph = hs_heap_graph(heap);
    uint64_t address = hs_address_of(graph, id);
    uint64_t size = graph.type->size(heap, id);
    size_t first = pending->count;
    HsStatus status = HS_RESERVE(freed->freed, 1) && graph.type->targets(heap, id, NULL, pending)
                          ? hs_report(client, HS_EVENT_FREE, address, size, error)
                          : HS_OUT_OF_MEMORY(error);
    if (status == HS_OK)
        status = hs_heap_release(heap, id, error);
    if (status != HS_OK) {
        pending->count = first;
        return status;
    }
    for (size_t last = pending->count; first + 1 < last; first++) {
        uint32_t target = pending->at[--last];
        pending->at[last] = pending->at[first];
        pending->at[first] = target;
    }
    freed->freed.at[freed->freed.count++] = address;
    freed->bytes += size;
    return hs_report(client, HS_EVENT_FREED, address, size, error);
}

/* Goes on from a block whose count has just fallen. */
static HsStatus cascade(HsHeap *heap, uint32_t id, HsStatus status, const HsClient *client,
                        HsSweep *freed, HsError *error)
{
    HsIds pending = {0};
    for (;;) {
        uint64_t count = hs_heap_count(heap, id);
        if (status == HS_OK)
            status = hs_report(client, HS_EVENT_COUNT, heap->records.at[id].address, count, error);
        if (status == HS_OK && count == 0)
            status = free_block(heap, id, &pending, client, freed, error);
        if (!pending.count)
            break;
        id = pending.at[--pending.count];
        heap->counts.at[id].references--;
    }
    free(pending.at);
    return status;
}

HsStatus hs_counting_drop(HsHeap *heap, uint32_t id, HsStatus status, const HsClient *client,
                          HsSweep *freed, HsError *error)
{
    heap->counts.at[id].references--;
    return cascade(heap, id, status, client, freed, error);
}

static HsStatus find(const HsHeap *heap, uint64_t address, const char *verb, uint32_t *id,
                     HsError *error)
{
    HS_REQUIRE(heap->uses & HS_USES_COUNTS,
               "this heap keeps no counts; make it with counting=true");
    return hs_heap_find(heap, address, verb, id, error);
}

HsStatus hs_counting_retain(HsHeap *heap, uint64_t address, const HsClient *client, HsError *error)
{
    uint32_t id;
    HS_TRY(hs_require_unlocked(&heap->marks, error));
    HS_TRY(find(heap, address, "retain", &id, error));
    heap->counts.at[id].holds++;
    heap->marks.locks++;
    HsStatus status = hs_report(client, HS_EVENT_COUNT, address, hs_heap_count(heap, id), error);
    heap->marks.locks--;
    return status;
}

HsStatus hs_counting_release(HsHeap *heap, uint64_t address, const HsClient *client, HsSweep *freed,
                             HsError *error)
{
    uint32_t id;
    HS_TRY(hs_require_unlocked(&heap->marks, error));
    HS_TRY(find(heap, address, "release", &id, error));
    HS_REQUIRE(heap->counts.at[id].holds,
               "the block at %" PRIu64 " has no hold left; its count of %" PRIu64
               " is from references",
               address, hs_heap_count(heap, id));
    heap->counts.at[id].holds--;
    heap->marks.locks++;
    HsStatus status = cascade(heap, id, HS_OK, client, freed, error);
    heap->marks.locks--;
    return status;
}

HsStatus hs_counting_count(const HsHeap *heap, uint64_t address, uint64_t *count, HsError *error)
{
    uint32_t id;
    HS_TRY(find(heap, address, "count", &id, error));
    *count = hs_heap_count(heap, id);
    return HS_OK;
}
