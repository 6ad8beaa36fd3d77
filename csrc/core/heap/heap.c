/* A heap's life, and the operations that place and free its blocks. */
#include "core/heap/state.h"
#include "core/models/foreign.h"
#include "core/models/options.h"

#include <string.h>

HsStatus hs_heap_open(const HsConfig *config, HsHeap **heap, HsError *error)
{
    HsModel *model;
    HS_TRY(hs_model_new(config, &model, error));
    HsHeap *made = calloc(1, sizeof *made);
    if (!made) {
        hs_model_free(model);
        return HS_OUT_OF_MEMORY(error);
    }
    made->model = model;
    model->frozen = &made->marks.frozen;
    if (!hs_tree_init(&made->live, false) || !HS_PUSH(made->records, (HsRecord){0}) ||
        !HS_PUSH(made->marks.of, false) || !hs_collectors_open(&made->collectors, made)) {
        hs_heap_close(made);
        return HS_OUT_OF_MEMORY(error);
    }
    *heap = made;
    return HS_OK;
}

HsStatus hs_heap_new(const char *model, HsHeap **heap, HsError *error)
{
    HsConfig config;
    HS_TRY(hs_config_parse(&config, model, error));
    return hs_heap_open(&config, heap, error);
}

HsStatus hs_heap_clone(const HsHeap *heap, HsHeap **copy, HsError *error)
{
    HS_TRY(hs_heap_require_known(heap, "copy its state", error));
    HsHeap *made = malloc(sizeof *made);
    if (!made)
        return HS_OUT_OF_MEMORY(error);
    *made = *heap;
    made->marks.locks = 0;
    made->marks.frozen = NULL;
    made->model = hs_model_clone(heap->model);
    bool whole = made->model != NULL; /* every part is tried, so that none stays shared */
    whole &= HS_UNSHARE(made->records);
    whole &= hs_tree_unshare(&made->live);
    whole &= HS_UNSHARE(made->tags);
    whole &= HS_UNSHARE(made->marks.of);
    whole &= hs_links_unshare(&made->links);
    whole &= hs_pages_unshare(&made->pages);
    whole &= hs_names_unshare(&made->names);
    whole &= hs_swept_deep_copy(&made->swept);
    whole &= hs_collectors_deep_copy(&made->collectors);
    if (!whole) {
        hs_heap_close(made);
        return HS_OUT_OF_MEMORY(error);
    }
    made->model->frozen = &made->marks.frozen;
    *copy = made;
    return HS_OK;
}

void hs_heap_close(HsHeap *heap)
{
    if (!heap)
        return;
    hs_model_free(heap->model);
    free(heap->records.at);
    free(heap->live.nodes.at);
    free(heap->tags.at);
    free(heap->marks.of.at);
    hs_links_free(&heap->links);
    hs_pages_free(&heap->pages);
    hs_names_free(&heap->names);
    hs_swept_free(&heap->swept);
    hs_collectors_close(heap->collectors);
    free(heap);
}

/* ---- Allocating ---- */

/* Drops stale tags when their table is full, and leaves room for a good many more. */
static bool reserve_tag(HsHeap *heap)
{
    if (heap->tags.count < heap->tags.capacity)
        return true;
    size_t kept = 0;
    for (size_t i = 0; i < heap->tags.count; i++)
        if (hs_heap_has(heap, heap->tags.at[i]))
            heap->tags.at[kept++] = heap->tags.at[i];
    heap->tags.count = kept;
    return HS_RESERVE(heap->tags, kept / 8 + 64);
}

HS_RARE static bool reserve_in_collectors(HsHeap *heap)
{
    HS_EACH_COLLECTOR (collector, heap, reserve)
        if (!collector->type->reserve(collector, heap->records.count + 1))
            return false;
    return true;
}

HsStatus hs_heap_reserve(HsHeap *heap, HsError *error)
{
    if (!heap->spare) {
        HS_REQUIRE(heap->live_blocks < HS_MAX_BLOCKS, "a heap holds at most %d blocks",
                   HS_MAX_BLOCKS);
        if ((heap->watched && !reserve_in_collectors(heap)) || !HS_RESERVE(heap->marks.of, 1) ||
            !HS_PUSH(heap->records, (HsRecord){0}))
            return HS_OUT_OF_MEMORY(error);
        heap->spare = (uint32_t)heap->marks.of.count++;
        heap->marks.of.at[heap->spare] = false;
    }
    return reserve_tag(heap) && hs_tree_reserve(&heap->live, 1) ? HS_OK : HS_OUT_OF_MEMORY(error);
}

static void move_contents(void *context, uint64_t from, uint64_t to, uint64_t length)
{
    HsHeap *heap = context;
    if (heap->model->bytes)
        memcpy(hs_model_byte(heap->model, to), hs_model_byte(heap->model, from), (size_t)length);
    else
        hs_pages_copy(&heap->pages, to, &heap->pages, from, length);
}

/* After a request has failed: gives up the room of swept blocks until it succeeds, or says why not.
 */
HS_RARE static HsStatus insist(HsHeap *heap, HsStatus status, uint64_t size, HsSpan *span,
                               bool resizing, HsError *error)
{
    HsModel *model = heap->model;
    while (status == HS_EXHAUSTED && heap->swept.count &&
           (status = hs_swept_give_up(&heap->swept, model)) == HS_OK)
        status = resizing ? hs_model_reallocate(model, size, span, move_contents, heap)
                          : hs_model_allocate(model, size, span);
    if (status != HS_EXHAUSTED)
        return status == HS_OK ? HS_OK : hs_model_fail(model, status, error);
    heap->failures++;
    HsShortage shortage = hs_model_shortage(model, size);
    return hs_shortage_explain(&shortage, error);
}

/* Enters the place and size of a block that is not in `live`, and returns its address. */
static inline uint64_t record_place(HsHeap *heap, uint32_t id, const HsSpan *span, uint64_t size)
{
    HsRecord *record = &heap->records.at[id];
    hs_tree_insert(&heap->live, (HsRange){hs_span_end(span), span->extent, id});
    record->address = span->start + heap->model->shape.header;
    record->node = span->node;
    record->requested = size;
    heap->live_bytes += size;
    heap->peak_live = hs_max(heap->peak_live, heap->live_bytes);
    return record->address;
}

static inline void remove_place(HsHeap *heap, const HsRecord *record)
{
    hs_tree_remove(&heap->live, hs_tree_seek(&heap->live, record->address + 1, 0));
    heap->live_bytes -= record->requested;
}

HsRecord *hs_heap_enter(HsHeap *heap, const HsSpan *span, uint64_t size, const int64_t *data)
{
    uint32_t id = heap->spare;
    HsRecord *record = &heap->records.at[id];
    heap->spare = record->node;
    record->tag = ++heap->last_tag;
    record->data = data ? *data : 0;
    record->has_data = data != NULL;
    heap->tags.at[heap->tags.count++] = (HsTagEntry){record->tag, id};
    heap->live_blocks++;
    if (heap->watched)
        HS_EACH_COLLECTOR (collector, heap, enter)
            collector->type->enter(collector, heap, id);
    uint64_t address = record_place(heap, id, span, size);
    const HsShape *shape = &heap->model->shape;
    if (shape->free_header &&
        !shape->keeps_stale) /* a free block's links are no part of the contents */
        memset(hs_model_byte(heap->model, address), 0, (size_t)shape->free_header);
    return record;
}

HsStatus hs_heap_alloc(HsHeap *heap, uint64_t size, const int64_t *data, uint64_t *address,
                       HsError *error)
{
    HS_TRY(hs_require_unlocked(&heap->marks, error));
    HS_REQUIRE(size > 0, "the size must be at least 1, not 0");
    HS_TRY(hs_heap_reserve(heap, error));
    HsSpan span;
    HsStatus status = hs_model_allocate(heap->model, size, &span);
    if (status != HS_OK)
        HS_TRY(insist(heap, status, size, &span, false, error));

    *address = hs_heap_enter(heap, &span, size, data)->address;
    return HS_OK;
}

HsStatus hs_heap_realloc(HsHeap *heap, uint64_t *address, uint64_t size, HsError *error)
{
    uint32_t id;
    HS_TRY(hs_require_unlocked(&heap->marks, error));
    HS_TRY(hs_heap_find(heap, *address, "realloc", &id, error));
    HS_REQUIRE(size > 0, "the size must be at least 1, not 0");
    HsSpan span = hs_heap_span(heap, id);
    if (!hs_tree_reserve(&heap->live, 1) ||
        !hs_pages_reserve_copy(&heap->pages, &heap->pages, span.start, span.extent))
        return HS_OUT_OF_MEMORY(error);
    HsStatus status = hs_model_reallocate(heap->model, size, &span, move_contents, heap);
    if (status != HS_OK)
        HS_TRY(insist(heap, status, size, &span, true, error));
    remove_place(heap, &heap->records.at[id]);
    *address = record_place(heap, id, &span, size);
    return HS_OK;
}

HsStatus hs_heap_append(HsHeap *heap, uint64_t size, uint32_t *id, HsError *error)
{
    uint64_t address = 0;
    HS_TRY(hs_heap_reserve(heap, error));
    *id = heap->spare;
    if (!heap->model->type->search_extent || heap->model->type->fixed)
        return hs_heap_alloc(heap, size, NULL, &address, error);
    HS_TRY(hs_heap_alloc(heap, 1, NULL, &address, error));
    return hs_heap_realloc(heap, &address, size, error);
}

/* ---- Freeing ---- */

static inline HsStatus release_span(HsHeap *heap, uint32_t id, bool holding, HsError *error)
{
    const HsRecord *record = &heap->records.at[id];
    HsSpan span = hs_span_of(heap->model, record->address, record->node);
    HsStatus status =
        !holding ? heap->model->type->release(heap->model, &span)
        : hs_swept_add(&heap->swept,
                       (HsSweptBlock){hs_heap_span(heap, id), record->requested, record->tag, 0},
                       hs_name_of(&heap->names, id))
            ? HS_OK
            : HS_NO_MEMORY;
    return status == HS_OK ? HS_OK : hs_model_fail(heap->model, status, error);
}

HS_RARE static HsStatus release_watched(HsHeap *heap, uint32_t id, bool holding, HsError *error)
{
    HS_EACH_COLLECTOR (collector, heap, before_free)
        HS_TRY(collector->type->before_free(collector, heap, id, error));
    HS_TRY(release_span(heap, id, holding, error));
    HS_EACH_COLLECTOR (collector, heap, forget)
        collector->type->forget(collector, heap, id);
    return HS_OK;
}

static inline HsStatus release(HsHeap *heap, uint32_t id, bool holding, HsError *error)
{
    HsRecord *record = &heap->records.at[id];
    HS_TRY(heap->watched || holding ? release_watched(heap, id, holding, error)
                                    : release_span(heap, id, false, error));
    if (heap->uses & HS_USES_NAMES)
        hs_names_remove(&heap->names, id);
    remove_place(heap, record);
    heap->live_blocks--;
    heap->marks.of.at[id] = false;
    record->tag = 0;
    if (hs_links_forget(&heap->links, id)) {
        record->node = heap->spare;
        heap->spare = id;
    }
    return HS_OK;
}

HsStatus hs_heap_release(HsHeap *heap, uint32_t id, HsError *error)
{
    return release(heap, id, false, error);
}

HsStatus hs_heap_sweep(HsHeap *heap, uint32_t id, HsError *error)
{
    return release(heap, id, heap->model->config.value[HS_STRESS], error);
}

static inline HsStatus require_freeable(const HsHeap *heap, HsError *error)
{
    HS_REQUIRE(!heap->frees_only, "%s", heap->frees_only);
    return hs_require_unlocked(&heap->marks, error);
}

HsStatus hs_heap_free(HsHeap *heap, uint64_t address, HsError *error)
{
    uint32_t id;
    HS_TRY(require_freeable(heap, error));
    HS_TRY(hs_heap_find(heap, address, "free", &id, error));
    return hs_heap_release(heap, id, error);
}

size_t hs_heap_seek_tag(const HsHeap *heap, int64_t tag)
{
    size_t low = 0;
    for (size_t high = heap->tags.count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (heap->tags.at[middle].tag < tag)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

HsStatus hs_heap_free_tag(HsHeap *heap, int64_t tag, HsError *error)
{
    HS_TRY(require_freeable(heap, error));
    HS_REQUIRE(tag >= 1 && tag <= heap->last_tag,
               "unknown tag %" PRId64 ": tags count from 1, and %" PRId64 " have been given", tag,
               heap->last_tag);
    size_t low = hs_heap_seek_tag(heap, tag);
    uint32_t id = low < heap->tags.count ? heap->tags.at[low].id : 0;
    HS_REQUIRE(heap->records.at[id].tag == tag,
               "the block with tag %" PRId64 " is already free (a double free)", tag);
    return hs_heap_release(heap, id, error);
}

HsStatus hs_heap_optimize(HsHeap *heap, HsError *error)
{
    HS_TRY(hs_require_unlocked(&heap->marks, error));
    if (heap->model->type->optimize)
        heap->model->type->optimize(heap->model);
    return HS_OK;
}

HsStatus hs_heap_restart(HsHeap *heap, HsError *error)
{
    HsForeign *foreign = (HsForeign *)heap->model;
    HS_TRY(hs_require_idle(&heap->marks, error));
    HS_REQUIRE(heap->model->type->foreign && foreign->restarts,
               "only an allocator with mm_init or myinit can start again; make a new heap instead");
    HsStatus status = HS_OK;
    foreign->forgetting = true;
    for (uint32_t id = 1; status == HS_OK && id < heap->records.count; id++)
        status = heap->records.at[id].tag ? hs_heap_release(heap, id, error) : HS_OK;
    foreign->forgetting = false;
    hs_swept_free(&heap->swept);
    HS_TRY(status);
    status = hs_foreign_restart(foreign);
    return status == HS_OK ? HS_OK : hs_model_fail(heap->model, status, error);
}
