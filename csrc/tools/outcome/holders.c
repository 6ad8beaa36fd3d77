#include "tools/outcome/holders.h"

#include "core/models/pins.h"

void hs_put_site(HsOutcome *outcome, HsSite site)
{
    static const char *const whats[] = {
        [HS_SITE_UNKNOWN] = "unknown", [HS_SITE_CODE] = "code", [HS_SITE_STATE] = "state"};
    if (whats[site.kind])
        hs_put_text(outcome, "what", whats[site.kind]);
    if (site.kind != HS_SITE_UNKNOWN && site.kind != HS_SITE_STATE)
        hs_put_bytes(outcome, site.kind == HS_SITE_CALLER ? "caller" : "file", site.text,
                     site.length);
    if (site.line)
        hs_put_number(outcome, "line", site.line);
}

static int largest_first(const void *a, const void *b)
{
    const HsRanked *x = a;
    const HsRanked *y = b;
    if (x->bytes != y->bytes)
        return x->bytes > y->bytes ? -1 : 1;
    return (x->site > y->site) - (x->site < y->site);
}

void hs_rank(HsRanked *rows, size_t count)
{
    if (count)
        qsort(rows, count, sizeof *rows, largest_first);
}

void hs_put_sites(HsOutcome *outcome, const HsSites *sites, const HsHolding *tallies, size_t count)
{
    HS_ARRAY(HsRanked) rows = {0};
    for (uint32_t i = 0; i < count; i++)
        if (tallies[i].blocks && !HS_PUSH(rows, ((HsRanked){i, tallies[i].bytes})))
            outcome->out_of_memory = true;
    hs_rank(rows.at, rows.count);
    for (size_t i = 0; i < rows.count; i++) {
        hs_put_into(outcome, "sites", i + 1);
        hs_put_site(outcome, hs_site(sites, rows.at[i].site));
        hs_put_number(outcome, "blocks", (int64_t)tallies[rows.at[i].site].blocks);
        hs_put_number(outcome, "bytes", (int64_t)rows.at[i].bytes);
    }
    hs_put_into(outcome, NULL, 0);
    free(rows.at);
}

void hs_put_pin(HsOutcome *outcome, size_t index, uint64_t address, uint64_t size, uint64_t extent,
                HsSite site)
{
    hs_put_into(outcome, "pins", index);
    hs_put_site(outcome, site);
    hs_put_number(outcome, "address", (int64_t)address);
    hs_put_number(outcome, "size", (int64_t)size);
    hs_put_number(outcome, "extent", (int64_t)extent);
    hs_put_into(outcome, NULL, 0);
}

/* ---- Of a trace ---- */

typedef struct {
    uint64_t size;
    uint32_t site;
    uint32_t placed_by; /* an operation, from 1; 0 if the block is not live */
} Holder;

/* Fills in the slots as they are at the failure, or else at the first peak. */
static void follow(const HsReplayer *replayer, Holder *holders)
{
    const HsTrace *trace = replayer->trace;
    uint64_t live = 0;
    for (size_t i = 0; i < replayer->done; i++) {
        const HsOperation *operation = &trace->operations.at[i];
        Holder *holder = &holders[hs_slot(operation)];
        live = live - holder->size + operation->size;
        *holder = (Holder){operation->size, hs_site_after(trace, i, holder->site),
                           hs_kind(operation) == HS_RELEASE ? 0 : (uint32_t)i + 1};
        if (!replayer->result.failed_at && live == replayer->result.peak_live)
            return;
    }
}

static bool put_pins(const HsReplayer *replayer, const Holder *holders, HsOutcome *outcome)
{
    const HsModel *model = replayer->model;
    const HsOperation *failed = &replayer->trace->operations.at[replayer->done];
    uint64_t resized = hs_kind(failed) == HS_RESIZE
                           ? replayer->held[hs_slot(failed)].span.start + model->shape.header
                           : HS_NOT_RESIZED;
    HsSpans pins = {0};
    HsMap slots = {0};
    size_t count = replayer->trace->info.peak_blocks;
    bool enough = hs_model_pins(model, hs_max(failed->size, 1), resized, &pins) &&
                  hs_map_reserve(&slots, count);
    for (uint32_t slot = 0; enough && slot < count; slot++)
        if (holders[slot].placed_by)
            hs_map_add(&slots, replayer->held[slot].span.start, slot);
    for (size_t i = 0; enough && i < pins.count; i++) {
        const Holder *holder = &holders[hs_map_get(&slots, pins.at[i].start)];
        hs_put_pin(outcome, i + 1, hs_span_address(model, &pins.at[i]), holder->size,
                   pins.at[i].extent, hs_site(&replayer->trace->sites, holder->site));
        hs_put_into(outcome, "pins", i + 1);
        hs_put_number(outcome, "operation", holder->placed_by);
    }
    hs_put_into(outcome, NULL, 0);
    free(pins.at);
    free(slots.table.at);
    return enough;
}

bool hs_put_holders(HsOutcome *outcome, const HsReplayer *replayer)
{
    const HsTrace *trace = replayer->trace;
    const HsReplay *result = &replayer->result;
    Holder *holders = calloc(trace->info.peak_blocks + 1, sizeof *holders);
    HsHolding *tallies = calloc(hs_site_count(&trace->sites), sizeof *tallies);
    bool enough = holders && tallies;
    if (enough) {
        follow(replayer, holders);
        for (size_t slot = 0; slot < trace->info.peak_blocks; slot++) {
            tallies[holders[slot].site].blocks += holders[slot].placed_by > 0;
            tallies[holders[slot].site].bytes += holders[slot].size;
        }
        hs_put_sites(outcome, &trace->sites, tallies, hs_site_count(&trace->sites));
        if (result->failed_at && result->shortage.reason == HS_FRAGMENTED)
            enough = put_pins(replayer, holders, outcome);
    }
    free(holders);
    free(tallies);
    return enough && !outcome->out_of_memory;
}

void hs_put_timeline(HsOutcome *outcome, const HsTimeline *timeline)
{
    for (size_t i = 0; i < timeline->count; i++) {
        const HsSample *sample = &timeline->at[i];
        hs_put_into(outcome, "samples", i + 1);
        hs_put_number(outcome, "operation", (int64_t)sample->operation);
        hs_put_number(outcome, "live", (int64_t)sample->live);
        hs_put_number(outcome, "footprint", (int64_t)sample->footprint);
        hs_put_number(outcome, "largest_free", (int64_t)sample->largest_free);
        hs_put_bytes(outcome, "shares", sample->shares, timeline->rows);
        hs_put_bytes(outcome, "owners", sample->owners, timeline->rows);
    }
    const HsLastLook *look = &timeline->failure;
    if (look->slices) {
        hs_put_into(outcome, "failure", 0);
        hs_put_number(outcome, "length", (int64_t)look->length);
        hs_put_number(outcome, "origin", (int64_t)look->origin);
        hs_put_bytes(outcome, "shares", look->shares, look->slices);
        hs_put_bytes(outcome, "owners", look->owners, look->slices);
    }
    hs_put_into(outcome, NULL, 0);
}
