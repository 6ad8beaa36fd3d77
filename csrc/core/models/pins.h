/* Pins: the neighbouring blocks, of the least total extent, whose freeing would make room for a
 * request that has just failed. */
#ifndef HS_PINS_H
#define HS_PINS_H

#include "core/models/model.h"

typedef HS_ARRAY(HsSpan) HsSpans;

/* Appends the pins in address order: none, if no freeing would do. `resized` is the address of the
 * block that the request was to resize, which is never a pin, or HS_NOT_RESIZED. False if there is
 * no memory. */
bool hs_model_pins(const HsModel *model, uint64_t request, uint64_t resized, HsSpans *pins);

#define HS_NOT_RESIZED UINT64_MAX

#endif
