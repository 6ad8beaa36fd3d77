/* Compaction, for every model at once: the live blocks are placed again, in address order, in an
 * empty twin of the model, each at the first place after the last that holds it. The twin
 * replaces the model only when it is complete. */
#include "core/gc/graph.h"
#include "core/heap/state.h"

typedef struct {
    HsModel *model;
    HsTree live;
    HsPages pages;
    HsSpan last; /* placed */
} Twin;

/* Places an extent after `*span`. A rest stays with it if that is below `least_rest`. */
static bool append(HsModel *model, uint64_t extent, uint64_t least_rest, HsSpan *span)
{
    model->type->describe(model, span);
    while (!span->free || span->extent < extent)
        if (!hs_model_next(model, span))
            return false;
    return hs_model_place(model, span->extent - extent < least_rest ? span->extent : extent,
                          span) == HS_OK;
}

static bool slide(const HsHeap *heap, HsRange block, Twin *twin, HsAddresses *moves, HsIds *nodes)
{
    uint64_t from = heap->records.at[block.value].address;
    uint64_t extent = hs_model_extent(heap->model, hs_model_capacity(heap->model, block.extent));
    uint64_t size = hs_span_size(heap->model, &(HsSpan){.extent = extent});
    uint64_t least_rest = heap->model->shape.min_rest;
    if (nodes->count + 1 < heap->live_blocks) /* the next block may need even a small rest */
        least_rest = hs_min(least_rest, hs_model_extent(heap->model, 1));
    HsSpan span = twin->last;
    if (!hs_tree_reserve(&twin->live, 1) || !append(twin->model, extent, least_rest, &span))
        return false;
    twin->last = span;
    twin->model->highest_end = hs_span_end(&span);
    uint64_t to = hs_span_address(twin->model, &span);
    if (!hs_copy_contents(twin->model, &twin->pages, to, heap, from, size))
        return false;
    hs_tree_insert(&twin->live, (HsRange){hs_span_end(&span), span.extent, block.value});
    return HS_PUSH(*moves, from) && HS_PUSH(*moves, to) && HS_PUSH(*nodes, span.node);
}

static bool build(const HsHeap *heap, Twin *twin, HsAddresses *moves, HsIds *nodes)
{
    if (hs_model_new(&heap->model->config, &twin->model, NULL) != HS_OK ||
        !hs_tree_init(&twin->live, false))
        return false;
    twin->last = hs_model_first(twin->model);
    const HsTree *live = &heap->live;
    HsPlace place;
    for (bool more = hs_tree_first_fit(live, 1, &place); more; more = hs_tree_next(live, &place))
        if (!slide(heap, hs_tree_at(live, place), twin, moves, nodes))
            return false;
    return true;
}

/* Puts the twin in the heap's place, and leaves the old parts in `twin`. */
static void exchange(HsHeap *heap, Twin *twin, const HsAddresses *moves, const HsIds *nodes)
{
    HsPlace place = hs_tree_seek(&twin->live, 0, 0);
    for (size_t i = 0; i < nodes->count; i++, hs_tree_next(&twin->live, &place)) {
        HsRecord *record = &heap->records.at[hs_tree_at(&twin->live, place).value];
        record->address = moves->at[2 * i + 1];
        record->node = nodes->at[i];
    }
    twin->model->highest_end = hs_max(twin->model->highest_end, heap->model->highest_end);
    hs_model_set_searched(twin->model, hs_model_searched(heap->model));
    Twin old = {heap->model, heap->live, heap->pages, {0}};
    twin->model->frozen = heap->model->frozen;
    heap->model = twin->model;
    heap->live = twin->live;
    heap->pages = twin->pages;
    *twin = old;
}

HsStatus hs_collector_compact(HsHeap *heap, const HsClient *client, HsAddresses *moves,
                              HsError *error)
{
    HS_TRY(hs_heap_require_known(heap, "slide its blocks", error));
    HS_REQUIRE(!heap->model->type->fixed,
               "a %s heap cannot slide its blocks: their sizes decide where they may stand",
               heap->model->type->name);
    HS_REQUIRE(heap->model->shape.min_rest != HS_NEVER,
               "fixed partitions (split=never) cannot slide");
    HsSweep sweep = {0};
    HsStatus status = hs_collector_collect(hs_heap_graph(heap), client, &sweep, error);
    free(sweep.freed.at);
    HS_TRY(status);

    Twin twin = {0};
    HsIds nodes = {0};
    bool built = build(heap, &twin, moves, &nodes);
    if (built) {
        exchange(heap, &twin, moves, &nodes);
        hs_swept_free(&heap->swept);
    }
    hs_model_free(twin.model);
    free(twin.live.nodes.at);
    hs_pages_free(&twin.pages);
    free(nodes.at);
    return built ? HS_OK : HS_OUT_OF_MEMORY(error);
}
