/* The collector's share of a heap or cell machine. */
#ifndef HS_MARKS_H
#define HS_MARKS_H

#include "base/array.h"
#include "base/error.h"

typedef struct HsMarks {
    HS_ARRAY(bool) of; /* by id */
    unsigned locks;    /* collector calls in progress, whose callbacks may only read */
} HsMarks;

static inline HsStatus hs_require_unlocked(const HsMarks *marks, HsError *error)
{
    HS_REQUIRE(!marks->locks, "the heap cannot be changed or closed inside a collector callback");
    return HS_OK;
}

#endif
