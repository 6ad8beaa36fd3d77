/* Who holds a heap's memory, as fields of an outcome: the same for a program and for a trace. */
#ifndef HS_HOLDERS_H
#define HS_HOLDERS_H

#include "tools/outcome/fields.h"
#include "tools/replay/replay.h"
#include "tools/replay/timeline.h"
#include "tools/trace/sites.h"

/* Puts `file` and `line`, `caller`, or `what` ("code", with its `file`; "state"; "unknown"). */
void hs_put_site(HsOutcome *outcome, HsSite site);

typedef struct {
    uint32_t site;
    uint64_t bytes;
} HsRanked;

/* Sorts the largest first, and equals by their sites' numbers. */
void hs_rank(HsRanked *rows, size_t count);

/* Puts the array `sites`, largest first, from a tally for each site's number below `count`. */
void hs_put_sites(HsOutcome *outcome, const HsSites *sites, const HsHolding *tallies, size_t count);

/* Puts an item of the array `pins`, from 1. `size` is what was asked for. */
void hs_put_pin(HsOutcome *outcome, size_t index, uint64_t address, uint64_t size, uint64_t extent,
                HsSite site);

/* Puts `sites` and any `pins` for a replay that has finished; false if there is no memory. */
bool hs_put_holders(HsOutcome *outcome, const HsReplayer *replayer);

/* Puts the same over time: the array `samples`, and any `failure`. */
void hs_put_timeline(HsOutcome *outcome, const HsTimeline *timeline);

#endif
