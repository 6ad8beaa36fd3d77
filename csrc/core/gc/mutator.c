#include "heapsim/mutator.h"

#include "core/gc/states.h"

const HsCollectorType *const hs_collector_types[] = {
    &hs_incremental_collector, &hs_generational_collector, &hs_counting_collector, NULL};

static HsStatus find_ends(const HsHeap *heap, uint64_t from, uint64_t to, const char *verb,
                          uint32_t *from_id, uint32_t *to_id, HsError *error)
{
    HS_TRY(hs_require_unlocked(&heap->marks, error));
    HS_TRY(hs_heap_find(heap, from, verb, from_id, error));
    return to_id ? hs_heap_find(heap, to, verb, to_id, error) : HS_OK;
}

static bool reserve(HsHeap *heap, HsStore store)
{
    HS_EACH_COLLECTOR (collector, heap, before_store)
        if (!collector->type->before_store(collector, heap, store))
            return false;
    return true;
}

/* Has the collectors follow a reference that has changed. */
static inline HsStatus follow(HsHeap *heap, HsStore store, const HsClient *client, HsSweep *freed,
                              HsError *error)
{
    HS_EACH_COLLECTOR (collector, heap, store)
        collector->type->store(collector, heap, store);
    HsStatus status = HS_OK;
    heap->marks.locks++;
    HS_EACH_COLLECTOR (collector, heap, after_store)
        status = collector->type->after_store(collector, heap, store, status, client, freed, error);
    heap->marks.locks--;
    return status;
}

/* The collectors see only strong references. */
static uint32_t strong(HsTarget target)
{
    return target.weak ? 0 : target.id;
}

static HsStatus store_field(HsHeap *heap, uint64_t from, size_t field, uint64_t to, bool weak,
                            const HsClient *client, HsSweep *freed, HsError *error)
{
    HsStore store = {0};
    HsTarget target = {0, weak};
    HS_TRY(find_ends(heap, from, to, "set", &store.from, to == HS_NO_ADDRESS ? NULL : &target.id,
                     error));
    HS_REQUIRE(field >= 1 && field <= HS_MAX_FIELDS, "fields count from 1 to %d", HS_MAX_FIELDS);
    store.lost = strong(hs_links_field(&heap->links, store.from, (uint32_t)field - 1));
    store.gained = strong(target);
    if (!reserve(heap, store) ||
        !hs_links_set_field(&heap->links, store.from, (uint32_t)field - 1, target))
        return HS_OUT_OF_MEMORY(error);
    heap->uses |= HS_USES_FIELDS;
    return follow(heap, store, client, freed, error);
}

static HsStatus store_link(HsHeap *heap, uint64_t from, uint64_t to, bool weak,
                           const HsClient *client, HsSweep *freed, HsError *error)
{
    HsStore store = {0};
    HsTarget target = {0, weak};
    HS_TRY(find_ends(heap, from, to, "link", &store.from, &target.id, error));
    HsTarget old = hs_links_find(&heap->links, store.from, target.id);
    if (old.id && old.weak == weak)
        return HS_OK;
    store.lost = strong(old);
    store.gained = strong(target);
    if (!reserve(heap, store) || !hs_links_add(&heap->links, store.from, target))
        return HS_OUT_OF_MEMORY(error);
    return follow(heap, store, client, freed, error);
}

HsStatus hs_mutator_set(HsHeap *heap, uint64_t from, size_t field, uint64_t to,
                        const HsClient *client, HsSweep *freed, HsError *error)
{
    return store_field(heap, from, field, to, false, client, freed, error);
}

HsStatus hs_mutator_set_weak(HsHeap *heap, uint64_t from, size_t field, uint64_t to,
                             const HsClient *client, HsSweep *freed, HsError *error)
{
    return store_field(heap, from, field, to, true, client, freed, error);
}

HsStatus hs_mutator_link(HsHeap *heap, uint64_t from, uint64_t to, const HsClient *client,
                         HsError *error)
{
    return store_link(heap, from, to, false, client, NULL, error);
}

HsStatus hs_mutator_link_weak(HsHeap *heap, uint64_t from, uint64_t to, const HsClient *client,
                              HsSweep *freed, HsError *error)
{
    return store_link(heap, from, to, true, client, freed, error);
}

HsStatus hs_mutator_unlink(HsHeap *heap, uint64_t from, uint64_t to, const HsClient *client,
                           HsSweep *freed, HsError *error)
{
    HsStore store = {0};
    uint32_t id;
    HS_TRY(find_ends(heap, from, to, "unlink", &store.from, &id, error));
    HsTarget old = hs_links_find(&heap->links, store.from, id);
    HS_REQUIRE(old.id, "there is no link from %" PRIu64 " to %" PRIu64, from, to);
    store.lost = strong(old);
    if (!reserve(heap, store))
        return HS_OUT_OF_MEMORY(error);
    hs_links_remove(&heap->links, store.from, id);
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
