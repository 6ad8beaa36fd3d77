/* What the page over time needs to know of a trace. */
#include "tools/replay/timeline.h"
#include "tools/binding/parts.h"
#include "tools/outcome/holders.h"
#include "tools/trace/builder.h"

enum { TRACE = 1, MODEL = HS_REPORTER + 1, LENGTH, SAMPLES, ROWS, NAMED };

static void check_named(lua_State *L, HsTimeline *timeline)
{
    timeline->named_count = 0;
    if (lua_isnil(L, NAMED))
        return;
    if (!lua_istable(L, NAMED) || lua_rawlen(L, NAMED) > HS_MAX_NAMED)
        hs_refuse(L, NAMED, "the sites", "a short array");
    for (size_t count = lua_rawlen(L, NAMED); timeline->named_count < count; lua_pop(L, 1)) {
        lua_rawgeti(L, NAMED, (lua_Integer)timeline->named_count + 1);
        timeline->named[timeline->named_count++] =
            (uint32_t)hs_check_range(L, lua_gettop(L), "a site", 0, UINT32_MAX);
    }
}

/* timeline(trace, reporter, model, length, samples, rows [, named]): as fields, `samples` and any
 * `failure`. */
static int trace_timeline(lua_State *L)
{
    lua_settop(L, NAMED);
    HsOutcome *outcome = hs_new_outcome(L);
    HsTimeline *timeline = lua_newuserdatauv(L, sizeof *timeline, 0);
    timeline->samples = (size_t)hs_check_range(L, SAMPLES, "samples", 1, HS_MAX_SAMPLES);
    timeline->rows = (size_t)hs_check_range(L, ROWS, "rows", 1, HS_MAX_ROWS);
    timeline->length =
        hs_check_range(L, LENGTH, "length", (lua_Integer)timeline->rows, (lua_Integer)1 << 48);
    check_named(L, timeline);
    HsConfig model = hs_check_config(L, MODEL);
    HsBox *box = hs_check_box(L, TRACE, &hs_trace_box);
    HsError error;
    box->users++;
    HsStatus status = hs_trace_timeline(box->object, &model, &(HsProgress){hs_report_progress, L},
                                        timeline, &error);
    box->users--;
    hs_check_status(L, status, &error);
    hs_put_timeline(outcome, timeline);
    hs_push_outcome(L, outcome);
    return 1;
}

static void put_largest(HsOutcome *outcome, const HsSites *sites, uint64_t *peaks)
{
    for (size_t place = 1; place <= HS_MAX_NAMED; place++) {
        uint32_t largest = 0;
        for (uint32_t site = 1; site < hs_site_count(sites); site++)
            largest = peaks[site] > peaks[largest] ? site : largest;
        if (!peaks[largest])
            return;
        hs_put_into(outcome, "sites", place);
        hs_put_site(outcome, hs_site(sites, largest));
        hs_put_number(outcome, "number", largest);
        hs_put_number(outcome, "bytes", (int64_t)hs_min(peaks[largest], INT64_MAX));
        peaks[largest] = 0;
    }
}

/* largest_sites(trace, operations): as fields, the `sites` that hold the most at some time in the
 * first operations, each with its `number` and those `bytes`. None if the trace has no sites. */
static int trace_largest_sites(lua_State *L)
{
    uint64_t count = hs_check_range(L, 2, "the number of operations", 0, HS_MAX_OPERATIONS);
    HsOutcome *outcome = hs_new_outcome(L);
    const HsTrace *trace = hs_check_box(L, TRACE, &hs_trace_box)->object;
    if (trace->site_of.count) {
        HsError error;
        uint64_t *peaks = calloc(hs_site_count(&trace->sites), sizeof *peaks);
        count = hs_min(count, trace->operations.count);
        HsStatus status = peaks ? hs_trace_site_peaks(trace, (size_t)count, peaks, &error)
                                : HS_OUT_OF_MEMORY(&error);
        if (status == HS_OK)
            put_largest(outcome, &trace->sites, peaks);
        free(peaks);
        hs_check_status(L, status, &error);
    }
    hs_push_outcome(L, outcome);
    return 1;
}

void hs_open_timeline(lua_State *L)
{
    static const luaL_Reg functions[] = {
        {"timeline", trace_timeline}, {"largest_sites", trace_largest_sites}, {NULL, NULL}};
    hs_define_functions(L, functions);
}
