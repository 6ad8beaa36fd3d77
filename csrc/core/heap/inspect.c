/* Looking at a heap: finding and listing blocks, statistics, and the check. */
#include "core/heap/state.h"

#include <string.h>

/* The first allocated block that ends above an address. */
static inline HsPlace live_from(const HsHeap *heap, uint64_t address)
{
    return hs_tree_seek(&heap->live, hs_min(address, heap->model->high) + 1, 0);
}

HsSpan hs_heap_span_at(const HsHeap *heap, uint64_t address)
{
    HsPlace place = live_from(heap, address);
    HsSpan span = hs_tree_previous(&heap->live, &place)
                      ? hs_heap_span(heap, hs_tree_at(&heap->live, place).value)
                      : hs_model_first(heap->model);
    while (hs_span_end(&span) <= address && hs_model_next(heap->model, &span))
        continue;
    return span;
}

uint64_t hs_heap_start_of_last(const HsHeap *heap, size_t count)
{
    HsPlace place = live_from(heap, UINT64_MAX);
    for (size_t i = 0; i < count; i++)
        if (!hs_tree_previous(&heap->live, &place))
            return 0;
    HsRange range = hs_tree_at(&heap->live, place);
    return range.end - range.extent;
}

HsStatus hs_heap_require_range(const HsHeap *heap, uint64_t address, uint64_t length,
                               HsError *error)
{
    uint64_t base = heap->model->config.value[HS_BASE];
    uint64_t last = base + heap->model->config.value[HS_SIZE] - 1;
    HS_REQUIRE(address >= base && address <= last,
               "%" PRId64 " is outside the heap (addresses %" PRIu64 " to %" PRIu64 ")",
               (int64_t)address, base, last);
    HS_REQUIRE(length <= last - address + 1,
               "%" PRIu64 " bytes from %" PRIu64 " reach outside the heap (addresses %" PRIu64
               " to %" PRIu64 ")",
               length, address, base, last);
    return HS_OK;
}

/* Says what is at an address that does not name an allocated block. */
HS_COLD static void explain(const HsHeap *heap, uint64_t address, const char *verb, HsError *error)
{
    if (hs_heap_require_range(heap, address, 1, error) != HS_OK)
        return;
    HsSpan span = hs_heap_span_at(heap, address);
    uint64_t block = hs_span_address(heap->model, &span);
    uint64_t size = hs_span_size(heap->model, &span);
    if (hs_swept_at(&heap->swept, address, 1))
        hs_say(error, "the block at %" PRIu64 " was swept", block);
    else if (address < span.start || address >= hs_span_end(&span))
        hs_say(error, "%" PRIu64 " is in no block: the allocator keeps that byte", address);
    else if (span.free && heap->model->type->foreign)
        hs_say(error, "%" PRIu64 " is in no live block; was it already freed?", address);
    else if (span.free)
        hs_say(error,
               "%" PRIu64 " is not allocated: it is in the free block at %" PRIu64 " (%" PRIu64
               " byte%s); %s",
               address, block, size, hs_plural(size),
               strcmp(verb, "free") ? "was it already freed?" : "is this a double free?");
    else if (address < block || address >= block + size)
        hs_say(error, "%" PRIu64 " is in the %s of the block at %" PRIu64 ", not in its payload",
               address, address < block ? "header" : "footer", block);
    else
        hs_say(error,
               "%" PRIu64 " is inside the block at %" PRIu64 " (%" PRIu64
               " bytes); %s takes the address that alloc returned",
               address, block, size, verb);
}

/* An allocated block, or after the last an empty range. */
static inline HsRange range_at(const HsHeap *heap, HsPlace place)
{
    return hs_tree_holds(&heap->live, place) ? hs_tree_at(&heap->live, place) : (HsRange){0};
}

HsStatus hs_heap_find(const HsHeap *heap, uint64_t address, const char *verb, uint32_t *id,
                      HsError *error)
{
    HsRange range = range_at(heap, live_from(heap, address));
    *id = range.value;
    if (range.value && range.end - range.extent + heap->model->shape.header == address)
        return HS_OK;
    explain(heap, address, verb, error);
    return HS_INVALID;
}

HsStatus hs_heap_find_around(HsHeap *heap, uint64_t address, uint32_t *id, HsError *error)
{
    const HsShape *shape = &heap->model->shape;
    HsPlace place = live_from(heap, address);
    HsRange range = range_at(heap, place);
    heap->live.recent = place.node;
    *id = range.value;
    if (range.value && address >= range.end - range.extent + shape->header &&
        address < range.end - shape->footer)
        return HS_OK;
    explain(heap, address, "mark", error);
    return HS_INVALID;
}

HsStatus hs_heap_tag(const HsHeap *heap, uint64_t address, int64_t *tag, HsError *error)
{
    uint32_t id;
    HS_TRY(hs_heap_find(heap, address, "tag", &id, error));
    *tag = heap->records.at[id].tag;
    return HS_OK;
}

void hs_heap_visit(const HsHeap *heap, uint64_t from, bool (*visit)(void *, const HsBlock *),
                   void *context)
{
    const HsModel *model = heap->model;
    HsSpan span = hs_heap_span_at(heap, from);
    HsPlace place = live_from(heap, span.start);
    HsBlock block;
    do {
        bool swept = heap->swept.count && !span.free && hs_swept_at(&heap->swept, span.start, 1);
        uint32_t id = span.free || swept ? 0 : hs_tree_at(&heap->live, place).value;
        const HsRecord *record = &heap->records.at[id];
        block = (HsBlock){.address = hs_span_address(model, &span),
                          .size = hs_span_size(model, &span),
                          .start = span.start,
                          .extent = span.extent,
                          .requested = record->requested,
                          .tag = id ? record->tag : -1,
                          .data = record->data,
                          .free = !id,
                          .swept = swept,
                          .has_data = record->has_data,
                          .marked = heap->marks.of.at[id],
                          .color = heap->marks.of.at[id] ? HS_BLACK : HS_WHITE};
        HS_EACH_COLLECTOR (collector, heap, describe)
            if (id)
                collector->type->describe(collector, heap, id, &block);
        if (id)
            hs_tree_next(&heap->live, &place);
    } while (visit(context, &block) && hs_model_next(model, &span));
}

HsStats hs_heap_stats(const HsHeap *heap)
{
    const HsModel *model = heap->model;
    HsHoles holes = model->type->holes(model);
    uint64_t size = model->config.value[HS_SIZE];
    return (HsStats){
        .size = size,
        .live = heap->live_bytes,
        .peak_live = heap->peak_live,
        .free_bytes = holes.bytes,
        .largest_free = hs_model_capacity(model, holes.reach),
        .allocated_blocks = heap->live_blocks,
        .free_blocks = holes.count,
        .overhead = size - heap->live_bytes - holes.bytes,
        .footprint = hs_model_footprint(model),
        .failures = heap->failures,
        .searched = hs_model_searched(model),
        .fragmentation = holes.bytes ? 1 - (double)holes.largest / (double)holes.bytes : 0,
    };
}

static bool is_recorded(const HsHeap *heap, const HsSpan *span, uint64_t *live_bytes)
{
    HsRange range = range_at(heap, live_from(heap, span->start));
    const HsRecord *record = &heap->records.at[range.value];
    *live_bytes += record->requested;
    return range.end == hs_span_end(span) && range.extent == span->extent && record->tag > 0 &&
           record->address == hs_span_address(heap->model, span) && record->node == span->node &&
           record->requested <= hs_span_size(heap->model, span);
}

HsStatus hs_heap_check(const HsHeap *heap, HsError *error)
{
    HS_TRY(hs_model_check(heap->model, error));
    HS_TRY(hs_tree_check(&heap->live, heap->live_blocks, error));
    uint64_t blocks = 0;
    uint64_t bytes = 0;
    HsSpan span = hs_model_first(heap->model);
    do {
        bool live = !span.free && !hs_swept_at(&heap->swept, span.start, 1);
        blocks += live;
        HS_VERIFY(!live || is_recorded(heap, &span, &bytes),
                  "the allocated block at %" PRIu64 " does not match its record", span.start);
    } while (hs_model_next(heap->model, &span));
    HS_VERIFY(blocks == heap->live_blocks && bytes == heap->live_bytes,
              "%" PRIu64 " bytes are live, but %" PRIu64 " are counted", bytes, heap->live_bytes);
    return hs_heap_check_traits(heap, error);
}
