#include "core/models/chooser.h"

typedef HS_ARRAY(HsRange) Holes;

static int by_address(const void *a, const void *b)
{
    uint64_t x = ((const HsRange *)a)->end;
    uint64_t y = ((const HsRange *)b)->end;
    return (x > y) - (x < y);
}

static bool gather(HsModel *model, uint64_t extent, Holes *holes)
{
    const HsFit *fit = model->type->index(model);
    if (model->type->listed) {
        for (HsSpan span = {0}; model->type->listed(model, &span);)
            if (span.extent >= extent &&
                !HS_PUSH(*holes, ((HsRange){hs_span_end(&span), span.extent, 0})))
                return false;
        if (holes->count)
            qsort(holes->at, holes->count, sizeof *holes->at, by_address);
        return true;
    }
    HsPlace place = hs_tree_seek(&fit->tree, 0, 0);
    for (; hs_tree_next_fit(&fit->tree, extent, &place); place.slot++)
        if (!HS_PUSH(*holes, hs_tree_at(&fit->tree, place)))
            return false;
    return fit->top.extent < extent || HS_PUSH(*holes, fit->top);
}

static HsStatus allocate_at(HsModel *model, HsRange hole, uint64_t extent, HsSpan *span)
{
    model->type->index(model)->chosen = hole;
    return model->config.chooser->base->allocate(model, extent, span);
}

static HsStatus allocate(HsModel *model, uint64_t extent, HsSpan *span)
{
    Holes holes = {0};
    size_t chosen = 0;
    HsStatus status = gather(model, extent, &holes) ? HS_EXHAUSTED : HS_NO_MEMORY;
    if (status == HS_EXHAUSTED && holes.count &&
        (status = model->config.chooser->choose(model, holes.at, holes.count, &chosen)) == HS_OK)
        status = allocate_at(model, holes.at[chosen], extent, span);
    free(holes.at);
    return status;
}

static HsStatus allocate_in(HsModel *model, uint64_t extent, HsSpan *span)
{
    return allocate_at(model, (HsRange){hs_span_end(span), span->extent, 0}, extent, span);
}

void hs_chooser_adopt(HsModel *model)
{
    HsChooser *chooser = model->config.chooser;
    chooser->type = *(chooser->base = model->type);
    chooser->type.proof = NULL;
    chooser->type.allocate = allocate;
    if (!chooser->type.allocate_in)
        chooser->type.allocate_in = allocate_in;
    model->type = &chooser->type;
}
