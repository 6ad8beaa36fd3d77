#include "heapsim/mutator.h"

#include "gc/store.h"

static HsStatus find_ends(const HsHeap *heap, uint64_t from, uint64_t to, const char *verb,
                          uint32_t *from_id, uint32_t *to_id, HsError *error)
{
    HS_TRY(hs_require_unlocked(&heap->marks, error));
    HS_TRY(hs_heap_find(heap, from, verb, from_id, error));
    return to_id ? hs_heap_find(heap, to, verb, to_id, error) : HS_OK;
}

static bool reserve(HsHeap *heap, HsStore store)
{
    return (!heap->marks.in_cycle || HS_RESERVE(heap->cycle.work, 1)) &&
           (!hs_generational_notes(heap, store) || HS_RESERVE(heap->remembered, 1));
}

static HsStatus tell(HsHeap *heap, HsStore store, uint32_t greyed, bool noted,
                     const HsClient *client, HsError *error)
{
    HsGraph graph = hs_heap_graph(heap);
    uint64_t from = hs_address_of(graph, store.from);
    uint64_t gained = hs_address_of(graph, store.gained);
    if (greyed)
        HS_TRY(hs_report(client, HS_EVENT_BARRIER, hs_address_of(graph, greyed),
                         heap->cycle.barrier == HS_STEELE ? gained : from, error));
    if (noted)
        HS_TRY(hs_report(client, HS_EVENT_REMEMBER, from, gained, error));
    if (store.gained && heap->uses & HS_USES_COUNTS)
        return hs_report(client, HS_EVENT_COUNT, gained, hs_heap_count(heap, store.gained), error);
    return HS_OK;
}

/* Has the collectors follow a reference that has changed. */
static inline HsStatus follow(HsHeap *heap, HsStore store, const HsClient *client, HsSweep *freed,
                              HsError *error)
{
    bool counting = heap->uses & HS_USES_COUNTS;
    bool noted = hs_generational_notes(heap, store);
    if (noted) {
        heap->records.at[store.from].remembered = true;
        heap->remembered.at[heap->remembered.count++] = store.from;
    }
    if (counting && store.gained)
        heap->counts.at[store.gained].references++;
    uint32_t greyed = heap->marks.in_cycle ? hs_incremental_store(heap, store) : 0;

    heap->marks.locks++;
    HsStatus status = client->events ? tell(heap, store, greyed, noted, client, error) : HS_OK;
    if (counting && store.lost)
        status = hs_counting_drop(heap, store.lost, status, client, freed, error);
    heap->marks.locks--;
    return status;
}

HsStatus hs_mutator_set(HsHeap *heap, uint64_t from, size_t field, uint64_t to,
                        const HsClient *client, HsSweep *freed, HsError *error)
{
    HsStore store = {0};
    HS_TRY(find_ends(heap, from, to, "set", &store.from, to == HS_NO_ADDRESS ? NULL : &store.gained,
                     error));
    HS_REQUIRE(field >= 1 && field <= HS_MAX_FIELDS, "fields count from 1 to %d", HS_MAX_FIELDS);
    store.lost = hs_links_field(&heap->links, store.from, (uint32_t)field - 1);
    if (!reserve(heap, store) ||
        !hs_links_set_field(&heap->links, store.from, (uint32_t)field - 1, store.gained))
        return HS_OUT_OF_MEMORY(error);
    heap->uses |= HS_USES_FIELDS;
    return follow(heap, store, client, freed, error);
}

HsStatus hs_mutator_link(HsHeap *heap, uint64_t from, uint64_t to, const HsClient *client,
                         HsError *error)
{
    HsStore store = {0};
    HS_TRY(find_ends(heap, from, to, "link", &store.from, &store.gained, error));
    if (hs_links_has(&heap->links, store.from, store.gained))
        return HS_OK;
    if (!reserve(heap, store) || !hs_links_add(&heap->links, store.from, store.gained))
        return HS_OUT_OF_MEMORY(error);
    return follow(heap, store, client, NULL, error);
}

HsStatus hs_mutator_unlink(HsHeap *heap, uint64_t from, uint64_t to, const HsClient *client,
                           HsSweep *freed, HsError *error)
{
    HsStore store = {0};
    HS_TRY(find_ends(heap, from, to, "unlink", &store.from, &store.lost, error));
    HS_REQUIRE(hs_links_has(&heap->links, store.from, store.lost),
               "there is no link from %" PRIu64 " to %" PRIu64, from, to);
    if (!reserve(heap, store))
        return HS_OUT_OF_MEMORY(error);
    hs_links_remove(&heap->links, store.from, store.lost);
    return follow(heap, store, client, freed, error);
}

HsStatus hs_heap_link(HsHeap *heap, uint64_t from, uint64_t to, HsError *error)
{
    return hs_mutator_link(heap, from, to, &(HsClient){0}, error);
}

HsStatus hs_heap_unlink(HsHeap *heap, uint64_t from, uint64_t to, HsError *error)
{
    HsSweep freed = {0};
    HsStatus status = hs_mutator_unlink(heap, from, to, &(HsClient){0}, &freed, error);
    free(freed.freed.at);
    return status;
}
