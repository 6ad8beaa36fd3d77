#include "trace/timeline.h"

#include "base/bins.h"
#include "trace/replay.h"

static void cover(const HsReplayer *replayer, uint32_t slot, HsBins *bins, bool covered)
{
    const HsSpan *span = &replayer->held[slot].span;
    hs_bins_cover(bins, span->start, hs_span_end(span), covered);
}

static HsStatus step(HsReplayer *replayer, HsBins *bins, HsError *error)
{
    const HsOperation *operation = &replayer->trace->operations.at[replayer->done];
    if (hs_kind(operation) != HS_ALLOCATE)
        cover(replayer, hs_slot(operation), bins, false);
    HS_TRY(hs_replayer_run(replayer, replayer->done + 1, error));
    bool placed = hs_kind(operation) == HS_ALLOCATE && !replayer->result.failed_at;
    if (placed || hs_kind(operation) == HS_RESIZE)
        cover(replayer, hs_slot(operation), bins, true);
    return HS_OK;
}

static void take_sample(const HsReplayer *replayer, const HsBins *bins, HsSample *sample)
{
    const HsModel *model = replayer->model;
    *sample = (HsSample){replayer->done,
                         replayer->result.live,
                         replayer->result.footprint,
                         hs_model_capacity(model, model->type->holes(model).reach),
                         {0}};
    for (size_t row = 0; row < bins->count; row++)
        sample->rows[row] =
            (unsigned char)(bins->bytes[row] ? 1 + 254 * hs_bin_share(bins, row) : 0);
}

static HsStatus run(HsReplayer *replayer, const HsProgress *progress, HsTimeline *timeline,
                    HsError *error)
{
    uint64_t bytes[HS_MAX_ROWS] = {0};
    HsBins bins = {replayer->model->config.value[HS_BASE], timeline->length, timeline->rows, bytes};
    uint64_t total = replayer->trace->operations.count;
    for (timeline->count = 0; timeline->count < timeline->samples && !replayer->result.failed_at;) {
        uint64_t until = total * (timeline->count + 1) / timeline->samples;
        while (replayer->done < until && !replayer->result.failed_at)
            HS_TRY(step(replayer, &bins, error));
        take_sample(replayer, &bins, &timeline->at[timeline->count++]);
        HS_TRY(hs_progress_report(progress, replayer->done, error));
    }
    return HS_OK;
}

HsStatus hs_trace_timeline(const HsTrace *trace, const char *model, const HsProgress *progress,
                           HsTimeline *timeline, HsError *error)
{
    HsReplayer replayer;
    HsStatus status = hs_replayer_begin(&replayer, trace, model, error);
    if (status == HS_OK)
        status = run(&replayer, progress, timeline, error);
    hs_replayer_end(&replayer);
    return status;
}
