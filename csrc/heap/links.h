/* References between blocks, by id.
 *
 * A link names its target's id and that id's generation, which rises when the block is freed. So
 * freeing never searches for the links to a block: they go stale, and are dropped when their set
 * is next rebuilt. Sets exist up to the highest id that has been linked. */
#ifndef HS_LINKS_H
#define HS_LINKS_H

#include "base/array.h"

typedef struct {
    uint32_t id, generation; /* id 0: an unused slot, which is always stale */
} HsLink;

enum { HS_INLINE_LINKS = 2 };

/* A few links stand in the order they were made; many are hashed. */
typedef struct {
    uint32_t generation;
    uint32_t used, capacity; /* capacity is 0 while the links are inline */
    union {
        HsLink own[HS_INLINE_LINKS];
        HsLink *table;
    };
} HsLinkSet;

typedef struct {
    HS_ARRAY(HsLinkSet) of;
} HsLinks;

bool hs_links_unshare(HsLinks *links);
void hs_links_free(HsLinks *links);

/* False if there is no memory. */
bool hs_links_add(HsLinks *links, uint32_t from, uint32_t to);

/* False if there is no such link. */
bool hs_links_remove(HsLinks *links, uint32_t from, uint32_t to);

/* Ends the links from and to a freed block. False if the id has run out of generations and must
 * not be used again. */
static inline bool hs_links_forget(HsLinks *links, uint32_t id)
{
    if (id >= links->of.count)
        return true;
    HsLinkSet *set = &links->of.at[id];
    if (set->capacity)
        free(set->table);
    *set = (HsLinkSet){.generation = set->generation + 1};
    return set->generation < UINT32_MAX - 1;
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

static inline bool hs_link_holds(const HsLinks *links, HsLink link)
{
    return links->of.at[link.id].generation == link.generation;
}

#endif
