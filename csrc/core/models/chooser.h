/* A fit policy that is a user's function. A model with an `index` gets a type whose `allocate` asks
 * that first, so a heap without one pays nothing. */
#ifndef HS_CHOOSER_H
#define HS_CHOOSER_H

#include "core/models/fit.h"

typedef struct HsChooser {
    /* Picks one of the holes, which are by address and large enough for the model's `request`.
     * HS_EXHAUSTED refuses it. */
    HsStatus (*choose)(HsModel *model, const HsRange *holes, size_t count, size_t *chosen);
    const HsModelType *base;
    HsModelType type;
} HsChooser;

/* A config's `adopt`, for one with a `chooser`. */
void hs_chooser_adopt(HsModel *model);

#endif
