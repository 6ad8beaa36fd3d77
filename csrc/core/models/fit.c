#include "core/models/fit.h"

bool hs_fit_init(HsFit *fit, HsFitPolicy policy, uint64_t high)
{
    *fit = (HsFit){.policy = policy, .top = {.end = high}};
    return hs_tree_init(&fit->tree, policy == HS_BEST_FIT);
}

bool hs_fit_unshare(HsFit *fit)
{
    return hs_tree_unshare(&fit->tree);
}

void hs_fit_free(HsFit *fit)
{
    free(fit->tree.nodes.at);
}

/* Whether the policy chooses a hole of the tree, and which. If not, only the top can serve. */
static inline bool choose(const HsFit *fit, uint64_t extent, HsPlace *place)
{
    const HsTree *tree = &fit->tree;
    bool top_fits = fit->top.extent >= extent;
    switch (HS_EXPECT(fit->policy, HS_FIRST_FIT)) {
    case HS_BEST_FIT:
        return hs_tree_first_fit(tree, extent, place) &&
               (!top_fits || hs_tree_at(tree, *place).extent <= fit->top.extent);
    case HS_WORST_FIT:
        return hs_tree_worst_fit(tree, hs_max(extent, fit->top.extent), place);
    case HS_NEXT_FIT:
        if (hs_tree_fit_above(tree, fit->rover, extent, place))
            return true;
        if (top_fits && fit->top.end > fit->rover)
            return false;
        break;
    case HS_OWN_FIT:
        *place = hs_tree_seek(tree, fit->chosen.end, 0);
        return fit->chosen.end != fit->top.end;
    case HS_FIRST_FIT:
        break;
    }
    return hs_tree_first_fit(tree, extent, place);
}

bool hs_fit_choose(const HsFit *fit, uint64_t extent, HsRange *hole)
{
    HsPlace place;
    *hole = choose(fit, extent, &place) ? hs_tree_at(&fit->tree, place) : fit->top;
    return hole->extent >= extent;
}

bool hs_fit_take(HsFit *fit, uint64_t *extent, uint64_t min_rest, HsRange *hole)
{
    HsPlace place;
    bool in_tree = choose(fit, *extent, &place);
    HsRange rest = *hole = in_tree ? hs_tree_at(&fit->tree, place) : fit->top;
    if (rest.extent < *extent)
        return false;
    if (rest.extent - *extent < min_rest)
        *extent = rest.extent;
    rest.extent -= *extent;

    if (!in_tree)
        fit->top.extent = rest.extent;
    else if (rest.extent)
        hs_tree_replace(&fit->tree, place, rest);
    else
        hs_tree_remove(&fit->tree, place);
    fit->count -= rest.extent == 0;
    fit->bytes -= *extent;
    fit->rover = rest.end - rest.extent;
    return true;
}

void hs_fit_add(HsFit *fit, HsRange hole)
{
    if (hole.end == fit->top.end)
        fit->top = hole;
    else
        hs_tree_insert(&fit->tree, hole);
    fit->count++;
    fit->bytes += hole.extent;
}

void hs_fit_remove(HsFit *fit, HsRange hole)
{
    if (hole.end == fit->top.end)
        fit->top.extent = 0;
    else
        hs_tree_remove(&fit->tree, hs_tree_seek(&fit->tree, hole.end, hole.extent));
    fit->count--;
    fit->bytes -= hole.extent;
}

void hs_fit_change(HsFit *fit, HsRange hole, HsRange changed)
{
    if (changed.end == fit->top.end) {
        hs_fit_remove(fit, hole);
        hs_fit_add(fit, changed);
        return;
    }
    hs_tree_replace(&fit->tree, hs_tree_seek(&fit->tree, hole.end, hole.extent), changed);
    fit->bytes += changed.extent - hole.extent;
}

HsTopChoice hs_fit_top_choice(const HsFit *fit, uint64_t extent)
{
    HsPlace place;
    uint64_t rival = 0;
    if (fit->policy == HS_WORST_FIT)
        rival = hs_tree_largest(&fit->tree);
    else if (hs_tree_first_fit(&fit->tree, extent, &place))
        rival = hs_tree_at(&fit->tree, place).extent;
    HsSpan top = {.start = fit->top.end - fit->top.extent, .extent = fit->top.extent};
    return hs_top_choice(fit->policy, extent, top, rival >= extent ? rival : 0, false);
}

HsHoles hs_fit_holes(const HsFit *fit)
{
    uint64_t largest = hs_max(hs_tree_largest(&fit->tree), fit->top.extent);
    return (HsHoles){fit->count, fit->bytes, largest, largest};
}

static bool is_indexed(const HsFit *fit, const HsSpan *span)
{
    HsPlace place = hs_tree_seek(&fit->tree, hs_span_end(span), span->extent);
    bool in_tree = hs_span_end(span) != fit->top.end && hs_tree_holds(&fit->tree, place);
    HsRange hole = in_tree ? hs_tree_at(&fit->tree, place) : fit->top;
    return hole.end == hs_span_end(span) && hole.extent == span->extent && hole.value == span->node;
}

HsStatus hs_fit_check(const HsFit *fit, const HsModel *model, HsError *error)
{
    HsSpan span = hs_model_first(model);
    do {
        HS_VERIFY(!span.free || is_indexed(fit, &span),
                  "the free block at %" PRIu64 " is missing from the index", span.start);
    } while (hs_model_next(model, &span));
    return hs_tree_check(&fit->tree, fit->count - (fit->top.extent > 0), error);
}
