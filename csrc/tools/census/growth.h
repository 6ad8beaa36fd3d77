/* The sites whose reachable bytes keep rising from call to call.
 *
 * They are sampled after the last call, after 5/6 of the calls, 5/6 of those, and so on down, so a
 * run that ends early has samples as well. The latest five span about half of the calls made. A
 * table's part that doubles counts by its slots in use, which rise evenly. */
#ifndef HS_GROWTH_H
#define HS_GROWTH_H

#include "tools/census/reachable.h"

enum { HS_GROWTH_SAMPLES = 5 };

typedef struct {
    uint64_t bytes[HS_GROWTH_SAMPLES]; /* in a ring, as the samples are */
    uint64_t highest;                  /* in the samples before those */
    uint64_t deepest_fall;             /* from any sample to the next */
} HsHistory;

typedef struct {
    int64_t call;
    uint64_t extent;               /* of all that is reachable, with the allocator's overhead */
    uint64_t part_size, part_used; /* of the largest part that has doubled */
} HsGrowthSample;

/* Start with a zeroed one. */
typedef struct {
    const HsCensus *census; /* NULL: growth is not watched */
    HsReachable reachable;
    int64_t times, due;
    bool optional;   /* whether the sample that is due is needed only if the run ends early */
    uint64_t copied; /* blocks, in all samples */
    size_t count;
    HsGrowthSample samples[HS_GROWTH_SAMPLES];
    HS_ARRAY(HsHistory) histories; /* by site */
} HsGrowth;

/* Begins to watch a state that has just been made, if it can be watched.
 * `no_memory` is this Lua's message for a memory error. */
void hs_growth_open(HsGrowth *growth, const HsCensus *census, int64_t times, const char *no_memory);
void hs_growth_close(HsGrowth *growth);

/* Takes the sample after the call that is `due`. */
void hs_growth_sample(HsGrowth *growth);

/* Puts `watched` and the array `growth`; and if the run `fits` and anything grows, `calls_left`. */
void hs_growth_put(const HsGrowth *growth, bool fits, HsOutcome *outcome);

#endif
