/* What the two forms of the tlsf model share: the one in real bytes, and its placer. */
#ifndef HS_TLSF_MODEL_H
#define HS_TLSF_MODEL_H

#include "core/models/model.h"

extern const HsModelType hs_tlsf_placer;

/* Sets the shape and the bounds. */
HsStatus hs_tlsf_shape(HsModel *model, HsError *error);

/* The placer's `allocate` and `release`. */
HsStatus hs_tlsf_place(HsModel *model, uint64_t extent, HsSpan *span);
HsStatus hs_tlsf_unplace(HsModel *model, const HsSpan *span);

#endif
