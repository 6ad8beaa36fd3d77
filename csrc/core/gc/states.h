/* The state of each collector that keeps some in a heap. Only its own file changes it. */
#ifndef HS_STATES_H
#define HS_STATES_H

#include "core/gc/walk.h"
#include "core/heap/state.h"
#include "heapsim/incremental.h"

typedef struct {
    bool grey;    /* it is marked, and on the work list */
    bool scanned; /* it has been black in this cycle */
} HsShade;

/* An incremental cycle, while `marks.in_cycle`. */
typedef struct {
    HsCollector collector;
    HsBarrier barrier;
    HS_ARRAY(HsShade) shades; /* by id */
    HsTagEntries roots;       /* of its beginning */
    HsTagEntries work; /* the grey blocks from `next` on, oldest first, among stale entries */
    size_t next, grey;
    uint32_t greyed; /* by the barrier of the latest store, or 0 */
    bool newest_first, sweeping;
} HsCycle;

typedef struct {
    HsCollector collector;
    int64_t last_old_tag;         /* the blocks up to this one have survived a collection */
    HsTagEntries remembered;      /* old blocks that were given a reference to a young one */
    HS_ARRAY(bool) is_remembered; /* by id; it means nothing once the id is a young block's */
    bool noted;                   /* the latest store added to them */
} HsAges;

typedef struct {
    uint64_t holds, references;
} HsCount;

typedef struct {
    HsCollector collector;
    HS_ARRAY(HsCount) of; /* by id */
    bool cascading;       /* the references of a freed block are then taken away one by one */
} HsCounts;

extern const HsCollectorType hs_incremental_collector, hs_generational_collector,
    hs_counting_collector;

#endif
