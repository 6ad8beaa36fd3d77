#include "tools/trace/builder.h"

static inline HsStatus append(HsBuilder *builder, HsKind kind, uint32_t slot, uint64_t size,
                              HsError *error)
{
    HsTrace *trace = &builder->trace;
    HS_REQUIRE(trace->operations.count < HS_MAX_OPERATIONS, "a trace holds at most %d operations",
               HS_MAX_OPERATIONS);
    uint32_t line = builder->line > UINT32_MAX ? 0 : (uint32_t)builder->line;
    HsOperation operation = {size, slot << 2 | kind, line};
    if (builder->site && kind != HS_RELEASE) {
        if (!HS_EXTEND(trace->site_of, trace->operations.count) ||
            !HS_PUSH(trace->site_of, builder->site))
            return HS_OUT_OF_MEMORY(error);
    }
    return HS_PUSH(trace->operations, operation) ? HS_OK : HS_OUT_OF_MEMORY(error);
}

HsStatus hs_builder_place(HsBuilder *builder, uint32_t slot, uint64_t key, uint64_t size,
                          HsError *error)
{
    HsTraceInfo *info = &builder->trace.info;
    if (!hs_map_reserve(&builder->slots, 1) || !HS_RESERVE(builder->sizes, 1))
        return HS_OUT_OF_MEMORY(error);
    HsKind kind = slot == HS_NONE ? HS_ALLOCATE : HS_RESIZE;
    if (kind == HS_RESIZE) {
        info->final_live -= builder->sizes.at[slot];
    } else if (builder->spare) {
        slot = (uint32_t)builder->spare - 1;
        builder->spare = builder->sizes.at[slot];
    } else {
        slot = (uint32_t)builder->sizes.count++;
    }
    HS_REQUIRE(size <= INT64_MAX - info->final_live,
               "a request for %" PRIu64 " bytes overflows the count of live bytes", size);
    hs_map_add(&builder->slots, key, slot);
    builder->sizes.at[slot] = size;
    info->allocations += kind == HS_ALLOCATE;
    info->final_live += size;
    info->peak_live = hs_max(info->peak_live, info->final_live);
    return append(builder, kind, slot, size, error);
}

HsStatus hs_builder_release(HsBuilder *builder, uint32_t slot, HsError *error)
{
    builder->trace.info.final_live -= builder->sizes.at[slot];
    builder->sizes.at[slot] = builder->spare;
    builder->spare = (uint64_t)slot + 1;
    return append(builder, HS_RELEASE, slot, 0, error);
}

HsStatus hs_builder_release_all(HsBuilder *builder, HsError *error)
{
    HsMap *slots = &builder->slots;
    for (size_t i = 0; i < slots->table.count; i++)
        if (slots->table.at[i].used)
            HS_TRY(hs_builder_release(builder, slots->table.at[i].value, error));
    free(slots->table.at);
    *slots = (HsMap){.count = 0};
    return HS_OK;
}

bool hs_builder_rename(HsBuilder *builder, uint64_t key, uint64_t new_key)
{
    bool vacant = hs_map_get(&builder->slots, new_key) == HS_NONE;
    uint32_t slot = vacant ? hs_builder_claim(builder, key) : HS_NONE;
    if (slot != HS_NONE)
        hs_map_add(&builder->slots, new_key, slot);
    return slot != HS_NONE;
}

HsStatus hs_builder_call(HsBuilder *builder, uint64_t from, uint64_t to, uint64_t size,
                         HsError *error)
{
    HsTraceInfo *info = &builder->trace.info;
    uint32_t slot = from ? hs_builder_claim(builder, from) : HS_NONE;
    info->unknown_frees += from && slot == HS_NONE;
    if (!to)
        return slot == HS_NONE ? HS_OK : hs_builder_release(builder, slot, error);
    uint32_t overrun = hs_builder_claim(builder, to);
    if (overrun != HS_NONE) {
        info->missing_frees++;
        HS_TRY(hs_builder_release(builder, overrun, error));
    }
    return hs_builder_place(builder, slot, to, size, error);
}

HsRefusal hs_builder_refusal(const HsBuilder *builder, uint64_t from, uint64_t size)
{
    HsRefusal refusal = {{.size = size}, builder->trace.operations.count, builder->trace.info};
    uint32_t slot = from ? hs_map_get(&builder->slots, from) : HS_NONE;
    if (slot == HS_NONE) {
        refusal.request.slot_and_kind = (uint32_t)builder->sizes.count << 2 | HS_ALLOCATE;
        refusal.info.allocations++;
    } else {
        refusal.request.slot_and_kind = slot << 2 | HS_RESIZE;
        refusal.info.final_live -= builder->sizes.at[slot];
    }
    refusal.info.final_live = hs_min(refusal.info.final_live + hs_min(size, INT64_MAX), INT64_MAX);
    refusal.info.peak_live = hs_max(refusal.info.peak_live, refusal.info.final_live);
    return refusal;
}

HsStatus hs_builder_rewind(HsBuilder *builder, const HsRefusal *refusal, HsError *error)
{
    builder->trace.operations.count = refusal->operations;
    builder->trace.site_of.count =
        (size_t)hs_min(builder->trace.site_of.count, refusal->operations);
    builder->trace.info = refusal->info;
    bool ended = HS_PUSH(builder->sizes, 0) && HS_PUSH(builder->trace.operations, refusal->request);
    return ended ? HS_OK : HS_OUT_OF_MEMORY(error);
}

static void free_parts(HsTrace *trace)
{
    free(trace->operations.at);
    free(trace->warnings.list.at);
    free(trace->failures.at);
    free(trace->site_of.at);
    hs_sites_free(&trace->sites);
}

HsStatus hs_builder_finish(HsBuilder *builder, HsStatus status, HsTrace **trace, HsError *error)
{
    HsTrace *made = status == HS_OK ? malloc(sizeof *made) : NULL;
    builder->trace.info.operations = builder->trace.operations.count;
    builder->trace.info.peak_blocks = builder->sizes.count;
    free(builder->slots.table.at);
    free(builder->sizes.at);
    free(builder->addresses.at);
    if (!made) {
        free_parts(&builder->trace);
        return status == HS_OK ? HS_OUT_OF_MEMORY(error) : status;
    }
    *made = builder->trace;
    HS_TRIM(made->operations);
    *trace = made;
    return HS_OK;
}

void hs_trace_free(HsTrace *trace)
{
    if (trace)
        free_parts(trace);
    free(trace);
}

HsTraceInfo hs_trace_info(const HsTrace *trace)
{
    return trace->info;
}

const HsWarning *hs_trace_warning(const HsTrace *trace, size_t index)
{
    return index < trace->warnings.list.count ? &trace->warnings.list.at[index] : NULL;
}
