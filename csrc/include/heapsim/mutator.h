/* The program's side of collection: changing the references between blocks.
 *
 * Besides its links, a block has numbered fields. Two may share a target, and one whose target is
 * freed becomes empty. Every change passes the barriers of heapsim/incremental.h and
 * heapsim/generational.h and keeps the counts of heapsim/counting.h, also when it is made with
 * hs_heap_link or hs_heap_unlink.
 *
 * Of `client`, only the listener is used. `freed` gets the blocks whose counts fell to 0. If the
 * listener stops a call, the reference has already changed. */
#ifndef HEAPSIM_MUTATOR_H
#define HEAPSIM_MUTATOR_H

#include "heapsim/collector.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Stores a reference in a field, from 1; HS_NO_ADDRESS empties it. O(log n). */
HsStatus hs_mutator_set(HsHeap *heap, uint64_t from, size_t field, uint64_t to,
                        const HsClient *client, HsSweep *freed, HsError *error);
HsStatus hs_mutator_link(HsHeap *heap, uint64_t from, uint64_t to, const HsClient *client,
                         HsError *error);
HsStatus hs_mutator_unlink(HsHeap *heap, uint64_t from, uint64_t to, const HsClient *client,
                           HsSweep *freed, HsError *error);

/* The same for a weak reference, which no collector follows or counts. It moves with its target,
 * and ends when that is freed or not copied. It may take the place of a strong one, and the other
 * way round. */
HsStatus hs_mutator_set_weak(HsHeap *heap, uint64_t from, size_t field, uint64_t to,
                             const HsClient *client, HsSweep *freed, HsError *error);
HsStatus hs_mutator_link_weak(HsHeap *heap, uint64_t from, uint64_t to, const HsClient *client,
                              HsSweep *freed, HsError *error);

typedef enum { HS_NO_REFERENCE, HS_WEAK_REFERENCE, HS_STRONG_REFERENCE } HsStrength;

/* Of a field; or, if `field` is 0, of the link to `to`. */
HsStatus hs_heap_strength(const HsHeap *heap, uint64_t from, size_t field, uint64_t to,
                          HsStrength *strength, HsError *error);

/* A field's target, or HS_NO_ADDRESS. */
HsStatus hs_heap_get(const HsHeap *heap, uint64_t from, size_t field, uint64_t *to, HsError *error);

/* The same for each field, up to the last that is not empty. */
HsStatus hs_heap_fields(const HsHeap *heap, uint64_t from, HsAddresses *targets, HsError *error);

#ifdef __cplusplus
}
#endif
#endif
