/* Boundary-tag allocator.
 *
 *   | extent<<1 | used |  payload  | extent<<1 | used |
 *
 * Blocks tile the heap, and no two free blocks touch. The tags, little-endian in the heap's own
 * bytes, are the truth; the fit index only spares the search its walk. With an alignment, extents
 * are multiples of it and the first block starts where its payload is aligned. */
#include "models/fit.h"

#include <string.h>

typedef struct {
    HsModel model;
    HsFit holes;
} Implicit;

typedef struct {
    uint64_t start, extent;
} Block;

enum { FREE, USED };

/* With a constant width, these loops compile to one load or store. */
static inline uint64_t load(const unsigned char *at, unsigned width)
{
    uint64_t value = 0;
    for (unsigned i = 0; i < width; i++)
        value |= (uint64_t)at[i] << 8 * i;
    return value;
}

static inline void store(unsigned char *at, unsigned width, uint64_t value)
{
    for (unsigned i = 0; i < width; i++)
        at[i] = (unsigned char)(value >> 8 * i);
}

static inline uint64_t read_tag(const HsModel *model, uint64_t offset)
{
    const unsigned char *at = model->bytes + offset;
    uint64_t width = model->shape.header;
    return width == 4 ? load(at, 4) : width == 8 ? load(at, 8) : load(at, (unsigned)width);
}

static inline void write_tag(HsModel *model, uint64_t offset, uint64_t value)
{
    unsigned char *at = model->bytes + offset;
    if (model->shape.header == 4)
        store(at, 4, value);
    else if (model->shape.header == 8)
        store(at, 8, value);
    else
        store(at, (unsigned)model->shape.header, value);
}

static inline uint64_t end_of(Block block)
{
    return block.start + block.extent;
}

static inline HsRange range_of(Block block)
{
    return (HsRange){end_of(block), block.extent, 0};
}

static inline void write_tags(HsModel *model, Block block, unsigned state)
{
    write_tag(model, block.start, block.extent << 1 | state);
    write_tag(model, end_of(block) - model->shape.footer, block.extent << 1 | state);
}

static inline Block block_at(const HsModel *model, uint64_t start)
{
    return (Block){start, read_tag(model, start) >> 1};
}

/* The free neighbour on that side, or a block of extent 0. */
static inline Block free_before(const HsModel *model, Block block)
{
    uint64_t tag =
        block.start == model->low ? USED : read_tag(model, block.start - model->shape.footer);
    uint64_t extent = tag & USED ? 0 : tag >> 1;
    return (Block){block.start - extent, extent};
}

static inline Block free_after(const HsModel *model, Block block)
{
    uint64_t tag = end_of(block) == model->high ? USED : read_tag(model, end_of(block));
    return (Block){end_of(block), tag & USED ? 0 : tag >> 1};
}

static inline void scrub(HsModel *model, uint64_t from, uint64_t length)
{
    if (model->config.value[HS_SCRUB])
        memset(model->bytes + from, 0, (size_t)length);
}

/* Joins two neighbours, either of which may be empty. */
static inline Block merge(HsModel *model, Block low, Block high)
{
    if (low.extent && high.extent)
        scrub(model, high.start - model->shape.footer, model->shape.inner);
    return (Block){low.start, low.extent + high.extent};
}

static void make_free(Implicit *heap, Block block, Block previous)
{
    HsModel *model = &heap->model;
    Block next = free_after(model, block);
    scrub(model, block.start + model->shape.header, block.extent - model->shape.inner);
    block = merge(model, merge(model, previous, block), next);
    write_tags(model, block, FREE);

    if (previous.extent && next.extent)
        hs_fit_remove(&heap->holes, range_of(previous));
    if (previous.extent || next.extent)
        hs_fit_change(&heap->holes, range_of(next.extent ? next : previous), range_of(block));
    else
        hs_fit_add(&heap->holes, range_of(block));
}

/* Hands out the first `extent` bytes of a block, and tags any rest as free. */
static inline HsStatus occupy(HsModel *model, Block block, uint64_t extent, HsSpan *span)
{
    write_tags(model, (Block){block.start, extent}, USED);
    if (extent < block.extent)
        write_tags(model, (Block){block.start + extent, block.extent - extent}, FREE);
    *span = (HsSpan){.start = block.start, .extent = extent};
    return HS_OK;
}

HS_HOT static HsStatus allocate(HsModel *model, uint64_t extent, HsSpan *span)
{
    Implicit *heap = (Implicit *)model;
    HsRange hole;
    if (!hs_fit_reserve(&heap->holes, 2))
        return HS_NO_MEMORY;
    if (!hs_fit_take(&heap->holes, &extent, model->shape.min_rest, &hole))
        return HS_EXHAUSTED;
    return occupy(model, (Block){hole.end - hole.extent, hole.extent}, extent, span);
}

HS_HOT static HsStatus release(HsModel *model, const HsSpan *span)
{
    Implicit *heap = (Implicit *)model;
    if (!hs_fit_reserve(&heap->holes, 1))
        return HS_NO_MEMORY;
    Block block = block_at(model, span->start);
    make_free(heap, block, free_before(model, block));
    return HS_OK;
}

static HsStatus grow(Implicit *heap, Block block, uint64_t extent, HsSpan *span)
{
    HsModel *model = &heap->model;
    Block next = free_after(model, block);
    if (block.extent + next.extent < extent)
        return HS_EXHAUSTED;
    block = merge(model, block, next);
    Block rest = {block.start + extent, block.extent - extent};
    if (rest.extent < model->shape.min_rest) {
        hs_fit_remove(&heap->holes, range_of(next));
        return occupy(model, block, block.extent, span);
    }
    hs_fit_change(&heap->holes, range_of(next), range_of(rest));
    return occupy(model, block, extent, span);
}

static HsStatus resize(HsModel *model, uint64_t extent, HsSpan *span)
{
    Implicit *heap = (Implicit *)model;
    if (!hs_fit_reserve(&heap->holes, 1))
        return HS_NO_MEMORY;
    Block block = block_at(model, span->start);
    if (extent > block.extent)
        return grow(heap, block, extent, span);
    Block tail = {block.start + extent, block.extent - extent};
    if (tail.extent >= model->shape.min_rest) {
        make_free(heap, tail, (Block){tail.start, 0});
        block.extent = extent;
    }
    return occupy(model, block, block.extent, span);
}

static void describe(const HsModel *model, HsSpan *span)
{
    uint64_t tag = read_tag(model, span->start);
    span->extent = tag >> 1;
    span->free = !(tag & USED);
}

static uint64_t largest_extent(uint64_t tag_width)
{
    return (UINT64_C(1) << (8 * tag_width - 1)) - 1;
}

static uint64_t narrowest_tag(uint64_t size)
{
    uint64_t width = 1;
    while (largest_extent(width) < size)
        width *= 2;
    return width;
}

static uint64_t settle(HsConfig *config)
{
    if (!config->value[HS_TAG])
        config->value[HS_TAG] = narrowest_tag(config->value[HS_SIZE]);
    return largest_extent(config->value[HS_TAG]);
}

static HsStatus open_implicit(HsModel *model, HsError *error)
{
    Implicit *heap = (Implicit *)model;
    uint64_t *option = model->config.value;
    uint64_t size = option[HS_SIZE];
    uint64_t align = option[HS_ALIGN];
    uint64_t most = settle(&model->config);
    uint64_t tag = option[HS_TAG];
    HS_REQUIRE(size <= most,
               "tag=%" PRIu64 " holds a size of at most %" PRIu64 "; size %" PRIu64
               " needs tag=%" PRIu64,
               tag, most, size, narrowest_tag(size));

    model->shape =
        (HsShape){.header = tag, .footer = tag, .inner = 2 * tag, .align = align, .grain = align};
    model->shape.min_rest = hs_model_extent(model, 1);
    uint64_t low = hs_round_up(tag, align) - tag;
    Block all = {low, hs_round_down(size - hs_min(low, size), align)};
    HS_TRY(hs_model_bound(model, all.start, all.extent, error));
    if (!hs_fit_init(&heap->holes, (HsFitPolicy)option[HS_FIT], model->high))
        return HS_NO_MEMORY;
    write_tags(model, all, FREE);
    hs_fit_add(&heap->holes, range_of(all));
    return HS_OK;
}

static void close_implicit(HsModel *model)
{
    hs_fit_free(&((Implicit *)model)->holes);
}

static bool unshare(HsModel *model)
{
    return hs_fit_unshare(&((Implicit *)model)->holes);
}

static HsHoles holes(const HsModel *model)
{
    return hs_fit_holes(&((const Implicit *)model)->holes);
}

static HsContest contest(const HsModel *model, uint64_t extent)
{
    return hs_fit_contest(&((const Implicit *)model)->holes, extent);
}

static HsStatus check(const HsModel *model, HsError *error)
{
    HsSpan span = hs_model_first(model);
    do {
        HS_VERIFY(span.extent >= model->shape.min_rest &&
                      read_tag(model, span.start) ==
                          read_tag(model, hs_span_end(&span) - model->shape.footer),
                  "the header and footer of the block at %" PRIu64 " differ", span.start);
    } while (hs_model_next(model, &span));
    HS_TRY(hs_model_check_merged(model, error));
    return hs_fit_check(&((const Implicit *)model)->holes, model, error);
}

const HsModelType hs_implicit_model = {
    .name = "implicit",
    .rules = "A block with its tags is rounded up to a multiple of {align}. A rest that can hold "
             "both tags and a payload is split off, and a freed block merges with both neighbours.",
    .options = HS_TAKES(HS_FIT) | HS_TAKES(HS_TAG) | HS_TAKES(HS_ALIGN) | HS_TAKES(HS_SCRUB),
    .defaults = {[HS_SIZE] = 127},
    .state_size = sizeof(Implicit),
    .real_bytes = true,
    .open = open_implicit,
    .close = close_implicit,
    .unshare = unshare,
    .allocate = allocate,
    .release = release,
    .resize = resize,
    .describe = describe,
    .holes = holes,
    .check = check,
    .contest = contest,
    .settle = settle,
};
