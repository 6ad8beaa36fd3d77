#include "core/heap/links.h"

#include <string.h>

enum { MOST_UNHASHED = 16 };

static bool unshare(HsLinkSets *sets)
{
    bool whole = HS_UNSHARE(*sets);
    for (size_t id = 0; id < sets->count; id++) {
        HsLinkSet *set = &sets->at[id];
        size_t count = set->capacity;
        size_t capacity;
        if (count && !hs_array_unshare(&set->table, &count, &capacity, sizeof *set->table))
            whole = false;
    }
    return whole;
}

bool hs_links_unshare(HsLinks *links)
{
    bool whole = unshare(&links->of);
    return unshare(&links->fields) && whole;
}

static void free_sets(HsLinkSets *sets)
{
    for (size_t id = 0; id < sets->count; id++)
        hs_link_set_clear(&sets->at[id]);
    free(sets->at);
}

void hs_links_free(HsLinks *links)
{
    free_sets(&links->of);
    free_sets(&links->fields);
}

/* Gives both ends of a reference their generations. */
static bool cover(HsLinks *links, uint32_t from, uint32_t to)
{
    if (!HS_EXTEND(links->of, (size_t)hs_max(from, to) + 1))
        return false;
    links->of.at[0].generation = 1;
    return true;
}

/* ---- Fields ---- */

static HsLink link_to(const HsLinks *links, HsTarget to)
{
    return (HsLink){to.id, to.id ? links->of.at[to.id].generation | (to.weak ? HS_WEAK : 0) : 0};
}

HsTarget hs_links_field(const HsLinks *links, uint32_t from, uint32_t field)
{
    uint32_t count;
    const HsLink *fields = hs_links_fields(links, from, &count);
    return field < count ? hs_link_target(links, fields[field]) : (HsTarget){0};
}

static bool lengthen(HsLinkSet *set, uint32_t count)
{
    if (count > hs_max(set->capacity, HS_INLINE_LINKS)) {
        uint32_t capacity = (uint32_t)hs_max(count, 2 * (uint64_t)set->used);
        HsLink *table = calloc(capacity, sizeof *table);
        if (!table)
            return false;
        memcpy(table, set->capacity ? set->table : set->own, set->used * sizeof *table);
        if (set->capacity)
            free(set->table);
        set->table = table;
        set->capacity = capacity;
    }
    set->used = (uint32_t)hs_max(set->used, count);
    return true;
}

bool hs_links_set_field(HsLinks *links, uint32_t from, uint32_t field, HsTarget to)
{
    if (!cover(links, from, to.id) || !HS_EXTEND(links->fields, (size_t)from + 1) ||
        !lengthen(&links->fields.at[from], field + 1))
        return false;
    HsLinkSet *set = &links->fields.at[from];
    (set->capacity ? set->table : set->own)[field] = link_to(links, to);
    return true;
}

/* ---- Links ---- */

/* The slot for a target: its own, or an unused one, or NULL if the slots are full. */
static HsLink *slot_for(HsLink *slots, uint32_t count, uint32_t target)
{
    uint32_t home =
        count > MOST_UNHASHED ? target * 0x9E3779B1U >> (31 - hs_highest_bit(count - 1)) : 0;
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
        holding += hs_link_target(links, old[i]).id != 0;
    uint32_t capacity = 4;
    while (capacity < 2 * holding)
        capacity *= 2;
    HsLink *table = calloc(capacity, sizeof *table);
    if (!table)
        return false;
    for (uint32_t i = 0; i < count; i++)
        if (hs_link_target(links, old[i]).id)
            *slot_for(table, capacity, old[i].id) = old[i];

    HsLinkSet *set = &links->of.at[from];
    if (set->capacity)
        free(set->table);
    set->table = table;
    set->capacity = capacity;
    set->used = holding;
    return true;
}

bool hs_links_add(HsLinks *links, uint32_t from, HsTarget to)
{
    if (!cover(links, from, to.id))
        return false;
    HsLinkSet *set = &links->of.at[from];
    HsLink *slot = find_slot(links, from, to.id);
    if (!slot || (set->capacity > MOST_UNHASHED && set->used > set->capacity / 4 * 3)) {
        if (!rebuild(links, from))
            return false;
        slot = find_slot(links, from, to.id);
    }
    set->used += slot->id == 0;
    *slot = link_to(links, to);
    return true;
}

HsTarget hs_links_find(const HsLinks *links, uint32_t from, uint32_t to)
{
    const HsLink *slot = find_slot(links, from, to);
    return slot ? hs_link_target(links, *slot) : (HsTarget){0};
}

void hs_links_remove(HsLinks *links, uint32_t from, uint32_t to)
{
    find_slot(links, from, to)->generation--;
}
