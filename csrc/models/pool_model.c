/* The pool allocator of heapsim/pool.h as a model, which finds the end of its walk by an index.
 *
 *   | used | free : free : free | used | free | used |      two runs, the first with two seams
 *
 * The walk stops in the first run that is large enough, having closed every seam before the end of
 * the new block. A seam is closed once, so an operation costs O(log n) on average. pool.c still
 * writes every header, and in the same order. */
#include "base/tree.h"
#include "heapsim/pool.h"
#include "models/model.h"

typedef struct {
    HsModel model;
    MemoryAllocator pool;
    HsTree runs;  /* of neighbouring free blocks, each as long as can be */
    HsTree seams; /* an entry ends where one free block meets the next */
    uint64_t free_blocks, free_bytes;
} PoolModel;

static MemoryAllocator *pool_of(HsModel *model)
{
    return &((PoolModel *)model)->pool;
}

static void *payload_at(const HsModel *model, uint64_t start)
{
    return model->bytes + start + model->shape.header;
}

static size_t payload_size(const HsModel *model, uint64_t extent)
{
    return (size_t)hs_min(extent - model->shape.header, SIZE_MAX);
}

static HsStatus open_pool(HsModel *model, HsError *error)
{
    uint64_t align = model->config.value[HS_ALIGN];
    HS_REQUIRE(hs_is_power_of_two(align) && align >= 4 && align <= HS_BYTES_ALIGN,
               "a pool's align must be a power of two from 4 to %d, not %" PRIu64, HS_BYTES_ALIGN,
               align);
    model->shape = (HsShape){
        .header = align, .outer = align, .align = align, .min_rest = align, .grain = align};
    HS_TRY(hs_model_bound(model, 0, hs_round_down(model->config.value[HS_SIZE], align), error));
    MemoryAllocator_initIn(pool_of(model), model->bytes, (size_t)model->high, (size_t)align);
    PoolModel *heap = (PoolModel *)model;
    if (!hs_tree_init(&heap->runs, false) || !hs_tree_init(&heap->seams, false))
        return HS_NO_MEMORY;
    hs_tree_insert(&heap->runs, (HsRange){model->high, model->high, 0});
    heap->free_blocks = 1;
    heap->free_bytes = model->high;
    return HS_OK;
}

static void close_pool(HsModel *model)
{
    free(((PoolModel *)model)->runs.nodes.at);
    free(((PoolModel *)model)->seams.nodes.at);
}

static bool unshare(HsModel *model)
{
    pool_of(model)->memoryPool = pool_of(model)->base = model->bytes;
    bool runs = hs_tree_unshare(&((PoolModel *)model)->runs);
    return hs_tree_unshare(&((PoolModel *)model)->seams) && runs;
}

static void describe(const HsModel *model, HsSpan *span)
{
    MemoryBlock block =
        MemoryAllocator_block(&((const PoolModel *)model)->pool, payload_at(model, span->start));
    span->extent = model->shape.header + block.size;
    span->free = !block.occupied;
}

/* The span that starts here; at the heap's end, one of no bytes that is not free. */
static HsSpan span_at(const HsModel *model, uint64_t start)
{
    HsSpan span = {.start = start};
    if (start < model->high)
        describe(model, &span);
    return span;
}

/* ---- The index ---- */

static bool reserve(PoolModel *heap, uint32_t insertions)
{
    return hs_tree_reserve(&heap->runs, insertions) && hs_tree_reserve(&heap->seams, insertions);
}

static uint64_t start_of(HsRange run)
{
    return run.end - run.extent;
}

/* Merges at every seam below an address. The lowest of a run follows its first block. */
static void close_seams(PoolModel *heap, uint64_t below)
{
    HsPlace place;
    while (hs_tree_first_fit(&heap->seams, 1, &place)) {
        uint64_t seam = hs_tree_at(&heap->seams, place).end;
        if (seam >= below)
            return;
        HsRange run = hs_tree_at(&heap->runs, hs_tree_seek(&heap->runs, seam, 0));
        MemoryAllocator_free(&heap->pool, payload_at(&heap->model, start_of(run)));
        hs_tree_remove(&heap->seams, place);
        heap->free_blocks--;
    }
}

static void drop_seam(PoolModel *heap, uint64_t seam)
{
    hs_tree_remove(&heap->seams, hs_tree_seek(&heap->seams, seam, 0));
}

/* Notes that the first `taken` bytes of a free block are in use. */
static void note_taken(PoolModel *heap, HsSpan block, uint64_t taken)
{
    uint64_t end = block.start + taken;
    HsPlace place = hs_tree_seek(&heap->runs, end, 0);
    HsRange run = hs_tree_at(&heap->runs, place);
    if (end == run.end)
        hs_tree_remove(&heap->runs, place);
    else
        hs_tree_replace(&heap->runs, place, (HsRange){run.end, run.end - end, 0});
    if (taken == block.extent && end < run.end)
        drop_seam(heap, end);
    if (start_of(run) < block.start) {
        drop_seam(heap, block.start);
        hs_tree_insert(&heap->runs, (HsRange){block.start, block.start - start_of(run), 0});
    }
    heap->free_blocks -= taken == block.extent;
    heap->free_bytes -= taken;
}

/* Notes that these bytes are free, as one block with any free one after them. */
static void note_freed(PoolModel *heap, uint64_t start, uint64_t extent)
{
    HsRange run = {start + extent, extent, 0};
    HsPlace place = hs_tree_seek(&heap->runs, start, 0);
    HsRange near = hs_tree_holds(&heap->runs, place) ? hs_tree_at(&heap->runs, place) : run;
    bool follows = near.end == start;
    bool precedes = span_at(&heap->model, run.end).free;
    heap->free_blocks += !precedes;
    heap->free_bytes += extent;
    if (follows) {
        hs_tree_insert(&heap->seams, (HsRange){start, 1, 0});
        run.extent += near.extent;
    }
    if (follows && precedes) {
        hs_tree_remove(&heap->runs, place);
        place = hs_tree_seek(&heap->runs, run.end, 0);
        near = hs_tree_at(&heap->runs, place);
    }
    if (precedes)
        run = (HsRange){near.end, near.extent + run.extent, 0};
    if (follows || precedes)
        hs_tree_replace(&heap->runs, place, run);
    else
        hs_tree_insert(&heap->runs, run);
}

/* ---- The model ---- */

static HsStatus allocate_in(HsModel *model, uint64_t extent, HsSpan *span)
{
    if (!reserve((PoolModel *)model, 2))
        return HS_NO_MEMORY;
    note_taken((PoolModel *)model, span_at(model, span->start), extent);
    MemoryAllocator_claim(pool_of(model), payload_at(model, span->start),
                          payload_size(model, extent));
    span->extent = extent;
    return HS_OK;
}

static HsStatus allocate(HsModel *model, uint64_t extent, HsSpan *span)
{
    PoolModel *heap = (PoolModel *)model;
    HsPlace place;
    if (!reserve(heap, 2))
        return HS_NO_MEMORY;
    if (!hs_tree_first_fit(&heap->runs, extent, &place)) {
        close_seams(heap, model->high);
        return HS_EXHAUSTED;
    }
    *span = (HsSpan){.start = start_of(hs_tree_at(&heap->runs, place))};
    close_seams(heap, span->start + extent);
    return allocate_in(model, extent, span);
}

static HsStatus release(HsModel *model, const HsSpan *span)
{
    if (!reserve((PoolModel *)model, 1))
        return HS_NO_MEMORY;
    note_freed((PoolModel *)model, span->start, span_at(model, span->start).extent);
    MemoryAllocator_free(pool_of(model), payload_at(model, span->start));
    return HS_OK;
}

static HsStatus resize(HsModel *model, uint64_t extent, HsSpan *span)
{
    PoolModel *heap = (PoolModel *)model;
    if (!reserve(heap, 1))
        return HS_NO_MEMORY;
    uint64_t have = span_at(model, span->start).extent;
    HsSpan next = span_at(model, span->start + have);
    if (extent > have + (next.free ? next.extent : 0))
        return HS_EXHAUSTED;
    if (extent > have)
        note_taken(heap, next, extent - have);
    else if (extent < have)
        note_freed(heap, span->start + extent, have - extent);
    MemoryAllocator_resize(&heap->pool, payload_at(model, span->start),
                           payload_size(model, extent));
    span->extent = extent;
    return HS_OK;
}

/* A search reaches as far as the longest run. Only a run above the largest block so far can hold a
 * larger one. */
static HsHoles holes(const HsModel *model)
{
    const PoolModel *heap = (const PoolModel *)model;
    HsHoles found = {heap->free_blocks, heap->free_bytes, 0, hs_tree_largest(&heap->runs)};
    HsPlace place;
    bool more = hs_tree_first_fit(&heap->runs, 1, &place);
    for (; more; more = hs_tree_next_fit(&heap->runs, found.largest + 1, &place)) {
        HsSpan span = span_at(model, start_of(hs_tree_at(&heap->runs, place)));
        for (; span.free; span = span_at(model, hs_span_end(&span)))
            found.largest = hs_max(found.largest, span.extent);
        place.slot++;
    }
    return found;
}

static bool is_indexed(const HsTree *tree, uint64_t end, uint64_t extent)
{
    HsPlace place = hs_tree_seek(tree, end, 0);
    return hs_tree_holds(tree, place) && hs_tree_at(tree, place).end == end &&
           hs_tree_at(tree, place).extent == extent;
}

static HsStatus check(const HsModel *model, HsError *error)
{
    const PoolModel *heap = (const PoolModel *)model;
    HS_VERIFY(MemoryAllocator_check(&heap->pool), "the pool's handle disagrees with its headers");
    uint64_t runs = 0;
    uint64_t run = 0;
    HsSpan span = hs_model_first(model);
    do {
        uint64_t end = hs_span_end(&span);
        bool seam = span_at(model, end).free;
        run = span.free ? run + span.extent : 0;
        runs += span.free && !seam;
        HS_VERIFY(!span.free ||
                      (seam ? is_indexed(&heap->seams, end, 1) : is_indexed(&heap->runs, end, run)),
                  "the free block at %" PRIu64 " is missing from the index", span.start);
    } while (hs_model_next(model, &span));
    HS_TRY(hs_tree_check(&heap->runs, runs, error));
    return hs_tree_check(&heap->seams, heap->free_blocks - runs, error);
}

static void optimize(HsModel *model)
{
    close_seams((PoolModel *)model, model->high);
}

const HsModelType hs_pool_model = {
    .name = "pool",
    .picks = "the lowest run of free blocks that is large enough",
    .rules = "A payload is rounded up to a multiple of {align}. Any rest is split off, even with a "
             "payload of 0. A freed block merges only with the next. A free block that is too "
             "small for a request absorbs the free blocks after it, one at a time, until it fits; "
             "those merges stay.",
    .options = HS_TAKES(HS_ALIGN),
    .defaults = {[HS_ALIGN] = MEMORY_ALLOCATOR_ALIGN},
    .state_size = sizeof(PoolModel),
    .real_bytes = true,
    .open = open_pool,
    .close = close_pool,
    .unshare = unshare,
    .allocate = allocate,
    .allocate_in = allocate_in,
    .release = release,
    .resize = resize,
    .describe = describe,
    .holes = holes,
    .check = check,
    .optimize = optimize,
};
