#include "core/models/tags.h"

#include <string.h>

typedef HsTagged Block;

enum { FREE = 0, USED = 1, AFTER_USED = 2 };

static inline uint64_t end_of(Block block)
{
    return block.start + block.extent;
}

static inline HsRange range_of(Block block)
{
    return (HsRange){end_of(block), block.extent, 0};
}

static inline uint64_t extent_in(const HsTags *heap, uint64_t tag)
{
    return (tag & ~heap->flags) >> heap->shift;
}

static inline bool has_footer(const HsTags *heap, uint64_t tag)
{
    return tag & USED ? heap->model.shape.footer > 0 : heap->free_footers;
}

static inline unsigned grain_bits(const HsTags *heap)
{
    return hs_lowest_bit(heap->model.shape.align);
}

static inline uint32_t *shadow_at(const HsTags *heap, uint64_t end)
{
    return &heap->shadow[(end - heap->model.low) >> grain_bits(heap)];
}

static inline void write_tags(HsTags *heap, Block block, uint64_t flags)
{
    HsModel *model = &heap->model;
    uint64_t tag =
        block.extent << heap->shift | (flags & (heap->prev_bit ? USED | AFTER_USED : USED));
    hs_write_word(model, block.start, tag);
    if (has_footer(heap, tag))
        hs_write_word(model, end_of(block) - model->shape.header, tag);
    if (heap->shadow)
        *shadow_at(heap, end_of(block)) =
            tag & USED ? 0 : (uint32_t)(block.extent >> grain_bits(heap));
}

static inline Block block_at(const HsTags *heap, uint64_t start)
{
    return (Block){start, extent_in(heap, hs_read_word(&heap->model, start))};
}

/* Keeps the middle bit of the allocated block at `start`, if there is one, in step with the one
 * before. */
static inline void tell_next(HsTags *heap, uint64_t start, uint64_t flag)
{
    if (heap->prev_bit && start < heap->model.high)
        write_tags(heap, block_at(heap, start), USED | flag);
}

HsTagged hs_tags_free_before(const HsTags *heap, uint64_t end)
{
    const HsModel *model = &heap->model;
    uint64_t extent = 0;
    if (heap->shadow) {
        extent = (uint64_t)*shadow_at(heap, end) << grain_bits(heap);
    } else if (end > model->low &&
               (model->shape.footer || !(hs_read_word(model, end) & AFTER_USED))) {
        uint64_t tag = hs_read_word(model, end - model->shape.header);
        extent = tag & USED ? 0 : extent_in(heap, tag);
    }
    return (Block){end - extent, extent};
}

static inline Block free_after(const HsTags *heap, Block block)
{
    uint64_t tag =
        end_of(block) == heap->model.high ? USED : hs_read_word(&heap->model, end_of(block));
    return (Block){end_of(block), tag & USED ? 0 : extent_in(heap, tag)};
}

static inline void scrub(HsTags *heap, uint64_t from, uint64_t length)
{
    if (heap->scrubs)
        memset(hs_model_byte(&heap->model, from), 0, (size_t)length);
}

/* Joins two neighbours, either of which may be empty. */
static inline Block merge(HsTags *heap, Block low, Block high)
{
    if (low.extent && high.extent)
        scrub(heap, high.start - heap->model.shape.footer, heap->model.shape.inner);
    return (Block){low.start, low.extent + high.extent};
}

/* ---- The index or the list ---- */

static inline bool reserve(HsTags *heap, uint32_t changes)
{
    return heap->list ? heap->list->reserve(&heap->model) : hs_fit_reserve(&heap->holes, changes);
}

/* Has one free block take the place of another. Either may be empty. */
static inline void replace(HsTags *heap, Block old, Block block)
{
    if (heap->list) {
        if (old.extent)
            heap->list->delist(&heap->model, old);
        if (block.extent)
            heap->list->enlist(&heap->model, block);
    } else if (old.extent && block.extent) {
        hs_fit_change(&heap->holes, range_of(old), range_of(block));
    } else if (old.extent) {
        hs_fit_remove(&heap->holes, range_of(old));
    } else {
        hs_fit_add(&heap->holes, range_of(block));
    }
}

/* ---- The operations ---- */

static void make_free(HsTags *heap, Block block, Block previous)
{
    const HsShape *shape = &heap->model.shape;
    Block next = free_after(heap, block);
    scrub(heap, block.start + shape->header, block.extent - shape->inner);
    block = merge(heap, merge(heap, previous, block), next);
    if (previous.extent && next.extent)
        replace(heap, previous, (Block){0});
    replace(heap, next.extent ? next : previous, block);
    write_tags(heap, block, FREE | AFTER_USED);
    tell_next(heap, end_of(block), 0);
}

/* The part of a block beyond `extent`, or nothing if that is too small to split off. */
static inline Block rest_of(const HsTags *heap, Block block, uint64_t extent)
{
    uint64_t rest = block.extent - extent < heap->model.shape.min_rest ? 0 : block.extent - extent;
    return (Block){end_of(block) - rest, rest};
}

/* Hands out a block but for its rest, which is tagged as free. */
static inline HsStatus occupy(HsTags *heap, Block block, Block rest, uint64_t after, HsSpan *span)
{
    *span = (HsSpan){.start = block.start, .extent = block.extent - rest.extent};
    write_tags(heap, (Block){span->start, span->extent}, USED | after);
    if (rest.extent)
        write_tags(heap, rest, FREE | AFTER_USED);
    else
        tell_next(heap, end_of(block), AFTER_USED);
    return HS_OK;
}

HS_RARE static HsStatus allocate_listed(HsTags *heap, uint64_t extent, HsSpan *span)
{
    HsRange chosen = heap->holes.chosen;
    Block block = chosen.extent ? (Block){chosen.end - chosen.extent, chosen.extent}
                                : heap->list->choose(&heap->model, extent);
    if (!block.extent)
        return HS_EXHAUSTED;
    Block rest = rest_of(heap, block, extent);
    heap->holes.rover = rest.start;
    replace(heap, block, rest);
    return occupy(heap, block, rest, AFTER_USED, span);
}

HS_HOT HsStatus hs_tags_allocate(HsModel *model, uint64_t extent, HsSpan *span)
{
    HsTags *heap = (HsTags *)model;
    HsRange hole;
    if (!reserve(heap, 2))
        return HS_NO_MEMORY;
    if (heap->list)
        return allocate_listed(heap, extent, span);
    if (!hs_fit_take(&heap->holes, &extent, model->shape.min_rest, &hole))
        return HS_EXHAUSTED;
    Block block = {hole.end - hole.extent, hole.extent};
    return occupy(heap, block, (Block){block.start + extent, block.extent - extent}, AFTER_USED,
                  span);
}

HS_HOT HsStatus hs_tags_release(HsModel *model, const HsSpan *span)
{
    HsTags *heap = (HsTags *)model;
    if (!reserve(heap, 1))
        return HS_NO_MEMORY;
    make_free(heap, block_at(heap, span->start), hs_tags_free_before(heap, span->start));
    return HS_OK;
}

HsStatus hs_tags_resize(HsModel *model, uint64_t extent, HsSpan *span)
{
    HsTags *heap = (HsTags *)model;
    if (!reserve(heap, 1))
        return HS_NO_MEMORY;
    Block block = block_at(heap, span->start);
    uint64_t after = hs_read_word(model, block.start) & AFTER_USED;
    if (extent > block.extent) {
        Block next = free_after(heap, block);
        if (block.extent + next.extent < extent)
            return HS_EXHAUSTED;
        block = merge(heap, block, next);
        replace(heap, next, rest_of(heap, block, extent));
        return occupy(heap, block, rest_of(heap, block, extent), after, span);
    }
    Block tail = rest_of(heap, block, extent);
    if (tail.extent) {
        make_free(heap, tail, (Block){tail.start, 0});
        block.extent = extent;
        write_tags(heap, block, USED | after);
    }
    *span = (HsSpan){.start = block.start, .extent = block.extent};
    return HS_OK;
}

/* ---- The rest of a model ---- */

static size_t shadow_size(const HsTags *heap)
{
    return (size_t)((heap->model.high - heap->model.low) >> grain_bits(heap)) + 1;
}

/* A list must find the top too, which has no next block whose middle bit could tell that it is
 * free. */
static bool needs_shadow(const HsTags *heap)
{
    return !heap->model.shape.footer && !(heap->free_footers && heap->prev_bit && !heap->list);
}

HsStatus hs_tags_open(HsModel *model, HsTagged all, HsError *error)
{
    HsTags *heap = (HsTags *)model;
    HS_TRY(hs_model_bound(model, all.start, all.extent, error));
    if (needs_shadow(heap) && !(heap->shadow = calloc(shadow_size(heap), sizeof *heap->shadow)))
        return HS_NO_MEMORY;
    if (!hs_fit_init(&heap->holes, (HsFitPolicy)model->config.value[HS_FIT], model->high))
        return HS_NO_MEMORY;
    write_tags(heap, all, FREE | AFTER_USED);
    replace(heap, (Block){0}, all);
    return HS_OK;
}

void hs_tags_close(HsModel *model)
{
    hs_fit_free(&((HsTags *)model)->holes);
    free(((HsTags *)model)->shadow);
}

bool hs_tags_deep_copy(HsModel *model)
{
    HsTags *heap = (HsTags *)model;
    size_t count = heap->shadow ? shadow_size(heap) : 0;
    size_t capacity;
    bool shadowed = hs_array_unshare(&heap->shadow, &count, &capacity, sizeof *heap->shadow);
    return hs_fit_unshare(&heap->holes) && shadowed;
}

void hs_tags_describe(const HsModel *model, HsSpan *span)
{
    uint64_t tag = hs_read_word(model, span->start);
    span->extent = extent_in((const HsTags *)model, tag);
    span->free = !(tag & USED);
}

HsFit *hs_tags_index(HsModel *model)
{
    return &((HsTags *)model)->holes;
}

void hs_tags_rewind(HsModel *model)
{
    ((HsTags *)model)->holes.rover = 0;
}

HsHoles hs_tags_holes(const HsModel *model)
{
    return hs_fit_holes(&((const HsTags *)model)->holes);
}

static HsTopChoice top_choice(const HsModel *model, uint64_t extent)
{
    return hs_fit_top_choice(&((const HsTags *)model)->holes, extent);
}

const HsProofRules hs_tags_proof = {top_choice, .first_fit_takes_top_last = true};

HsStatus hs_tags_check(const HsModel *model, HsError *error)
{
    const HsTags *heap = (const HsTags *)model;
    HsSpan span = hs_model_first(model);
    uint64_t free_before = 0;
    do {
        uint64_t tag = hs_read_word(model, span.start);
        HS_VERIFY(span.extent >= model->shape.min_rest &&
                      (!has_footer(heap, tag) ||
                       tag == hs_read_word(model, hs_span_end(&span) - model->shape.header)),
                  "the header and footer of the block at %" PRIu64 " differ", span.start);
        HS_VERIFY((!heap->prev_bit || !(tag & AFTER_USED) == (free_before > 0)) &&
                      hs_tags_free_before(heap, span.start).extent == free_before,
                  "the block at %" PRIu64 " is wrong about the one before it", span.start);
        free_before = span.free ? span.extent : 0;
    } while (hs_model_next(model, &span));
    HS_TRY(hs_model_check_merged(model, error));
    return heap->list ? HS_OK : hs_fit_check(&heap->holes, model, error);
}
