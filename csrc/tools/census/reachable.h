/* Which of a state's blocks are reachable, found without a trace in the state.
 *
 * All of a state lies in its blocks. So they are copied, Lua collects with an allocator that only
 * notes what is freed, and the copies are put back. No finalizer runs meanwhile: the state's
 * pointer to the name "__gc", by which it looks them up, is turned to another string. */
#ifndef HS_REACHABLE_H
#define HS_REACHABLE_H

#include "tools/census/census.h"

/* Start with a zeroed one. */
typedef struct {
    unsigned char *finalizer_name; /* where the state keeps that pointer */
    const void *other_name;
    HS_ARRAY(unsigned char) copy;
    HS_ARRAY(size_t) sizes; /* by the census's blocks: what a collection leaves of each */
} HsReachable;

/* Looks at a state that has just been made. False if it is not laid out as Lua's own are.
 * `no_memory` is this Lua's message for a memory error. */
bool hs_reachable_open(HsReachable *reachable, const HsCensus *census, const char *no_memory);
void hs_reachable_close(HsReachable *reachable);

/* Fills in `sizes`, while no Lua function runs. `visit` sees the blocks as the collection left
 * them. False if there is no memory. */
bool hs_reachable_measure(HsReachable *reachable, const HsCensus *census,
                          void (*visit)(void *context), void *context);

#endif
