/* Reading and writing a heap's bytes. */
#include "core/heap/state.h"
#include "core/models/foreign.h"

#include <string.h>

HsStatus hs_heap_read(const HsHeap *heap, uint64_t address, void *bytes, size_t length,
                      HsError *error)
{
    HS_TRY(hs_heap_require_range(heap, address, length, error));
    if (heap->model->bytes && length)
        memcpy(bytes, hs_model_byte(heap->model, address), length);
    else
        hs_pages_read(&heap->pages, address, bytes, length);
    return HS_OK;
}

/* Fails unless [address, end) is all payload. It may cross blocks that have no headers. */
static HsStatus require_payload(const HsHeap *heap, uint64_t address, uint64_t end, HsError *error)
{
    const HsModel *model = heap->model;
    HsSpan span = hs_heap_span_at(heap, address);
    uint64_t at = address;
    do {
        uint64_t payload = hs_span_address(model, &span);
        uint64_t from = payload + (span.free ? model->shape.free_header : 0);
        uint64_t to =
            payload + hs_span_size(model, &span) - (span.free ? model->shape.free_footer : 0);
        if (at < from || at >= to || (span.free && model->type->foreign))
            break;
        at = to;
    } while (at < end && at == hs_span_end(&span) && hs_model_next(model, &span));
    HS_REQUIRE(at >= end,
               "%" PRIu64 " byte%s at %" PRIu64 " would overwrite the allocator's own byte %" PRIu64
               ", by the block at %" PRIu64 " (%" PRIu64 " bytes)",
               end - address, hs_plural(end - address), address, at, hs_span_address(model, &span),
               hs_span_size(model, &span));
    return HS_OK;
}

HsStatus hs_heap_write(HsHeap *heap, uint64_t address, const void *bytes, size_t length,
                       HsError *error)
{
    HS_TRY(hs_require_unlocked(&heap->marks, error));
    HS_TRY(hs_heap_require_range(heap, address, length, error));
    HS_REQUIRE(!length || !hs_swept_at(&heap->swept, address, length),
               "some of these bytes were swept");
    HS_TRY(require_payload(heap, address, address + length, error));
    if (heap->model->bytes && length)
        memcpy(hs_model_byte(heap->model, address), bytes, length);
    else if (!hs_pages_write(&heap->pages, address, bytes, length))
        return HS_OUT_OF_MEMORY(error);
    for (uint64_t at = address; heap->model->type->foreign && at < address + length;) {
        HsSpan span = hs_heap_span_at(heap, at);
        hs_foreign_written((HsForeign *)heap->model, at);
        at = hs_span_end(&span);
    }
    return HS_OK;
}

bool hs_copy_contents(HsModel *model, HsPages *pages, uint64_t to, const HsHeap *source,
                      uint64_t from, uint64_t length)
{
    if (model->bytes) {
        memcpy(hs_model_byte(model, to), hs_model_byte(source->model, from), (size_t)length);
    } else if (source->pages.all.count) {
        if (!hs_pages_reserve_copy(pages, &source->pages, from, length))
            return false;
        hs_pages_copy(pages, to, &source->pages, from, length);
    }
    return true;
}
