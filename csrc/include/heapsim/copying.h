/* Cheney's copying collector. Callbacks are as in heapsim/collector.h. */
#ifndef HEAPSIM_COPYING_H
#define HEAPSIM_COPYING_H

#include "heapsim/collector.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Copies what the roots reach into a new heap with the same options: all the roots first, and then
 * whatever a scan of the copies finds; or, depth first, as a recursive copier would. Contents,
 * tags, data, names, holds and references come along, and `heap` is unchanged. `moves` gets the old
 * and the new address of each block, in turn, by rising tag. O(n log n).
 *
 * In another order the blocks may not fit a heap of several regions: HS_EXHAUSTED or HS_FRAGMENTED.
 */
HsStatus hs_copying_collect(HsHeap *heap, const HsClient *client, HsHeap **copy, HsAddresses *moves,
                            HsError *error);

#ifdef __cplusplus
}
#endif
#endif
