/* A change of one reference, as each collector that must know of it sees it.
 *
 * Each first reserves what it will need. Once the reference has changed, they all do what keeps
 * their books right, and only then is the client told. */
#ifndef HS_STORE_H
#define HS_STORE_H

#include "gc/walk.h"
#include "heap/state.h"

typedef struct {
    uint32_t from;
    uint32_t lost, gained; /* the targets; either may be 0 */
} HsStore;

/* Applies the cycle's barrier, in room for one more entry of its work list. Returns the block that
 * turned grey, or 0. */
uint32_t hs_incremental_store(HsHeap *heap, HsStore store);

/* Whether the store puts its block into the remembered set, which must have room. */
static inline bool hs_generational_notes(const HsHeap *heap, HsStore store)
{
    return heap->last_old_tag && store.gained && !heap->records.at[store.from].remembered &&
           hs_heap_is_old(heap, store.from) && !hs_heap_is_old(heap, store.gained);
}

/* Takes away one of the references that a block's count includes, and frees what follows from that.
 * With a `status` other than HS_OK it only keeps the count right, and passes that on. */
HsStatus hs_counting_drop(HsHeap *heap, uint32_t id, HsStatus status, const HsClient *client,
                          HsSweep *freed, HsError *error);

#endif
