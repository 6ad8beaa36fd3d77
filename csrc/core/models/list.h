/* The state of the list model, a chain with its free blocks indexed, for models that share it. */
#ifndef HS_LIST_H
#define HS_LIST_H

#include "core/models/chain.h"
#include "core/models/fit.h"

typedef struct {
    HsChain chain;
    HsFit holes;
} HsList;

HsStatus hs_list_allocate(HsModel *model, uint64_t extent, HsSpan *span);
HsStatus hs_list_release(HsModel *model, const HsSpan *span);
void hs_list_close(HsModel *model);
bool hs_list_deep_copy(HsModel *model);
HsHoles hs_list_holes(const HsModel *model);

#endif
