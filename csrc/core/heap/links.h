/* References between blocks, by id: a set of links for each, and a row of fields.
 *
 * A link names its target's id and that id's generation, which rises when the block is freed. So
 * freeing never searches for the links to a block: they go stale, and are dropped when their set
 * is next rebuilt. Sets exist up to the highest id that has been linked.
 *
 * A weak link has HS_WEAK added to the generation. So it looks stale to every collector. */
#ifndef HS_LINKS_H
#define HS_LINKS_H

#include "core/base/array.h"

typedef struct {
    uint32_t id, generation; /* id 0: an unused slot, which is always stale */
} HsLink;

enum { HS_INLINE_LINKS = 2 };

#define HS_WEAK (UINT32_C(1) << 31)

/* A few links stand in the order they were made; many are hashed. */
typedef struct {
    uint32_t generation;
    uint32_t used, capacity; /* capacity is 0 while the links are inline */
    union {
        HsLink own[HS_INLINE_LINKS];
        HsLink *table;
    };
} HsLinkSet;

typedef HS_ARRAY(HsLinkSet) HsLinkSets;

typedef struct {
    HsLinkSets of;
    HsLinkSets fields; /* in their order, `used` of them; the generations are those in `of` */
} HsLinks;

bool hs_links_unshare(HsLinks *links);
void hs_links_free(HsLinks *links);

/* A reference that holds, or one with the id 0. */
typedef struct {
    uint32_t id;
    bool weak;
} HsTarget;

/* The target of a field, counted from 0. */
HsTarget hs_links_field(const HsLinks *links, uint32_t from, uint32_t field);

/* False, with nothing changed, if there is no memory. */
bool hs_links_set_field(HsLinks *links, uint32_t from, uint32_t field, HsTarget to);

/* The link between two blocks. */
HsTarget hs_links_find(const HsLinks *links, uint32_t from, uint32_t to);

/* Adds a link, or changes how strong it is. False if there is no memory. */
bool hs_links_add(HsLinks *links, uint32_t from, HsTarget to);

/* The link must exist. */
void hs_links_remove(HsLinks *links, uint32_t from, uint32_t to);

static inline void hs_link_set_clear(HsLinkSet *set)
{
    if (set->capacity)
        free(set->table);
    *set = (HsLinkSet){.generation = set->generation + 1};
}

/* Ends the links from and to a freed block. False if the id has run out of generations and must
 * not be used again. */
static inline bool hs_links_forget(HsLinks *links, uint32_t id)
{
    if (id >= links->of.count)
        return true;
    if (id < links->fields.count)
        hs_link_set_clear(&links->fields.at[id]);
    hs_link_set_clear(&links->of.at[id]);
    return links->of.at[id].generation < HS_WEAK - 2;
}

/* A block's fields, stale ones included. */
static inline HsLink *hs_links_fields(const HsLinks *links, uint32_t id, uint32_t *count)
{
    *count = 0;
    if (id >= links->fields.count)
        return NULL;
    HsLinkSet *set = &links->fields.at[id];
    *count = set->used;
    return set->capacity ? set->table : set->own;
}

/* The slots of a block's set, stale ones included. */
static inline HsLink *hs_links_slots(const HsLinks *links, uint32_t id, uint32_t *count)
{
    *count = 0;
    if (id >= links->of.count)
        return NULL;
    HsLinkSet *set = &links->of.at[id];
    *count = set->capacity ? set->capacity : HS_INLINE_LINKS;
    return set->capacity ? set->table : set->own;
}

HS_FETCHING static inline void hs_links_prefetch(const HsLinks *links, uint32_t id)
{
    if (id < links->of.count)
        HS_PREFETCH(&links->of.at[id]);
}

static inline bool hs_link_holds(const HsLinks *links, HsLink link)
{
    return links->of.at[link.id].generation == link.generation;
}

static inline HsTarget hs_link_target(const HsLinks *links, HsLink link)
{
    bool holds = links->of.at[link.id].generation == (link.generation & ~HS_WEAK);
    return holds ? (HsTarget){link.id, link.generation >= HS_WEAK} : (HsTarget){0};
}

/* Steps through the strong targets of a block's fields and then of its links. `*at` starts at 0,
 * and the result is 0 after the last. */
static inline uint32_t hs_links_next(const HsLinks *links, uint32_t id, uint32_t *at)
{
    uint32_t field_count;
    uint32_t slot_count;
    const HsLink *fields = hs_links_fields(links, id, &field_count);
    const HsLink *slots = hs_links_slots(links, id, &slot_count);
    while (*at < field_count + slot_count) {
        HsLink link = *at < field_count ? fields[*at] : slots[*at - field_count];
        ++*at;
        if (hs_link_holds(links, link))
            return link.id;
    }
    return 0;
}

static inline bool hs_links_append(const HsLinks *links, const HsLink *slots, uint32_t count,
                                   const uint64_t *except, HsIds *ids)
{
    if (!HS_RESERVE(*ids, count))
        return false;
    for (uint32_t i = 0; i < count; i++)
        if (!(except && hs_bit(except, slots[i].id)) && hs_link_holds(links, slots[i]))
            ids->at[ids->count++] = slots[i].id;
    return true;
}

/* Appends the strong targets of a block's fields and then of its links, but for those whose bit is
 * set in `except`, which may be NULL. False if there is no memory. */
static inline bool hs_links_targets(const HsLinks *links, uint32_t id, const uint64_t *except,
                                    HsIds *ids)
{
    uint32_t count;
    const HsLink *slots = hs_links_fields(links, id, &count);
    if (count && !hs_links_append(links, slots, count, except, ids))
        return false;
    slots = hs_links_slots(links, id, &count);
    return hs_links_append(links, slots, count, except, ids);
}

#endif
