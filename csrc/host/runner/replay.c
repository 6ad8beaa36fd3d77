/* A trace on a device. */
#include "host/holders.h"
#include "host/runner/runner.h"
#include "trace/packed_sites.h"
#include "trace/timeline.h"

static HsStatus put_timeline(HsFields job, const HsTrace *trace, HsOutcome *outcome, HsError *error)
{
    static HsTimeline timeline;
    timeline.samples = (size_t)hs_min((uint64_t)hs_field_number(job, "samples", 1), HS_MAX_SAMPLES);
    timeline.rows = (size_t)hs_min((uint64_t)hs_field_number(job, "rows", 1), HS_MAX_ROWS);
    timeline.length = (uint64_t)hs_field_number(job, "length", HS_MAX_ROWS);
    HsFields rest = job;
    for (const char *site;
         timeline.named_count < HS_MAX_NAMED && (site = hs_next_field(&rest, "named", NULL));)
        timeline.named[timeline.named_count++] = (uint32_t)strtoul(site, NULL, 10);
    HS_TRY(hs_trace_timeline(trace, hs_field(job, "model", NULL), NULL, &timeline, error));
    hs_put_timeline(outcome, &timeline);
    return HS_OK;
}

HsStatus hs_runner_replay(HsFields job, HsTrace *trace, HsOutcome *outcome, HsError *error)
{
    size_t length;
    const char *sites = hs_field(job, "packed_sites", &length);
    if (sites)
        HS_TRY(hs_unpack_sites(trace, sites, length, error));
    if (hs_field(job, "samples", NULL))
        return put_timeline(job, trace, outcome, error);
    HsReplay replay;
    const char *model = hs_field(job, "model", NULL);
    HS_TRY(hs_field_number(job, "holders", false)
               ? hs_replay_with_holders(trace, model, NULL, &replay, outcome, error)
               : hs_trace_replay(trace, model, NULL, &replay, error));
    hs_put_boolean(outcome, "ok", !replay.failed_at);
    hs_put_number(outcome, "live", (int64_t)replay.live);
    hs_put_number(outcome, "peak_live", (int64_t)replay.peak_live);
    hs_put_number(outcome, "footprint", (int64_t)replay.footprint);
    hs_put_number(outcome, "fingerprint", (int64_t)replay.fingerprint);
    hs_put_number(outcome, "microseconds", (int64_t)(replay.seconds * 1e6));
    if (replay.failed_at) {
        hs_put_number(outcome, "failed_at", (int64_t)replay.failed_at);
        hs_put_shortage(outcome, &replay.shortage);
    }
    return HS_OK;
}
