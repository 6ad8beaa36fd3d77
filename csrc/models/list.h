/* The state of the list model, a chain with its free blocks indexed, for models that share it. */
#ifndef HS_LIST_H
#define HS_LIST_H

#include "models/chain.h"
#include "models/fit.h"

typedef struct {
    HsChain chain;
    HsFit holes;
} HsList;

void hs_list_close(HsModel *model);
bool hs_list_unshare(HsModel *model);
HsHoles hs_list_holes(const HsModel *model);

#endif
