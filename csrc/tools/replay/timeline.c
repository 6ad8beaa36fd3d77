#include "tools/replay/timeline.h"

#include "core/base/bins.h"
#include "tools/replay/replay.h"

#include <string.h>

typedef struct {
    uint32_t site;
    bool live;
} Slot;

typedef struct {
    HsReplayer replayer;
    Slot *slots;
    unsigned char *owner_of; /* by site */
    size_t owners;
    HsBins bins; /* its `bytes` are those of owner 0, and the other owners' follow */
} Survey;

static HsBins bins_of(const Survey *survey, size_t owner)
{
    HsBins bins = survey->bins;
    bins.bytes += owner * bins.count;
    return bins;
}

static void cover(Survey *survey, uint32_t slot, bool covered)
{
    const HsSpan *span = &survey->replayer.held[slot].span;
    HsBins bins = bins_of(survey, survey->owner_of[survey->slots[slot].site]);
    hs_bins_cover(&bins, span->start, hs_span_end(span), covered);
    survey->slots[slot].live = covered;
}

static HsStatus step(Survey *survey, HsError *error)
{
    HsReplayer *replayer = &survey->replayer;
    size_t index = replayer->done;
    const HsOperation *operation = &replayer->trace->operations.at[index];
    uint32_t slot = hs_slot(operation);
    if (hs_kind(operation) != HS_ALLOCATE)
        cover(survey, slot, false);
    HS_TRY(hs_replayer_run(replayer, index + 1, error));
    bool placed = hs_kind(operation) != HS_RELEASE && !replayer->result.failed_at;
    if (placed)
        survey->slots[slot].site = hs_site_after(replayer->trace, index, survey->slots[slot].site);
    if (placed || hs_kind(operation) == HS_RESIZE)
        cover(survey, slot, true);
    return HS_OK;
}

static void read_slices(const Survey *survey, unsigned char *shares, unsigned char *owners)
{
    const HsBins *bins = &survey->bins;
    for (size_t slice = 0; slice < bins->count; slice++) {
        uint64_t total = 0;
        uint64_t most = 0;
        owners[slice] = 0;
        for (size_t owner = 0; owner < survey->owners; owner++) {
            uint64_t bytes = bins_of(survey, owner).bytes[slice];
            total += bytes;
            if (bytes > most) {
                most = bytes;
                owners[slice] = (unsigned char)owner;
            }
        }
        uint64_t width = hs_bin_start(bins, slice + 1) - hs_bin_start(bins, slice);
        shares[slice] = (unsigned char)(total ? 1 + 254 * total / width : 0);
    }
}

static void take_sample(const Survey *survey, HsSample *sample)
{
    const HsReplayer *replayer = &survey->replayer;
    const HsModel *model = replayer->model;
    sample->operation = replayer->done;
    sample->live = replayer->result.live;
    sample->footprint = replayer->result.footprint;
    sample->largest_free = hs_model_capacity(model, model->type->holes(model).reach);
    read_slices(survey, sample->shares, sample->owners);
}

/* Cuts the survey's bins anew, so no sample can follow. */
static void take_last_look(Survey *survey, HsLastLook *look)
{
    const HsModel *model = survey->replayer.model;
    HsBins *bins = &survey->bins;
    look->origin = bins->from + model->shape.header;
    look->length = bins->length = hs_min(bins->length, model->config.value[HS_SIZE]);
    look->slices = bins->count = (size_t)hs_min(HS_FINE_SLICES, bins->length);
    memset(bins->bytes, 0, survey->owners * bins->count * sizeof *bins->bytes);
    for (uint32_t slot = 0; slot < survey->replayer.trace->info.peak_blocks; slot++)
        if (survey->slots[slot].live)
            cover(survey, slot, true);
    read_slices(survey, look->shares, look->owners);
}

static HsStatus prepare(Survey *survey, const HsTimeline *timeline, HsError *error)
{
    const HsTrace *trace = survey->replayer.trace;
    size_t sites = hs_site_count(&trace->sites);
    survey->owners = timeline->named_count + 1;
    survey->slots = calloc(trace->info.peak_blocks + 1, sizeof *survey->slots);
    survey->owner_of = calloc(sites, sizeof *survey->owner_of);
    survey->bins =
        (HsBins){survey->replayer.model->config.value[HS_BASE], timeline->length, timeline->rows,
                 calloc(survey->owners * HS_FINE_SLICES, sizeof(uint64_t))};
    if (!survey->slots || !survey->owner_of || !survey->bins.bytes)
        return HS_OUT_OF_MEMORY(error);
    for (size_t i = 0; i < timeline->named_count; i++) {
        HS_REQUIRE(timeline->named[i] < sites, "the trace has no site %" PRIu32,
                   timeline->named[i]);
        survey->owner_of[timeline->named[i]] = (unsigned char)(i + 1);
    }
    return HS_OK;
}

static HsStatus run(Survey *survey, const HsProgress *progress, HsTimeline *timeline,
                    HsError *error)
{
    const HsReplayer *replayer = &survey->replayer;
    uint64_t total = replayer->trace->operations.count;
    HS_TRY(prepare(survey, timeline, error));
    for (timeline->count = 0; timeline->count < timeline->samples && !replayer->result.failed_at;) {
        uint64_t until = total * (timeline->count + 1) / timeline->samples;
        while (replayer->done < until && !replayer->result.failed_at)
            HS_TRY(step(survey, error));
        take_sample(survey, &timeline->at[timeline->count++]);
        HS_TRY(hs_progress_report(progress, replayer->done, error));
    }
    timeline->failure.slices = 0;
    if (replayer->result.failed_at)
        take_last_look(survey, &timeline->failure);
    return HS_OK;
}

HsStatus hs_trace_timeline(const HsTrace *trace, const HsConfig *model, const HsProgress *progress,
                           HsTimeline *timeline, HsError *error)
{
    Survey survey = {0};
    HsStatus status = hs_replayer_begin(&survey.replayer, trace, model, error);
    if (status == HS_OK)
        status = run(&survey, progress, timeline, error);
    hs_replayer_end(&survey.replayer);
    free(survey.slots);
    free(survey.owner_of);
    free(survey.bins.bytes);
    return status;
}

HsStatus hs_trace_site_peaks(const HsTrace *trace, size_t count, uint64_t *peaks, HsError *error)
{
    struct Block {
        uint64_t size;
        uint32_t site;
    } *blocks = calloc(trace->info.peak_blocks + 1, sizeof *blocks);
    uint64_t *held = calloc(hs_site_count(&trace->sites), sizeof *held);
    bool enough = blocks && held;
    for (size_t i = 0; enough && i < count; i++) {
        const HsOperation *operation = &trace->operations.at[i];
        struct Block *block = &blocks[hs_slot(operation)];
        held[block->site] -= block->size;
        *block = (struct Block){operation->size, hs_site_after(trace, i, block->site)};
        held[block->site] += block->size;
        peaks[block->site] = hs_max(peaks[block->site], held[block->site]);
    }
    free(blocks);
    free(held);
    return enough ? HS_OK : HS_OUT_OF_MEMORY(error);
}
