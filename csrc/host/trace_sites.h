/* A trace's sites as bytes, since the .rep file that a device's runner writes has none. */
#ifndef HS_TRACE_SITES_H
#define HS_TRACE_SITES_H

#include "heapsim/trace.h"
#include "host/fields.h"

/* Puts the field `trace_sites`, if the trace has any. */
void hs_put_trace_sites(HsOutcome *outcome, const HsTrace *trace);

/* Gives those sites to a trace of the same operations that has none. */
HsStatus hs_take_trace_sites(HsTrace *trace, HsFields bytes, HsError *error);

#endif
