#include "tools/replay/replay.h"

#include "core/models/list.h"
#include "core/models/options.h"
#include "core/models/tlsf_model.h"

#include <time.h>

HsStatus hs_progress_report(const HsProgress *progress, size_t done, HsError *error)
{
    if (progress && !progress->report(progress->context, done))
        return HS_FAIL(error, HS_STOPPED, "stopped after %zu operations", done);
    return HS_OK;
}

HsConfig hs_config_for_replay(const HsConfig *config, const HsTrace *trace)
{
    HsConfig placing = *config;
    placing.value[HS_SCRUB] = false;
    placing.placing = true;
    placing.blocks = trace->info.peak_blocks;
    return placing;
}

HsStatus hs_replayer_begin(HsReplayer *replayer, const HsTrace *trace, const HsConfig *config,
                           HsError *error)
{
    HsConfig placing = hs_config_for_replay(config, trace);
    *replayer = (HsReplayer){.trace = trace};
    HS_TRY(hs_model_new(&placing, &replayer->model, error));
    replayer->held = calloc(trace->info.peak_blocks + 1, sizeof *replayer->held);
    return replayer->held ? HS_OK : HS_OUT_OF_MEMORY(error);
}

void hs_replayer_end(HsReplayer *replayer)
{
    hs_model_free(replayer->model);
    free(replayer->held);
}

static inline HsStatus run(HsReplayer *replayer, size_t until, const HsModelType *calls)
{
    HsModel *model = replayer->model;
    HsReplay *result = &replayer->result;
    const HsOperation *operations = replayer->trace->operations.at;
    const HsOperation *operation = operations + replayer->done;
    uint64_t fingerprint = result->fingerprint;
    uint64_t live = result->live;
    HsStatus status = HS_OK;
    for (; operation < operations + until; operation++) {
        HsHeld *held = &replayer->held[hs_slot(operation)];
        if (hs_kind(operation) == HS_RELEASE) {
            if ((status = calls->release(model, &held->span)) != HS_OK)
                break;
            live -= held->requested;
            continue;
        }
        uint64_t request = hs_max(operation->size, 1);
        if (hs_kind(operation) == HS_ALLOCATE) {
            if (calls->index) /* a fit function is told the request */
                model->request = request;
            status = calls->allocate(model, hs_model_extent(model, request), &held->span);
            if (status != HS_OK)
                break;
            model->highest_end = hs_max(model->highest_end, hs_span_end(&held->span));
        } else {
            if ((status = hs_model_reallocate(model, request, &held->span, NULL, NULL)) != HS_OK)
                break;
            live -= held->requested;
        }
        live += held->requested = operation->size;
        result->peak_live = hs_max(result->peak_live, live);
        fingerprint = fingerprint * 31 + held->span.start + model->shape.header;
        fingerprint = (fingerprint & INT32_MAX) + (fingerprint >> 31); /* the same mod 2^31 - 1 */
    }
    replayer->done = (size_t)(operation - operations);
    result->fingerprint = fingerprint % INT32_MAX;
    result->live = live;
    return status;
}

/* The loop is compiled again for each of the models that are replayed most, so that their calls can
 * be compiled into it. */
HS_HOT HS_RARE static HsStatus run_on_list(HsReplayer *replayer, size_t until)
{
    static const HsModelType calls = {.allocate = hs_list_allocate, .release = hs_list_release};
    return run(replayer, until, &calls);
}

HS_HOT HS_RARE static HsStatus run_on_tlsf(HsReplayer *replayer, size_t until)
{
    static const HsModelType calls = {.allocate = hs_tlsf_place, .release = hs_tlsf_unplace};
    return run(replayer, until, &calls);
}

HsStatus hs_replayer_run(HsReplayer *replayer, size_t until, HsError *error)
{
    const HsModel *model = replayer->model;
    HsReplay *result = &replayer->result;
    HsStatus status = model->type->allocate == hs_list_allocate ? run_on_list(replayer, until)
                      : model->type == &hs_tlsf_placer          ? run_on_tlsf(replayer, until)
                                                                : run(replayer, until, model->type);
    result->footprint = hs_model_footprint(model);
    if (status == HS_EXHAUSTED) {
        const HsOperation *failed = &replayer->trace->operations.at[replayer->done];
        result->failed_at = replayer->done + 1;
        result->line = failed->line;
        result->shortage = hs_model_shortage(model, hs_max(failed->size, 1));
    }
    return status == HS_OK || status == HS_EXHAUSTED ? HS_OK : hs_model_fail(model, status, error);
}

HsStatus hs_replayer_finish(HsReplayer *replayer, const HsProgress *progress, HsError *error)
{
    size_t total = replayer->trace->operations.count;
    clock_t started = clock();
    while (replayer->done < total && !replayer->result.failed_at) {
        size_t until = (size_t)hs_min(total, replayer->done + HS_PROGRESS_STEP);
        HS_TRY(hs_replayer_run(replayer, until, error));
        HS_TRY(hs_progress_report(progress, replayer->done, error));
    }
    replayer->result.seconds = (double)(clock() - started) / CLOCKS_PER_SEC;
    const HsModel *model = replayer->model;
    return model->type->foreign ? model->type->check(model, error) : HS_OK;
}

HsStatus hs_trace_replay(const HsTrace *trace, const char *model, const HsProgress *progress,
                         HsReplay *replay, HsError *error)
{
    HsReplayer replayer;
    HsConfig config;
    *replay = (HsReplay){0};
    HS_TRY(hs_config_parse(&config, model, error));
    HsStatus status = hs_replayer_begin(&replayer, trace, &config, error);
    if (status == HS_OK)
        status = hs_replayer_finish(&replayer, progress, error);
    *replay = replayer.result;
    hs_replayer_end(&replayer);
    return status;
}
