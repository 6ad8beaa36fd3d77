/* The collector's share of a heap or cell machine. */
#ifndef HS_MARKS_H
#define HS_MARKS_H

#include "core/base/array.h"
#include "core/base/error.h"

typedef struct HsMarks {
    HS_ARRAY(bool) of;  /* by id */
    unsigned locks;     /* collector calls in progress, whose callbacks may only read */
    bool standing;      /* some were set by a marking that no sweep has followed */
    bool in_cycle;      /* they belong to an incremental cycle */
    const char *frozen; /* or NULL: why else nothing may change */
} HsMarks;

static inline HsStatus hs_require_unlocked(const HsMarks *marks, HsError *error)
{
    HS_REQUIRE(!marks->locks, "the heap cannot be changed or closed inside a collector callback");
    HS_REQUIRE(!marks->frozen, "%s", marks->frozen);
    return HS_OK;
}

/* Whether a collector may start. */
static inline HsStatus hs_require_idle(const HsMarks *marks, HsError *error)
{
    HS_TRY(hs_require_unlocked(marks, error));
    HS_REQUIRE(!marks->in_cycle, "an incremental cycle is under way; finish it first");
    return HS_OK;
}

/* The same for one that needs every mark clear. */
static inline HsStatus hs_require_unmarked(const HsMarks *marks, HsError *error)
{
    HS_TRY(hs_require_idle(marks, error));
    HS_REQUIRE(!marks->standing, "blocks are still marked; sweep first");
    return HS_OK;
}

#endif
