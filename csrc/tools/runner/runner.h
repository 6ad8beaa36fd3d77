/* What the parts of a device's runner offer each other. */
#ifndef HS_RUNNER_H
#define HS_RUNNER_H

#include "heapsim/trace.h"
#include "tools/outcome/fields.h"

/* Writes the outcome, and ends the process. */
_Noreturn void hs_runner_end(const HsOutcome *outcome);

/* Replays a trace as a job says, with a timeline if it has `samples`. The trace first gets the
 * job's `packed_sites`, if it has them. */
HsStatus hs_runner_replay(HsFields job, HsTrace *trace, HsOutcome *outcome, HsError *error);

#endif
