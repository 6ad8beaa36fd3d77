/* The pool allocator of heapsim/pool.h as a model. */
#include "heapsim/pool.h"
#include "models/model.h"

typedef struct {
    HsModel model;
    MemoryAllocator pool;
} PoolModel;

static MemoryAllocator *pool_of(HsModel *model)
{
    return &((PoolModel *)model)->pool;
}

static void *payload_of(const HsModel *model, const HsSpan *span)
{
    return model->bytes + span->start + model->shape.header;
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
    return HS_OK;
}

static bool unshare(HsModel *model)
{
    pool_of(model)->memoryPool = pool_of(model)->base = model->bytes;
    return true;
}

static HsStatus allocate(HsModel *model, uint64_t extent, HsSpan *span)
{
    unsigned char *payload = MemoryAllocator_allocate(pool_of(model), payload_size(model, extent));
    if (!payload)
        return HS_EXHAUSTED;
    *span = hs_span_of(model, (uint64_t)(payload - model->bytes), 0);
    span->extent = extent;
    return HS_OK;
}

static HsStatus allocate_in(HsModel *model, uint64_t extent, HsSpan *span)
{
    MemoryAllocator_claim(pool_of(model), payload_of(model, span), payload_size(model, extent));
    span->extent = extent;
    return HS_OK;
}

static HsStatus release(HsModel *model, const HsSpan *span)
{
    MemoryAllocator_free(pool_of(model), payload_of(model, span));
    return HS_OK;
}

static HsStatus resize(HsModel *model, uint64_t extent, HsSpan *span)
{
    if (!MemoryAllocator_resize(pool_of(model), payload_of(model, span),
                                payload_size(model, extent)))
        return HS_EXHAUSTED;
    span->extent = extent;
    return HS_OK;
}

static void describe(const HsModel *model, HsSpan *span)
{
    MemoryBlock block =
        MemoryAllocator_block(&((const PoolModel *)model)->pool, payload_of(model, span));
    span->extent = model->shape.header + block.size;
    span->free = !block.occupied;
}

/* A search merges as it goes, so it reaches as far as the longest run of free blocks. */
static HsHoles holes(const HsModel *model)
{
    HsHoles found = {0};
    uint64_t run = 0;
    HsSpan span = hs_model_first(model);
    do {
        uint64_t extent = span.free ? span.extent : 0;
        run = span.free ? run + extent : 0;
        found.count += span.free;
        found.bytes += extent;
        found.largest = hs_max(found.largest, extent);
        found.reach = hs_max(found.reach, run);
    } while (hs_model_next(model, &span));
    return found;
}

static HsStatus check(const HsModel *model, HsError *error)
{
    HS_VERIFY(MemoryAllocator_check(&((const PoolModel *)model)->pool),
              "the pool's handle disagrees with its headers");
    return HS_OK;
}

static void optimize(HsModel *model)
{
    MemoryAllocator_optimize(pool_of(model));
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
