#include "tools/outcome/replay.h"

#include "core/models/foreign.h"
#include "tools/outcome/holders.h"

static void put_result(HsOutcome *outcome, const HsReplay *replay)
{
    hs_put_boolean(outcome, "ok", !replay->failed_at);
    hs_put_number(outcome, "live", (int64_t)replay->live);
    hs_put_number(outcome, "peak_live", (int64_t)replay->peak_live);
    hs_put_number(outcome, "footprint", (int64_t)replay->footprint);
    hs_put_number(outcome, "fingerprint", (int64_t)replay->fingerprint);
    hs_put_number(outcome, "nanoseconds", (int64_t)(replay->seconds * 1e9));
    if (replay->failed_at) {
        hs_put_number(outcome, "failed_at", (int64_t)replay->failed_at);
        hs_put_shortage(outcome, &replay->shortage);
    }
}

static void put_foreign(HsOutcome *outcome, const HsForeign *heap)
{
    if (heap->unaligned && heap->model.config.value[HS_ALIGN] == 1)
        hs_put_number(outcome, "unaligned", (int64_t)heap->unaligned);
    if (heap->has_break)
        hs_put_number(outcome, "heap_end", (int64_t)heap->limit);
}

HsStatus hs_put_replay(HsOutcome *outcome, const HsTrace *trace, const HsConfig *model,
                       bool with_holders, const HsProgress *progress, HsError *error)
{
    HsReplayer replayer;
    HsStatus status = hs_replayer_begin(&replayer, trace, model, error);
    if (status == HS_OK)
        status = hs_replayer_finish(&replayer, progress, error);
    if (status == HS_OK && with_holders && !hs_put_holders(outcome, &replayer))
        status = HS_OUT_OF_MEMORY(error);
    if (status == HS_OK)
        put_result(outcome, &replayer.result);
    if (status == HS_OK && model->type->foreign)
        put_foreign(outcome, (const HsForeign *)replayer.model);
    hs_replayer_end(&replayer);
    return status;
}
