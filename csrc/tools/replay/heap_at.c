/* A trace's operations on an ordinary heap. Nothing else about traces needs one. */
#include "core/heap/state.h"
#include "core/models/options.h"
#include "tools/replay/replay.h"

static HsStatus apply(HsHeap *heap, const HsOperation *operation, uint64_t *address, HsError *error)
{
    if (hs_kind(operation) == HS_RELEASE)
        return hs_heap_free(heap, *address, error);
    uint64_t peak = heap->peak_live;
    uint64_t request = hs_max(operation->size, 1);
    HS_TRY(hs_kind(operation) == HS_ALLOCATE ? hs_heap_alloc(heap, request, NULL, address, error)
                                             : hs_heap_realloc(heap, address, request, error));
    if (operation->size == 0) { /* placed as one byte, but counted as none */
        uint32_t id;
        HS_TRY(hs_heap_find(heap, *address, "replay", &id, error));
        heap->records.at[id].requested = 0;
        heap->peak_live = hs_max(peak, --heap->live_bytes);
    }
    return HS_OK;
}

static HsStatus apply_all(HsHeap *heap, const HsTrace *trace, size_t count,
                          const HsProgress *progress, uint64_t *addresses, HsError *error)
{
    for (size_t i = 0; i < count; i++) {
        const HsOperation *operation = &trace->operations.at[i];
        HsError cause;
        HsStatus status = apply(heap, operation, &addresses[hs_slot(operation)], &cause);
        if (status != HS_OK)
            return HS_FAIL(error, status, "operation %zu: %.250s", i + 1, cause.message);
        if (i % HS_PROGRESS_STEP == 0)
            HS_TRY(hs_progress_report(progress, i + 1, error));
    }
    return HS_OK;
}

HsStatus hs_replay_on_heap(const HsTrace *trace, const HsConfig *config, size_t count,
                           const HsProgress *progress, HsHeap **heap, HsError *error)
{
    HS_REQUIRE(count <= trace->operations.count, "the trace has only %zu operations, not %zu",
               trace->operations.count, count);
    HsHeap *made;
    HS_TRY(hs_heap_open(config, &made, error));
    uint64_t *addresses = calloc(trace->info.peak_blocks + 1, sizeof *addresses);
    HsStatus status = addresses ? apply_all(made, trace, count, progress, addresses, error)
                                : HS_OUT_OF_MEMORY(error);
    free(addresses);
    if (status == HS_OK)
        *heap = made;
    else
        hs_heap_close(made);
    return status;
}

HsStatus hs_trace_heap_at(const HsTrace *trace, const char *model, size_t count,
                          const HsProgress *progress, HsHeap **heap, HsError *error)
{
    HsConfig config;
    HS_TRY(hs_config_parse(&config, model, error));
    return hs_replay_on_heap(trace, &config, count, progress, heap, error);
}
