/* Minor collections. A block that has survived any collection is old, and an old block that is
 * given a reference to a young one is remembered. Callbacks are as in heapsim/collector.h. */
#ifndef HEAPSIM_GENERATIONAL_H
#define HEAPSIM_GENERATIONAL_H

#include "heapsim/mutator.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Frees the young blocks that neither the roots nor any old block reach, and lists the remembered
 * blocks, ascending. The cost follows the young and the remembered blocks; but `trace`, whose
 * references no barrier sees, is called for every old block too. */
HsStatus hs_generational_minor(HsHeap *heap, const HsClient *client, HsSweep *sweep,
                               HsAddresses *remembered, HsError *error);

#ifdef __cplusplus
}
#endif
#endif
