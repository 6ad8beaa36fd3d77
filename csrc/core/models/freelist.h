/* The freelist model's state, and the two ways in which it keeps its list. */
#ifndef HS_FREELIST_H
#define HS_FREELIST_H

#include "core/models/chain.h"
#include "core/models/order.h"

typedef struct HsListKeeper HsListKeeper;

typedef struct {
    HsChain chain;
    const HsListKeeper *keeper;
    uint64_t rover; /* the end of the block last placed by a search */

    /* Of the sorted list */
    HS_ARRAY(HsRange) sorted; /* values are the nodes */

    /* Of the keyed list */
    HsOrder keyed;
    HS_ARRAY(uint64_t) keys;  /* by node */
    HS_ARRAY(uint64_t) seams; /* keys before which two entries may be waiting to merge */
    uint64_t freed;           /* blocks so far */
    bool merges;
} HsFreeList;

/* An entry is named by its node. The functions that take an HsModel are those of HsModelType. */
struct HsListKeeper {
    bool (*open)(HsFreeList *heap); /* optional */
    /* Secures the memory for so many calls of `trim` or `enlist`. All but the last may add a node.
     */
    bool (*reserve)(HsFreeList *heap, uint32_t calls);
    /* The entry that the fit chooses, or 0. Notes how far it looked. */
    uint32_t (*search)(HsFreeList *heap, uint64_t extent);
    /* Gives an entry the extent that its node is about to have. With 0 it leaves the list. */
    void (*trim)(HsFreeList *heap, uint32_t node, uint64_t extent);
    /* Puts a free node in its place, and merges. */
    void (*enlist)(HsFreeList *heap, uint32_t node);

    HsHoles (*holes)(const HsModel *model);
    HsTopChoice (*top_choice)(const HsModel *model, uint64_t extent);
    bool (*listed)(const HsModel *model, HsSpan *span);
};

extern const HsListKeeper hs_keyed_list, hs_sorted_list;

/* A model's `ordered_from`. */
uint64_t hs_sorted_list_from(const HsModel *model, uint64_t freed);

/* How many entries of the keyed list have at most this key. O(their count). */
uint64_t hs_keyed_list_rank(const HsFreeList *heap, uint64_t key);

#endif
