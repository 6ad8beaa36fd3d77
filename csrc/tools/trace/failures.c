/* The requests that failed in the recorded program. They are no operations of its trace. */
#include "tools/trace/builder.h"

HsStatus hs_builder_fail(HsBuilder *builder, uint64_t from, uint64_t size, HsError *error)
{
    HsFailed failed = {{builder->line, builder->trace.operations.count, size},
                       from ? hs_map_get(&builder->slots, from) : HS_NONE};
    return HS_PUSH(builder->trace.failures, failed) ? HS_OK : HS_OUT_OF_MEMORY(error);
}

const HsFailure *hs_trace_failure(const HsTrace *trace, size_t index)
{
    return index < trace->failures.count ? &trace->failures.at[index].failure : NULL;
}

/* Each block's key is its slot in `trace`. */
static HsStatus repeat(HsBuilder *builder, const HsTrace *trace, size_t count, HsError *error)
{
    for (uint32_t site = 1; site < hs_site_count(&trace->sites); site++)
        if (hs_site_number(&builder->trace.sites, hs_site(&trace->sites, site)) != site)
            return HS_OUT_OF_MEMORY(error);
    for (size_t i = 0; i < count; i++) {
        const HsOperation *operation = &trace->operations.at[i];
        uint32_t slot = hs_builder_claim(builder, hs_slot(operation));
        builder->line = operation->line;
        builder->site = i < trace->site_of.count ? trace->site_of.at[i] : 0;
        HS_TRY(hs_kind(operation) == HS_RELEASE
                   ? hs_builder_release(builder, slot, error)
                   : hs_builder_place(builder, slot, hs_slot(operation), operation->size, error));
    }
    return HS_OK;
}

HsStatus hs_trace_until_failure(const HsTrace *trace, size_t index, HsTrace **made, HsError *error)
{
    HS_REQUIRE(index < trace->failures.count, "the trace has no such failure");
    const HsFailed *failed = &trace->failures.at[index];
    HsBuilder builder = {.trace.info.format = trace->info.format};
    HsStatus status = repeat(&builder, trace, failed->failure.after, error);
    if (status == HS_OK) {
        uint64_t size = hs_min(failed->failure.size, INT64_MAX - builder.trace.info.final_live);
        builder.line = failed->failure.line;
        builder.site = 0;
        status = hs_builder_place(&builder, hs_builder_claim(&builder, failed->slot), failed->slot,
                                  size, error);
    }
    return hs_builder_finish(&builder, status, made, error);
}
