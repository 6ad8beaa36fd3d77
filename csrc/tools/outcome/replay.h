/* A trace's replay as the fields of an outcome, in this process and in a device's runner alike. */
#ifndef HS_HOST_REPLAY_H
#define HS_HOST_REPLAY_H

#include "core/models/config.h"
#include "heapsim/trace.h"
#include "tools/outcome/fields.h"

/* Replays as hs_trace_replay does, and puts the result; `with_holders`, its `sites` and any `pins`
 * too. workloads/trace.lua adds the fields that follow from these. */
HsStatus hs_put_replay(HsOutcome *outcome, const HsTrace *trace, const HsConfig *model,
                       bool with_holders, const HsProgress *progress, HsError *error);

#endif
