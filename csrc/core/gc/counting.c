/* Reference counting. A cascade keeps a stack of the references that have gone but are still
 * counted, so it frees in the order of a recursive one. */
#include "heapsim/counting.h"

#include "core/gc/states.h"

static HsCounts *counts_of(const HsHeap *heap)
{
    return hs_heap_collector(heap, &hs_counting_collector);
}

static uint64_t count_of(const HsCounts *counts, uint32_t id)
{
    return counts->of.at[id].holds + counts->of.at[id].references;
}

/* ---- Cascades ---- */

/* Frees a block, and stacks its references with the first on top. */
static HsStatus free_block(HsHeap *heap, uint32_t id, HsIds *pending, const HsClient *client,
                           HsSweep *freed, HsError *error)
{
    HsGraph graph = hs_heap_graph(heap);
    uint64_t address = hs_address_of(graph, id);
    uint64_t size = graph.type->size(heap, id);
    size_t first = pending->count;
    HsStatus status = HS_RESERVE(freed->freed, 1) && graph.type->targets(heap, id, NULL, pending)
                          ? hs_report(client, HS_EVENT_FREE, address, size, error)
                          : HS_OUT_OF_MEMORY(error);
    counts_of(heap)->cascading = true;
    if (status == HS_OK)
        status = hs_heap_release(heap, id, error);
    counts_of(heap)->cascading = false;
    if (status != HS_OK) {
        pending->count = first;
        return status;
    }
    for (size_t last = pending->count; first + 1 < last; first++) {
        uint32_t target = pending->at[--last];
        pending->at[last] = pending->at[first];
        pending->at[first] = target;
    }
    freed->freed.at[freed->freed.count++] = address;
    freed->bytes += size;
    return hs_report(client, HS_EVENT_FREED, address, size, error);
}

/* Goes on from a block whose count has just fallen. */
static HsStatus cascade(HsHeap *heap, uint32_t id, HsStatus status, const HsClient *client,
                        HsSweep *freed, HsError *error)
{
    HsCounts *counts = counts_of(heap);
    HsIds pending = {0};
    for (;;) {
        uint64_t count = count_of(counts, id);
        if (status == HS_OK)
            status = hs_report(client, HS_EVENT_COUNT, heap->records.at[id].address, count, error);
        if (status == HS_OK && count == 0)
            status = free_block(heap, id, &pending, client, freed, error);
        if (!pending.count)
            break;
        id = pending.at[--pending.count];
        counts->of.at[id].references--;
    }
    free(pending.at);
    return status;
}

/* ---- Holds ---- */

static HsStatus find(const HsHeap *heap, uint64_t address, const char *verb, uint32_t *id,
                     HsError *error)
{
    HS_REQUIRE(counts_of(heap), "this heap keeps no counts; make it with counting=true");
    return hs_heap_find(heap, address, verb, id, error);
}

HsStatus hs_counting_retain(HsHeap *heap, uint64_t address, const HsClient *client, HsError *error)
{
    uint32_t id;
    HS_TRY(hs_require_unlocked(&heap->marks, error));
    HS_TRY(find(heap, address, "retain", &id, error));
    counts_of(heap)->of.at[id].holds++;
    heap->marks.locks++;
    HsStatus status =
        hs_report(client, HS_EVENT_COUNT, address, count_of(counts_of(heap), id), error);
    heap->marks.locks--;
    return status;
}

HsStatus hs_counting_release(HsHeap *heap, uint64_t address, const HsClient *client, HsSweep *freed,
                             HsError *error)
{
    uint32_t id;
    HS_TRY(hs_require_unlocked(&heap->marks, error));
    HS_TRY(find(heap, address, "release", &id, error));
    HS_REQUIRE(counts_of(heap)->of.at[id].holds,
               "the block at %" PRIu64 " has no hold left; its count of %" PRIu64
               " is from references",
               address, count_of(counts_of(heap), id));
    counts_of(heap)->of.at[id].holds--;
    heap->marks.locks++;
    HsStatus status = cascade(heap, id, HS_OK, client, freed, error);
    heap->marks.locks--;
    return status;
}

HsStatus hs_counting_count(const HsHeap *heap, uint64_t address, uint64_t *count, HsError *error)
{
    uint32_t id;
    HS_TRY(find(heap, address, "count", &id, error));
    *count = count_of(counts_of(heap), id);
    return HS_OK;
}

/* ---- Following the heap ---- */

static bool open_counts(void *self, HsHeap *heap)
{
    (void)self;
    if (!heap->model->config.value[HS_COUNTING])
        return false;
    heap->uses |= HS_USES_COUNTS;
    heap->frees_only = "a counting heap frees a block when its count is 0; use release";
    return heap->watched = true;
}

static void close_counts(void *self)
{
    free(((HsCounts *)self)->of.at);
}

static bool deep_copy(void *self)
{
    return HS_UNSHARE(((HsCounts *)self)->of);
}

static bool reserve(void *self, size_t ids)
{
    return HS_EXTEND(((HsCounts *)self)->of, ids);
}

static void enter(void *self, HsHeap *heap, uint32_t id)
{
    (void)heap;
    ((HsCounts *)self)->of.at[id] = (HsCount){.holds = 1};
}

/* A sweep mends the counts of a block's targets, and frees none of them for that. */
static void forget(void *self, HsHeap *heap, uint32_t id)
{
    HsCounts *counts = self;
    for (uint32_t at = 0, to; !counts->cascading && (to = hs_links_next(&heap->links, id, &at));)
        counts->of.at[to].references--;
}

static void count_store(void *self, HsHeap *heap, HsStore store)
{
    (void)heap;
    if (store.gained)
        ((HsCounts *)self)->of.at[store.gained].references++;
}

static HsStatus after_store(void *self, HsHeap *heap, HsStore store, HsStatus status,
                            const HsClient *client, HsSweep *freed, HsError *error)
{
    HsCounts *counts = self;
    if (status == HS_OK && store.gained)
        status = hs_report(client, HS_EVENT_COUNT, heap->records.at[store.gained].address,
                           count_of(counts, store.gained), error);
    if (!store.lost)
        return status;
    counts->of.at[store.lost].references--;
    return cascade(heap, store.lost, status, client, freed, error);
}

static bool held(const void *self, const HsHeap *heap, HsIds *ids)
{
    HsPlace place;
    const HsTree *live = &heap->live;
    for (bool more = hs_tree_first_fit(live, 1, &place); more; more = hs_tree_next(live, &place)) {
        uint32_t id = hs_tree_at(live, place).value;
        if (((const HsCounts *)self)->of.at[id].holds && !HS_PUSH(*ids, id))
            return false;
    }
    return true;
}

static void given(void *self, uint32_t id, const HsRow *row)
{
    ((HsCounts *)self)->of.at[id].holds = row->holds;
}

static void copied(void *self, HsHeap *heap, uint32_t id, const void *original, uint32_t old_id)
{
    HsCounts *counts = self;
    counts->of.at[id].holds = ((const HsCounts *)original)->of.at[old_id].holds;
    for (uint32_t at = 0, to; (to = hs_links_next(&heap->links, id, &at));)
        counts->of.at[to].references++;
}

static void describe(const void *self, const HsHeap *heap, uint32_t id, HsBlock *block)
{
    (void)heap;
    block->count = count_of(self, id);
}

static HsStatus check(const void *self, const HsHeap *heap, HsError *error)
{
    const HsCounts *counts = self;
    if (heap->marks.locks) /* in mid-cascade, some counts have yet to fall */
        return HS_OK;
    uint64_t *counted = calloc(heap->records.count, sizeof *counted);
    if (!counted)
        return HS_OUT_OF_MEMORY(error);
    for (uint32_t id = 1; id < heap->records.count; id++)
        for (uint32_t at = 0, to; (to = hs_links_next(&heap->links, id, &at));)
            counted[to]++;
    uint32_t wrong = 0;
    for (uint32_t id = 1; id < heap->records.count; id++)
        if (heap->records.at[id].tag && counts->of.at[id].references != counted[id])
            wrong = id;
    free(counted);
    HS_VERIFY(!wrong, "the count of the block at %" PRIu64 " is wrong",
              heap->records.at[wrong].address);
    return HS_OK;
}

const HsCollectorType hs_counting_collector = {.state_size = sizeof(HsCounts),
                                               .open = open_counts,
                                               .close = close_counts,
                                               .deep_copy = deep_copy,
                                               .reserve = reserve,
                                               .enter = enter,
                                               .forget = forget,
                                               .store = count_store,
                                               .after_store = after_store,
                                               .held = held,
                                               .given = given,
                                               .copied = copied,
                                               .describe = describe,
                                               .check = check};
