/* A minor collection. Tags rise with time, so the young blocks are the tail of the heap's tags. */
#include "heapsim/generational.h"

#include "core/gc/states.h"

static HsAges *ages_of(const HsHeap *heap)
{
    return hs_heap_collector(heap, &hs_generational_collector);
}

static bool is_old(const HsAges *ages, const HsHeap *heap, uint32_t id)
{
    return heap->records.at[id].tag <= ages->last_old_tag;
}

static bool is_young(const void *heap, uint32_t id)
{
    return !is_old(ages_of(heap), heap, id);
}

/* For an old block. */
static bool is_remembered(const HsAges *ages, uint32_t id)
{
    return id < ages->is_remembered.count && ages->is_remembered.at[id];
}

/* ---- A minor collection ---- */

/* Sorts some blocks' addresses, and lists their ids in that order. */
static HsStatus in_order(const HsHeap *heap, HsAddresses *addresses, HsIds *ids, HsError *error)
{
    hs_sort(addresses->at, addresses->count);
    if (!HS_RESERVE(*ids, addresses->count))
        return HS_OUT_OF_MEMORY(error);
    for (ids->count = 0; ids->count < addresses->count; ids->count++)
        HS_TRY(hs_heap_find(heap, addresses->at[ids->count], "minor", &ids->at[ids->count], error));
    return HS_OK;
}

static HsStatus mark_from_old(HsWalk *walk, uint32_t id, HsIds *targets, HsError *error)
{
    HS_TRY(hs_ask_targets(walk->graph, walk->client, id, walk->seen, targets, error));
    return hs_walk_from(walk, targets->at, targets->count, id, error);
}

typedef struct {
    HsHeap *heap;
    size_t first_young; /* in the heap's tags */
    HsWalk walk;
    HsIds ids, targets;
    HsAddresses garbage;
} Minor;

static HsStatus mark(Minor *minor, HsAddresses *remembered, HsError *error)
{
    const HsHeap *heap = minor->heap;
    const HsAges *ages = ages_of(heap);
    HsWalk *walk = &minor->walk;
    HS_TRY(hs_walk_begin(walk, error));
    HS_TRY(hs_walk_mark(walk, error));
    for (size_t i = 0; i < ages->remembered.count; i++) {
        HsTagEntry entry = ages->remembered.at[i];
        if (hs_heap_has(heap, entry) && !HS_PUSH(*remembered, heap->records.at[entry.id].address))
            return HS_OUT_OF_MEMORY(error);
    }
    HS_TRY(in_order(heap, remembered, &minor->ids, error));
    for (size_t i = 0; i < remembered->count; i++) {
        HS_TRY(hs_report(walk->client, HS_EVENT_RECALL, remembered->at[i], HS_NO_ADDRESS, error));
        HS_TRY(mark_from_old(walk, minor->ids.at[i], &minor->targets, error));
    }
    for (size_t i = 0; walk->client->trace && i < minor->first_young; i++) {
        HsTagEntry entry = heap->tags.at[i];
        if (hs_heap_has(heap, entry) && !is_remembered(ages, entry.id))
            HS_TRY(mark_from_old(walk, entry.id, &minor->targets, error));
    }
    return HS_OK;
}

static HsStatus sweep_young(Minor *minor, HsSweep *sweep, HsError *error)
{
    const HsHeap *heap = minor->heap;
    for (size_t i = minor->first_young; i < heap->tags.count; i++) {
        HsTagEntry entry = heap->tags.at[i];
        if (hs_heap_has(heap, entry) && !heap->marks.of.at[entry.id] &&
            !HS_PUSH(minor->garbage, heap->records.at[entry.id].address))
            return HS_OUT_OF_MEMORY(error);
    }
    HS_TRY(in_order(heap, &minor->garbage, &minor->ids, error));
    return hs_sweep_among(minor->walk.graph, minor->walk.client, &minor->ids, sweep, error);
}

HsStatus hs_generational_minor(HsHeap *heap, const HsClient *client, HsSweep *sweep,
                               HsAddresses *remembered, HsError *error)
{
    HS_TRY(hs_require_unmarked(&heap->marks, error));
    HsGraph graph = hs_heap_graph(heap);
    Minor minor = {heap, hs_heap_seek_tag(heap, ages_of(heap)->last_old_tag + 1),
                   .walk = {graph, client, hs_order_of(client), .within = is_young}};
    unsigned used = heap->uses;
    heap->uses |= HS_USES_AGES;
    heap->marks.locks++;
    HsStatus status = mark(&minor, remembered, error);
    if (status == HS_OK)
        status = sweep_young(&minor, sweep, error);
    heap->marks.locks--;
    for (size_t i = minor.first_young; i < heap->tags.count; i++)
        heap->marks.of.at[heap->tags.at[i].id] = false;
    if (status == HS_OK)
        graph.type->survive(heap);
    else
        heap->uses = used;
    hs_walk_end(&minor.walk);
    free(minor.ids.at);
    free(minor.targets.at);
    free(minor.garbage.at);
    return status;
}

/* ---- Following the heap ---- */

static void close_ages(void *self)
{
    HsAges *ages = self;
    free(ages->remembered.at);
    free(ages->is_remembered.at);
}

static bool deep_copy(void *self)
{
    HsAges *ages = self;
    bool whole = HS_UNSHARE(ages->remembered);
    return HS_UNSHARE(ages->is_remembered) && whole;
}

static bool before_store(void *self, const HsHeap *heap, HsStore store)
{
    HsAges *ages = self;
    ages->noted = ages->last_old_tag && store.gained && is_old(ages, heap, store.from) &&
                  !is_remembered(ages, store.from) && !is_old(ages, heap, store.gained);
    return !ages->noted || (HS_RESERVE(ages->remembered, 1) &&
                            HS_EXTEND(ages->is_remembered, (size_t)store.from + 1));
}

static void remember(void *self, HsHeap *heap, HsStore store)
{
    HsAges *ages = self;
    if (!ages->noted)
        return;
    ages->is_remembered.at[store.from] = true;
    ages->remembered.at[ages->remembered.count++] =
        (HsTagEntry){heap->records.at[store.from].tag, store.from};
}

static HsStatus after_store(void *self, HsHeap *heap, HsStore store, HsStatus status,
                            const HsClient *client, HsSweep *freed, HsError *error)
{
    (void)freed;
    if (status != HS_OK || !((const HsAges *)self)->noted)
        return status;
    return hs_report(client, HS_EVENT_REMEMBER, heap->records.at[store.from].address,
                     heap->records.at[store.gained].address, error);
}

static void survive(void *self, int64_t last_tag)
{
    HsAges *ages = self;
    ages->last_old_tag = last_tag;
    while (ages->remembered.count)
        ages->is_remembered.at[ages->remembered.at[--ages->remembered.count].id] = false;
}

static void describe(const void *self, const HsHeap *heap, uint32_t id, HsBlock *block)
{
    block->old = is_old(self, heap, id);
}

static HsStatus check(const void *self, const HsHeap *heap, HsError *error)
{
    for (uint32_t id = 1; id < heap->links.of.count; id++)
        for (uint32_t at = 0, to; (to = hs_links_next(&heap->links, id, &at));)
            HS_VERIFY(!is_old(self, heap, id) || is_old(self, heap, to) || is_remembered(self, id),
                      "the old block at %" PRIu64 " refers to a young one, and is not remembered",
                      heap->records.at[id].address);
    return HS_OK;
}

const HsCollectorType hs_generational_collector = {.state_size = sizeof(HsAges),
                                                   .close = close_ages,
                                                   .deep_copy = deep_copy,
                                                   .before_store = before_store,
                                                   .store = remember,
                                                   .after_store = after_store,
                                                   .survive = survive,
                                                   .describe = describe,
                                                   .check = check};
