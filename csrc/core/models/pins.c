#include "core/models/pins.h"

/* Each trial copies the model, so in a heap of more spans only single blocks are considered. */
enum { MOST_TRIED = 2000 };

typedef struct {
    const HsModel *model;
    HsSpans spans;
    size_t own;        /* the resized span, or the count */
    size_t from, to;   /* the cheapest run so far */
    uint64_t cheapest; /* its allocated bytes */
} Search;

static uint64_t cost_of(const HsSpan *span)
{
    return span->free ? 0 : span->extent;
}

static void offer(Search *search, size_t from, size_t to, uint64_t cost)
{
    if (cost < search->cheapest) {
        search->from = from;
        search->to = to;
        search->cheapest = cost;
    }
}

/* Runs of any alignment, each as short as will hold `needed`. */
static void slide(Search *search, uint64_t needed, bool merging)
{
    const HsSpan *at = search->spans.at;
    uint64_t cost = 0;
    for (size_t from = 0, last = 0; last < search->spans.count; last++) {
        if (at[last].fenced || !merging || last == search->own) {
            from = last + (last == search->own);
            cost = 0;
        }
        if (from > last)
            continue;
        cost += cost_of(&at[last]);
        for (; from <= last && hs_span_end(&at[last]) - at[from].start >= needed; from++) {
            offer(search, from, last + 1, cost);
            cost -= cost_of(&at[from]);
        }
    }
}

/* Runs that begin at a multiple of `needed`, as a buddy's blocks must. */
static void tile(Search *search, uint64_t needed)
{
    const HsSpan *at = search->spans.at;
    uint64_t cost = 0;
    for (size_t from = 0, last = 0; last < search->spans.count; last++) {
        cost += cost_of(&at[last]);
        if ((hs_span_end(&at[last]) - search->model->low) % needed)
            continue;
        if (search->own < from || search->own > last)
            offer(search, from, last + 1, cost);
        from = last + 1;
        cost = 0;
    }
}

/* The run after the resized block, into which it could grow. */
static void grow(Search *search, uint64_t extent)
{
    const HsSpan *at = search->spans.at;
    uint64_t start = at[search->own].start;
    uint64_t cost = 0;
    if (search->model->type->fixed && (start - search->model->low) % extent)
        return;
    for (size_t last = search->own + 1; last < search->spans.count && !at[last].fenced; last++) {
        /* Where merging is lazy, a block grows into one neighbour, and a free absorbs one. */
        if (search->model->type->optimize && last > search->own + 1 &&
            (last > search->own + 2 || !at[last].free || at[last - 1].free))
            return;
        cost += cost_of(&at[last]);
        if (hs_span_end(&at[last]) - start >= extent) {
            offer(search, search->own + 1, last + 1, cost);
            return;
        }
    }
}

static bool has_room(const Search *search, const HsModel *copy, uint64_t extent)
{
    if (search->own < search->spans.count) {
        HsSpan span = search->spans.at[search->own];
        uint64_t start = span.start;
        copy->type->describe(copy, &span);
        if (hs_model_next(copy, &span) && span.free && hs_span_end(&span) - start >= extent)
            return true;
    }
    return copy->type->holes(copy).reach >= extent;
}

/* Where a list's order decides what merges, each run is freed in a copy of the model. */
static bool try_each(Search *search, uint64_t extent)
{
    const HsSpan *at = search->spans.at;
    bool enough = true;
    for (size_t from = 0; enough && from < search->spans.count; from++) {
        if (at[from].free || at[from].extent >= search->cheapest)
            continue;
        HsModel *copy = hs_model_clone(search->model);
        uint64_t cost = 0;
        enough = copy != NULL;
        for (size_t last = from; enough && last < search->spans.count && last != search->own &&
                                 cost < hs_min(extent, search->cheapest);
             last++) {
            cost += cost_of(&at[last]);
            enough = at[last].free || copy->type->release(copy, &at[last]) == HS_OK;
            if (enough && !at[last].free && has_room(search, copy, extent))
                offer(search, from, last + 1, cost);
        }
        hs_model_free(copy);
    }
    return enough;
}

static bool choose(Search *search, uint64_t request)
{
    const HsModel *model = search->model;
    const HsModelType *type = model->type;
    const uint64_t *option = model->config.value;
    uint64_t extent = hs_model_extent(model, request);
    uint64_t needed = type->search_extent ? type->search_extent(model, extent) : extent;
    bool merging = !(type->options & HS_TAKES(HS_COALESCE)) ||
                   (option[HS_COALESCE] && option[HS_ORDER] == HS_BY_ADDRESS);
    if (!merging && search->spans.count <= MOST_TRIED)
        return try_each(search, extent);
    if (type->fixed)
        tile(search, needed);
    else
        slide(search, needed, merging);
    if (merging && search->own < search->spans.count && type->resize && !type->foreign)
        grow(search, type->fixed ? needed : extent);
    return true;
}

bool hs_model_pins(const HsModel *model, uint64_t request, uint64_t resized, HsSpans *pins)
{
    Search search = {.model = model, .cheapest = UINT64_MAX};
    bool enough = true;
    HsSpan span = hs_model_first(model);
    do
        enough = HS_PUSH(search.spans, span);
    while (enough && hs_model_next(model, &span));
    while (search.own < search.spans.count &&
           (search.spans.at[search.own].free ||
            hs_span_address(model, &search.spans.at[search.own]) != resized))
        search.own++;
    enough = enough && choose(&search, request);
    for (size_t i = search.from; enough && i < search.to; i++)
        enough = search.spans.at[i].free || HS_PUSH(*pins, search.spans.at[i]);
    free(search.spans.at);
    return enough;
}
