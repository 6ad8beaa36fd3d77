#include "heap/state.h"

enum { MOST_UNHASHED = 16 };

bool hs_links_unshare(HsLinks *links)
{
    bool whole = HS_UNSHARE(links->of);
    for (size_t id = 0; id < links->of.count; id++) {
        HsLinkSet *set = &links->of.at[id];
        size_t count = set->capacity;
        size_t capacity;
        if (count && !hs_array_unshare(&set->table, &count, &capacity, sizeof *set->table))
            whole = false;
    }
    return whole;
}

void hs_links_free(HsLinks *links)
{
    for (uint32_t id = 0; id < links->of.count; id++)
        hs_links_forget(links, id);
    free(links->of.at);
}

/* The slot for a target: its own, or an unused one, or NULL if the slots are full. */
static HsLink *slot_for(HsLink *slots, uint32_t count, uint32_t target)
{
    uint32_t home = count > MOST_UNHASHED ? target * 0x9E3779B1U >> __builtin_clz(count - 1) : 0;
    for (uint32_t i = 0; i < count; i++) {
        HsLink *slot = &slots[(home + i) & (count - 1)];
        if (slot->id == target || slot->id == 0)
            return slot;
    }
    return NULL;
}

static HsLink *find_slot(const HsLinks *links, uint32_t from, uint32_t to)
{
    uint32_t count;
    HsLink *slots = hs_links_slots(links, from, &count);
    return slot_for(slots, count, to);
}

/* Moves a set's links that still hold to a table that they fill at most half. */
static bool rebuild(HsLinks *links, uint32_t from)
{
    uint32_t count;
    const HsLink *old = hs_links_slots(links, from, &count);
    uint32_t holding = 0;
    for (uint32_t i = 0; i < count; i++)
        holding += hs_link_holds(links, old[i]);
    uint32_t capacity = 4;
    while (capacity < 2 * holding)
        capacity *= 2;
    HsLink *table = calloc(capacity, sizeof *table);
    if (!table)
        return false;
    for (uint32_t i = 0; i < count; i++)
        if (hs_link_holds(links, old[i]))
            *slot_for(table, capacity, old[i].id) = old[i];

    HsLinkSet *set = &links->of.at[from];
    if (set->capacity)
        free(set->table);
    set->table = table;
    set->capacity = capacity;
    set->used = holding;
    return true;
}

static bool add(HsLinks *links, uint32_t from, uint32_t to)
{
    while (links->of.count <= hs_max(from, to)) {
        HsLinkSet empty = {.generation = links->of.count == 0};
        if (!HS_PUSH(links->of, empty))
            return false;
    }
    HsLinkSet *set = &links->of.at[from];
    HsLink *slot = find_slot(links, from, to);
    if (!slot || (set->capacity > MOST_UNHASHED && set->used > set->capacity / 4 * 3)) {
        if (!rebuild(links, from))
            return false;
        slot = find_slot(links, from, to);
    }
    set->used += slot->id == 0;
    *slot = (HsLink){to, links->of.at[to].generation};
    return true;
}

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
    return add(&heap->links, ids[0], ids[1]) ? HS_OK : HS_OUT_OF_MEMORY(error);
}

HsStatus hs_heap_unlink(HsHeap *heap, uint64_t from, uint64_t to, HsError *error)
{
    uint32_t ids[2];
    HS_TRY(find_ends(heap, from, to, "unlink", ids, error));
    HsLink *slot = find_slot(&heap->links, ids[0], ids[1]);
    HS_REQUIRE(slot && hs_link_holds(&heap->links, *slot),
               "there is no link from %" PRIu64 " to %" PRIu64, from, to);
    slot->generation--;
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
