#include "heap/links.h"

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

bool hs_links_add(HsLinks *links, uint32_t from, uint32_t to)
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

bool hs_links_remove(HsLinks *links, uint32_t from, uint32_t to)
{
    HsLink *slot = find_slot(links, from, to);
    if (!slot || !hs_link_holds(links, *slot))
        return false;
    slot->generation--;
    return true;
}
