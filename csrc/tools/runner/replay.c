/* A trace on a device. */
#include "tools/outcome/replay.h"
#include "core/models/options.h"
#include "tools/outcome/holders.h"
#include "tools/replay/timeline.h"
#include "tools/runner/runner.h"
#include "tools/trace/packed_sites.h"

static HsStatus put_timeline(HsFields job, const HsConfig *config, const HsTrace *trace,
                             HsOutcome *outcome, HsError *error)
{
    static HsTimeline timeline;
    timeline.samples = (size_t)hs_min((uint64_t)hs_field_number(job, "samples", 1), HS_MAX_SAMPLES);
    timeline.rows = (size_t)hs_min((uint64_t)hs_field_number(job, "rows", 1), HS_MAX_ROWS);
    timeline.length = (uint64_t)hs_field_number(job, "length", HS_MAX_ROWS);
    HsFields rest = job;
    for (const char *site;
         timeline.named_count < HS_MAX_NAMED && (site = hs_next_field(&rest, "named", NULL));)
        timeline.named[timeline.named_count++] = (uint32_t)strtoul(site, NULL, 10);
    HS_TRY(hs_trace_timeline(trace, config, NULL, &timeline, error));
    hs_put_timeline(outcome, &timeline);
    return HS_OK;
}

HsStatus hs_runner_replay(HsFields job, HsTrace *trace, HsOutcome *outcome, HsError *error)
{
    HsConfig config;
    HS_TRY(hs_config_parse(&config, hs_field(job, "model", NULL), error));
    size_t length;
    const char *sites = hs_field(job, "packed_sites", &length);
    if (sites)
        HS_TRY(hs_unpack_sites(trace, sites, length, error));
    if (hs_field(job, "samples", NULL))
        return put_timeline(job, &config, trace, outcome, error);
    return hs_put_replay(outcome, trace, &config, hs_field_number(job, "holders", false), NULL,
                         error);
}
