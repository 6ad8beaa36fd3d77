#include "core/models/model.h"

#include <stdio.h>
#include <string.h>

bool hs_model_make_real(HsModel *model)
{
    uint64_t size = model->config.value[HS_SIZE];
    if (model->bytes)
        return true;
    if (size > hs_min(HS_MAX_REAL_SIZE, PTRDIFF_MAX))
        return false;
    size_t length = (size_t)size + HS_BYTES_ALIGN;
    bool dirty = model->config.placing && !model->type->foreign;
    if (!(model->allocation = dirty ? malloc(length) : calloc(1, length)))
        return false;
    uintptr_t padding =
        (uintptr_t)(model->config.value[HS_BASE] - (uintptr_t)model->allocation) % HS_BYTES_ALIGN;
    model->bytes = (unsigned char *)model->allocation + padding;
    return true;
}

uint64_t hs_config_max_size(const HsConfig *config)
{
    HsConfig largest = *config;
    uint64_t most = largest.value[HS_SIZE] = hs_model_max_size(config->type);
    return config->type->complete_for_size ? hs_min(most, config->type->complete_for_size(&largest))
                                           : most;
}

HsStatus hs_model_new(const HsConfig *config, HsModel **model, HsError *error)
{
    const HsModelType *type =
        config->placing && config->type->placer ? config->type->placer : config->type;
    HS_REQUIRE(config->value[HS_SIZE] > 0, "a %s heap needs a size, such as size=64K", type->name);
    HsModel *made = calloc(1, type->state_size);
    if (!made)
        return HS_OUT_OF_MEMORY(error);
    *made = (HsModel){.type = type, .config = *config, .highest_end = config->value[HS_BASE]};

    HsStatus status = HS_NO_MEMORY;
    if (!type->real_bytes || type->foreign || (type->mirrored && config->placing) ||
        hs_model_make_real(made))
        status = type->open(made, error);
    if (status != HS_OK) {
        hs_model_free(made);
        return status == HS_NO_MEMORY ? HS_OUT_OF_MEMORY(error) : status;
    }
    if (config->adopt)
        config->adopt(made);
    *model = made;
    return HS_OK;
}

HsModel *hs_model_clone(const HsModel *model)
{
    HsModel *copy = malloc(model->type->state_size);
    if (!copy)
        return NULL;
    memcpy(copy, model, model->type->state_size);
    copy->allocation = copy->bytes = NULL;
    copy->frozen = NULL;
    copy->calling = false;
    if (model->bytes) {
        if (!hs_model_make_real(copy)) {
            free(copy);
            return NULL;
        }
        memcpy(copy->bytes, model->bytes, (size_t)model->config.value[HS_SIZE]);
    }
    if (model->type->deep_copy(copy))
        return copy;
    hs_model_free(copy);
    return NULL;
}

void hs_model_free(HsModel *model)
{
    if (!model)
        return;
    if (model->type->close)
        model->type->close(model);
    free(model->allocation);
    free(model);
}

HsStatus hs_model_fail(const HsModel *model, HsStatus status, HsError *error)
{
    if (status == HS_NO_MEMORY)
        return HS_OUT_OF_MEMORY(error);
    return HS_FAIL(error, status, "%s", model->failure.message);
}

HsStatus hs_model_bound(HsModel *model, uint64_t low, uint64_t length, HsError *error)
{
    HS_REQUIRE(length >= hs_model_extent(model, 1),
               "size %" PRIu64 " is too small for this %s heap: its smallest block takes %" PRIu64
               " bytes",
               model->config.value[HS_SIZE], model->type->name, hs_model_extent(model, 1));
    model->low = low;
    model->high = low + length;
    return HS_OK;
}

HsStatus hs_model_reallocate(HsModel *model, uint64_t request, HsSpan *span, HsMover *move,
                             void *context)
{
    const HsModelType *type = model->type;
    HsStatus status = HS_EXHAUSTED;
    if (type->resize)
        status = type->resize(model, hs_model_extent(model, request), span);
    if (status == HS_OK)
        model->highest_end = hs_max(model->highest_end, hs_span_end(span));
    if (status != HS_EXHAUSTED || type->foreign)
        return status;

    HsSpan old = *span;
    HS_TRY(hs_model_allocate(model, request, span));
    if (move) {
        type->describe(model, &old);
        move(context, hs_span_address(model, &old), hs_span_address(model, span),
             hs_min(hs_span_size(model, &old), hs_span_size(model, span)));
    }
    return type->release(model, &old);
}

/* Where a search would round the request up, a minimal block is grown instead. */
HsStatus hs_model_place(HsModel *model, uint64_t extent, HsSpan *span)
{
    const HsModelType *type = model->type;
    if (type->allocate_in)
        return type->allocate_in(model, extent, span);
    if (!type->search_extent)
        return type->allocate(model, extent, span);
    HS_TRY(type->allocate(model, hs_model_extent(model, 1), span));
    return type->resize(model, extent, span);
}

uint64_t hs_model_capacity(const HsModel *model, uint64_t extent)
{
    const HsShape *shape = &model->shape;
    if (extent < hs_model_extent(model, 1))
        return 0;
    return hs_round_down(extent - shape->outer, shape->align) - shape->inner;
}

uint64_t hs_model_alignment(const HsModel *model)
{
    const HsShape *shape = &model->shape;
    uint64_t strides = (model->low + shape->header) | shape->outer | shape->align;
    HsSpan span = hs_model_first(model);
    do {
        strides |= (span.start - model->low) | (model->config.value[HS_PLACE] ? span.extent : 0);
    } while (hs_model_next(model, &span));
    return strides & ~(strides - 1);
}

/* ---- Explaining a failure ---- */

HsShortage hs_model_shortage(const HsModel *model, uint64_t request)
{
    HsHoles holes = model->type->holes(model);
    uint64_t extent = hs_model_extent(model, request);
    uint64_t needed = hs_max(
        request, model->type->search_extent ? model->type->search_extent(model, extent) : extent);
    return (HsShortage){.reason = holes.bytes >= needed ? HS_FRAGMENTED : HS_EXHAUSTED,
                        .requested = request,
                        .needed = needed,
                        .free_bytes = holes.bytes,
                        .free_blocks = holes.count,
                        .largest_free = hs_model_capacity(model, holes.reach)};
}

HsStatus hs_shortage_explain(const HsShortage *shortage, HsError *error)
{
    char request[96];
    int length = snprintf(request, sizeof request, "no block for %" PRIu64 " byte%s",
                          shortage->requested, hs_plural(shortage->requested));
    if (shortage->needed > shortage->requested)
        snprintf(request + length, sizeof request - (size_t)length, " (%" PRIu64 " with overhead)",
                 shortage->needed);
    if (shortage->largest_free >= shortage->requested && shortage->requested)
        hs_say(error, "%s: the allocator refused, though one gap has room for %" PRIu64, request,
               shortage->largest_free);
    else if (shortage->reason == HS_FRAGMENTED)
        hs_say(error,
               "%s: %" PRIu64 " are free, but the largest of %" PRIu64
               " free blocks holds %" PRIu64,
               request, shortage->free_bytes, shortage->free_blocks, shortage->largest_free);
    else if (shortage->free_bytes == 0)
        hs_say(error, "%s: the heap is full", request);
    else
        hs_say(error, "%s: only %" PRIu64 " %s free", request, shortage->free_bytes,
               shortage->free_bytes == 1 ? "is" : "are");
    return shortage->reason;
}

/* ---- Checking ---- */

HsStatus hs_model_check(const HsModel *model, HsError *error)
{
    HsHoles seen = {0};
    HsSpan span = hs_model_first(model);
    do {
        HS_VERIFY(span.extent > 0 && span.extent <= model->high - span.start,
                  "the block at %" PRIu64 " has an extent of %" PRIu64, span.start, span.extent);
        if (span.free) {
            seen.count++;
            seen.bytes += span.extent;
            seen.largest = hs_max(seen.largest, span.extent);
        }
    } while (hs_model_next(model, &span));

    HsHoles kept = model->type->foreign ? seen : model->type->holes(model);
    HS_VERIFY(kept.count == seen.count && kept.bytes == seen.bytes && kept.largest == seen.largest,
              "the books show %" PRIu64 " free bytes in %" PRIu64 " blocks, the heap %" PRIu64
              " in %" PRIu64,
              kept.bytes, kept.count, seen.bytes, seen.count);
    return model->type->check(model, error);
}

HsStatus hs_model_check_merged(const HsModel *model, HsError *error)
{
    HsSpan span = hs_model_first(model);
    for (bool after_free = span.free; hs_model_next(model, &span); after_free = span.free)
        HS_VERIFY(!(after_free && span.free) || span.fenced, "two free blocks touch at %" PRIu64,
                  span.start);
    return HS_OK;
}
