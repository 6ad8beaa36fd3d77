/* Tri-colour marking in steps, between which the program may change the heap. New blocks are black.
 *
 * Callbacks are as in heapsim/collector.h. If one stops a step or the finish, the cycle stays under
 * way, and the call can be made again. */
#ifndef HEAPSIM_INCREMENTAL_H
#define HEAPSIM_INCREMENTAL_H

#include "heapsim/mutator.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef enum {
    HS_DIJKSTRA, /* storing a white block into a black one greys the white one */
    HS_STEELE,   /* it greys the black one */
    HS_YUASA,    /* overwriting or removing a reference to a white block greys it */
    HS_NO_BARRIER
} HsBarrier;

/* Greys the roots, and counts the grey blocks. */
HsStatus hs_incremental_begin(HsHeap *heap, HsBarrier barrier, const HsClient *client, size_t *grey,
                              HsError *error);

/* Blackens the `count` oldest grey blocks, greying their white targets; the newest, if the
 * cycle began with `grey_stack`. */
HsStatus hs_incremental_step(HsHeap *heap, size_t count, const HsClient *client, size_t *grey,
                             HsError *error);

/* Greys the roots again, or under Yuasa's barrier only the held blocks; completes the marking; and
 * sweeps. `lost` gets the blocks that were freed although the roots reached them, ascending. A
 * client without `roots` stands for those of the beginning.
 *
 * No barrier sees the references that only `trace` knows. So with that callback and any barrier,
 * all that the roots reach is kept. */
HsStatus hs_incremental_finish(HsHeap *heap, const HsClient *client, HsSweep *sweep,
                               HsAddresses *lost, HsError *error);

/* The grey blocks, oldest first. */
HsStatus hs_incremental_greys(const HsHeap *heap, HsAddresses *greys, HsError *error);

#ifdef __cplusplus
}
#endif
#endif
