#include "tools/sizing/survey.h"

#include "core/base/tree.h"
#include "core/models/proof.h"
#include "tools/replay/replay.h"

/* Heaps are known by their `high` here. Those from `floor` up to the model's own are followed.
 *
 * A rest that is too small to split stays with its block. So when a block is cut from the top, the
 * heaps that end less than `min_rest` beyond it have no top left: they are *snug*. That matters to
 * few decisions, so they are followed on until one of those comes. */
typedef struct {
    HsModel *model;
    HsSurvey *survey;
    HsProofRules rules; /* zeroed if the model has none, and no other heap is followed */
    uint64_t floor;
    uint64_t
        snug_end;   /* what the last block needs, while the heaps just above that are snug; or 0 */
    bool remembers; /* the model's later choices depend on whether a heap was ever snug */
    bool out_of_memory;
} Follower;

static uint64_t grain_of(const HsModel *model)
{
    return hs_max(model->shape.grain, 1);
}

/* The smallest size whose heap ends at `high`. */
static uint64_t size_for(const HsModel *model, uint64_t high)
{
    return high + model->shape.end_marker - model->config.value[HS_BASE];
}

/* The sizes that make the very same heap as the model's own, if its `high` follows the size as its
 * shape says. */
static HsRange alike(const HsModel *model)
{
    uint64_t size = model->config.value[HS_SIZE];
    uint64_t first = size_for(model, model->high);
    bool follows = size - first < grain_of(model);
    return follows ? (HsRange){first + grain_of(model), grain_of(model), 0}
                   : (HsRange){size + 1, 1, 0};
}

static void judge(Follower *follower, uint64_t to, HsVerdict verdict)
{
    HsSurvey *survey = follower->survey;
    size_t count = survey->stretches.count;
    if (count && survey->stretches.at[count - 1].verdict == verdict)
        survey->stretches.at[count - 1].to = to;
    else if (!HS_PUSH(survey->stretches, ((HsStretch){to, verdict})))
        follower->out_of_memory = true;
}

/* Stops following the heaps that end below `high`. */
static inline void leave(Follower *follower, uint64_t high, HsVerdict verdict)
{
    const HsModel *model = follower->model;
    if (high <= follower->floor || follower->floor == model->high)
        return;
    follower->floor =
        model->high - hs_round_down(model->high - hs_min(high, model->high), grain_of(model));
    judge(follower, size_for(model, follower->floor) - 1, verdict);
}

static uint64_t above_snug(const Follower *follower)
{
    return follower->snug_end + follower->model->shape.min_rest;
}

static bool is_snug_block(const Follower *follower, const HsSpan *span)
{
    return span->start < follower->snug_end && follower->snug_end <= hs_span_end(span);
}

static bool is_last_block(const HsModel *model, HsSpan span)
{
    model->type->describe(model, &span);
    return !hs_model_next(model, &span) ||
           (span.free && !span.fenced && hs_span_end(&span) == model->high);
}

/* Follows a block that was placed, or has grown, and needs the heap to reach `end`. */
static inline void reach(Follower *follower, const HsSpan *span, uint64_t end, HsVerdict otherwise)
{
    const HsModel *model = follower->model;
    leave(follower, end, otherwise);
    if (end + model->shape.min_rest <= follower->floor || !is_last_block(model, *span))
        return;
    follower->snug_end = end;
    if (follower->remembers && above_snug(follower) <= model->high)
        leave(follower, above_snug(follower), HS_OPEN);
}

/* Under these rules, a block from the top has had no rival. */
static inline bool takes_top_last(const Follower *follower)
{
    return !follower->rules.top_choice || (follower->rules.first_fit_takes_top_last &&
                                           follower->model->config.value[HS_FIT] == HS_FIRST_FIT);
}

static inline HsStatus allocate(Follower *follower, uint64_t request, HsSpan *span)
{
    HsModel *model = follower->model;
    uint64_t extent = hs_model_extent(model, request);
    bool alone = follower->floor == model->high;
    HsTopChoice choice = alone || takes_top_last(follower)
                             ? (HsTopChoice){0}
                             : follower->rules.top_choice(model, extent);
    HsVerdict otherwise = choice.rival ? HS_OPEN : HS_FAILS;
    HS_TRY(hs_model_allocate(model, request, span));
    leave(follower, choice.high, otherwise);
    if (follower->snug_end && span->start >= follower->snug_end) {
        leave(follower, above_snug(follower), otherwise);
        follower->snug_end = 0;
    }
    reach(follower, span, span->start + extent, otherwise);
    return HS_OK;
}

static inline void keep_order(Follower *follower, uint64_t freed)
{
    if (follower->rules.ordered_from)
        leave(follower, follower->rules.ordered_from(follower->model, freed), HS_OPEN);
}

static inline HsStatus release(Follower *follower, const HsSpan *span)
{
    keep_order(follower, span->extent);
    if (is_snug_block(follower, span))
        follower->snug_end = 0;
    return follower->model->type->release(follower->model, span);
}

/* In place. A heap in which a block cannot grow there looks elsewhere. */
static HsStatus resize(Follower *follower, uint64_t extent, HsSpan *span)
{
    HsModel *model = follower->model;
    bool snug = is_snug_block(follower, span);
    uint64_t old_end = snug ? follower->snug_end : hs_span_end(span);
    uint64_t end = span->start + extent;
    bool stuck = end > old_end && follower->rules.top_choice &&
                 !follower->rules.top_choice(model, extent).rival;
    if (end < old_end)
        keep_order(follower, old_end - end);
    HS_TRY(model->type->resize(model, extent, span));
    model->highest_end = hs_max(model->highest_end, hs_span_end(span));
    if (end > old_end) {
        follower->snug_end = snug ? 0 : follower->snug_end;
        reach(follower, span, end, stuck ? HS_FAILS : HS_OPEN);
    } else if (snug && model->high - end < model->shape.min_rest) {
        follower->snug_end = end;
    } else if (snug && end < old_end) {
        if (old_end - end < model->shape.min_rest) /* only some heaps have enough to cut off */
            leave(follower, above_snug(follower), HS_OPEN);
        follower->snug_end = 0;
    }
    return HS_OK;
}

/* As hs_model_reallocate and the replay loop do it. */
static inline HsStatus apply(Follower *follower, const HsOperation *operation, HsSpan *span)
{
    const HsModel *model = follower->model;
    uint64_t request = hs_max(operation->size, 1);
    if (hs_kind(operation) == HS_RELEASE)
        return release(follower, span);
    if (hs_kind(operation) == HS_ALLOCATE)
        return allocate(follower, request, span);
    HsStatus status = model->type->resize ? resize(follower, hs_model_extent(model, request), span)
                                          : HS_EXHAUSTED;
    if (status != HS_EXHAUSTED)
        return status;
    HsSpan old = *span;
    HS_TRY(allocate(follower, request, span));
    return release(follower, &old);
}

static HsStatus follow(Follower *follower, const HsTrace *trace, HsSpan *spans, HsError *error)
{
    const HsModel *model = follower->model;
    HsSurvey *survey = follower->survey;
    HsStatus status = HS_OK;
    const HsOperation *operation = trace->operations.at;
    while (status == HS_OK && survey->done < trace->operations.count) {
        operation = &trace->operations.at[survey->done++];
        status = apply(follower, operation, &spans[hs_slot(operation)]);
    }
    if (status == HS_EXHAUSTED)
        survey->shortage = hs_model_shortage(model, hs_max(operation->size, 1));
    survey->footprint = hs_model_footprint(model);
    judge(follower, alike(model).end - 1, status == HS_OK ? HS_FITS : HS_FAILS);
    return status == HS_NO_MEMORY || follower->out_of_memory ? HS_OUT_OF_MEMORY(error) : HS_OK;
}

static HsStatus open_model(const HsTrace *trace, const HsConfig *config, uint64_t size,
                           HsModel **model, HsError *error)
{
    HsConfig sized = hs_config_for_replay(config, trace);
    sized.value[HS_SIZE] = size;
    return hs_model_new(&sized, model, error);
}

HsStatus hs_trace_survey(const HsTrace *trace, const HsConfig *config, uint64_t from,
                         HsSurvey *survey, HsError *error)
{
    HsModel *model;
    HS_TRY(open_model(trace, config, config->value[HS_SIZE], &model, error));
    Follower follower = {model, survey, .floor = model->high,
                         .remembers = model->type->listed || config->value[HS_FIT] == HS_NEXT_FIT};
    uint64_t own = alike(model).end - alike(model).extent;
    if (hs_proof_rules(model)) {
        follower.rules = *hs_proof_rules(model);
        follower.floor -= hs_round_up(own - hs_min(from, own), grain_of(model));
    } else if (from < own) {
        judge(&follower, own - 1, HS_OPEN);
    }
    HsSpan *spans = calloc(trace->info.peak_blocks + 1, sizeof *spans);
    HsStatus status = spans ? follow(&follower, trace, spans, error) : HS_OUT_OF_MEMORY(error);
    free(spans);
    hs_model_free(model);
    return status;
}

/* ---- What needs no replay ---- */

/* The most that the blocks' extents add up to at once, or more than any heap has. */
static uint64_t peak_of_extents(const HsTrace *trace, const HsModel *model, uint64_t *extents)
{
    uint64_t sum = 0;
    uint64_t peak = 0;
    for (size_t i = 0; i < trace->operations.count && peak <= HS_MAX_SIZE; i++) {
        const HsOperation *operation = &trace->operations.at[i];
        uint64_t extent = hs_model_extent(model, hs_max(operation->size, 1));
        if (model->type->fixed)
            extent = model->type->search_extent(model, extent);
        extent = hs_kind(operation) == HS_RELEASE ? 0 : extent;
        sum += extent - extents[hs_slot(operation)];
        extents[hs_slot(operation)] = extent;
        peak = hs_max(peak, sum);
    }
    return peak;
}

/* The shape is read off the smallest power of two that makes a heap. */
HsStatus hs_trace_band(const HsTrace *trace, const HsConfig *config, HsBand *band, HsError *error)
{
    band->to = hs_config_max_size(config);
    HsModel *model = NULL;
    HsStatus status = HS_INVALID;
    for (uint64_t size = 1; status == HS_INVALID && size < 2 * band->to; size *= 2)
        status = open_model(trace, config, hs_min(size, band->to), &model, error);
    HS_TRY(status);
    uint64_t *extents = calloc(trace->info.peak_blocks + 1, sizeof *extents);
    if (extents) {
        uint64_t grain = band->grain = grain_of(model);
        uint64_t last = config->value[HS_BASE] + hs_region_start(config, hs_last_region(config));
        uint64_t top = hs_last_region(config) ? hs_round_up(last, grain) : model->low;
        uint64_t peak = hs_max(peak_of_extents(trace, model, extents), hs_model_extent(model, 1));
        uint64_t high = hs_max(model->low + peak, top + hs_model_extent(model, 1));
        band->least = model->type->proof ? size_for(model, high) : peak;
        band->ranged = hs_proof_rules(model) != NULL;
    }
    status = extents ? HS_OK : HS_OUT_OF_MEMORY(error);
    free(extents);
    hs_model_free(model);
    return status;
}

uint64_t hs_trace_digest(const HsTrace *trace)
{
    uint64_t digest = 0;
    for (size_t i = 0; i < trace->operations.count; i++) {
        const HsOperation *operation = &trace->operations.at[i];
        digest = (digest ^ operation->size ^ (uint64_t)operation->slot_and_kind << 32) *
                 UINT64_C(0x9E3779B97F4A7C15);
        digest ^= digest >> 29;
    }
    return digest;
}
