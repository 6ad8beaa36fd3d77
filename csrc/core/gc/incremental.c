/* Tri-colour marking. White is unmarked; grey is marked and on the work list; black is marked and
 * off it. A block turns black only after its targets are grey, so a step can stop anywhere. */
#include "heapsim/incremental.h"

#include "core/gc/states.h"

#include <string.h>

static HsCycle *cycle_of(const HsHeap *heap)
{
    return hs_heap_collector(heap, &hs_incremental_collector);
}

static bool is_white(const HsHeap *heap, uint32_t id)
{
    return id && !heap->marks.of.at[id];
}

static bool is_black(const HsHeap *heap, uint32_t id)
{
    return heap->marks.of.at[id] && !cycle_of(heap)->shades.at[id].grey;
}

static HsTagEntry entry_of(const HsHeap *heap, uint32_t id)
{
    return (HsTagEntry){heap->records.at[id].tag, id};
}

/* The work list must have room. */
static uint32_t shade(HsHeap *heap, uint32_t id)
{
    HsCycle *cycle = cycle_of(heap);
    cycle->shades.at[id].scanned &= heap->marks.of.at[id];
    heap->marks.of.at[id] = cycle->shades.at[id].grey = true;
    cycle->work.at[cycle->work.count++] = entry_of(heap, id);
    cycle->grey++;
    return id;
}

/* Greys the white ones of some blocks, which are the roots if `from` is 0. */
static HsStatus shade_all(HsHeap *heap, const HsIds *ids, uint32_t from, const HsClient *client,
                          HsError *error)
{
    HsGraph graph = hs_heap_graph(heap);
    if (!HS_RESERVE(cycle_of(heap)->work, ids->count))
        return HS_OUT_OF_MEMORY(error);
    for (size_t i = 0; i < ids->count; i++) {
        uint64_t address = hs_address_of(graph, ids->at[i]);
        if (!from)
            HS_TRY(hs_report(client, HS_EVENT_ROOT, address, i, error));
        if (is_white(heap, ids->at[i])) {
            shade(heap, ids->at[i]);
            HS_TRY(hs_report(client, HS_EVENT_GREY, address, hs_address_of(graph, from), error));
        }
    }
    return HS_OK;
}

/* ---- The cycle ---- */

static void close_cycle(void *self)
{
    HsCycle *cycle = self;
    free(cycle->shades.at);
    free(cycle->roots.at);
    free(cycle->work.at);
}

static void end_cycle(HsHeap *heap)
{
    HsCycle *cycle = cycle_of(heap);
    memset(heap->marks.of.at, false, heap->marks.of.count * sizeof(bool));
    close_cycle(cycle);
    *cycle = (HsCycle){.collector = cycle->collector};
    heap->marks.in_cycle = false;
}

static HsStatus begin(HsHeap *heap, HsBarrier barrier, const HsClient *client, HsIds *roots,
                      HsError *error)
{
    HS_TRY(hs_ask_roots(hs_heap_graph(heap), client, roots, error));
    if (!HS_EXTEND(cycle_of(heap)->shades, heap->records.count))
        return HS_OUT_OF_MEMORY(error);
    cycle_of(heap)->barrier = barrier;
    cycle_of(heap)->newest_first = client->grey_stack;
    /* A clone that was made in a callback has the marks of that moment. */
    memset(heap->marks.of.at, false, heap->marks.of.count * sizeof(bool));
    heap->marks.in_cycle = heap->watched = true;
    heap->uses |= HS_USES_COLORS;
    for (size_t i = 0; i < roots->count; i++)
        if (!HS_PUSH(cycle_of(heap)->roots, entry_of(heap, roots->at[i])))
            return HS_OUT_OF_MEMORY(error);
    return shade_all(heap, roots, 0, client, error);
}

HsStatus hs_incremental_begin(HsHeap *heap, HsBarrier barrier, const HsClient *client, size_t *grey,
                              HsError *error)
{
    HS_TRY(hs_require_unmarked(&heap->marks, error));
    HS_REQUIRE((unsigned)barrier <= HS_NO_BARRIER, "there is no barrier %d", (int)barrier);
    HsIds roots = {0};
    unsigned used = heap->uses;
    heap->marks.locks++;
    HsStatus status = begin(heap, barrier, client, &roots, error);
    heap->marks.locks--;
    free(roots.at);
    if (status != HS_OK) {
        end_cycle(heap);
        heap->uses = used;
    }
    *grey = cycle_of(heap)->grey;
    return status;
}

static HsStatus blacken_one(HsHeap *heap, const HsClient *client, HsIds *targets, HsError *error)
{
    HsCycle *cycle = cycle_of(heap);
    while (!hs_heap_has(heap, cycle->work.at[cycle->next]))
        cycle->next++;
    while (!hs_heap_has(heap, cycle->work.at[cycle->work.count - 1]))
        cycle->work.count--;
    size_t place = cycle->newest_first ? cycle->work.count - 1 : cycle->next;
    uint32_t id = cycle->work.at[place].id;
    const HsRecord *record = &heap->records.at[id];
    if (!cycle->shades.at[id].scanned)
        HS_TRY(hs_report(client, HS_EVENT_MARK, record->address, HS_NO_ADDRESS, error));
    HS_TRY(hs_ask_targets(hs_heap_graph(heap), client, id, NULL, targets, error));
    HS_TRY(shade_all(heap, targets, id, client, error));
    cycle->shades.at[id] = (HsShade){.scanned = true};
    cycle->work.at[place].tag = -1; /* which makes it stale */
    return hs_report(client, HS_EVENT_BLACK, record->address, --cycle->grey, error);
}

static HsStatus step(HsHeap *heap, size_t count, const HsClient *client, HsError *error)
{
    HsIds targets = {0};
    HsStatus status = HS_OK;
    for (; status == HS_OK && count && cycle_of(heap)->grey; count--)
        status = blacken_one(heap, client, &targets, error);
    free(targets.at);
    return status;
}

static HsStatus require_cycle(const HsHeap *heap, HsError *error)
{
    HS_TRY(hs_require_unlocked(&heap->marks, error));
    HS_REQUIRE(heap->marks.in_cycle, "no incremental cycle is under way; start one with begin");
    return HS_OK;
}

HsStatus hs_incremental_step(HsHeap *heap, size_t count, const HsClient *client, size_t *grey,
                             HsError *error)
{
    HS_TRY(require_cycle(heap, error));
    heap->marks.locks++;
    HsStatus status = step(heap, count, client, error);
    heap->marks.locks--;
    *grey = cycle_of(heap)->grey;
    return status;
}

/* Notes a block that the roots reach and the cycle has left white; or saves it, if no barrier
 * could. */
static HsStatus inspect(HsWalk *walk, HsStep reached, HsError *error)
{
    HsHeap *heap = walk->graph.owner;
    HsAddresses *lost = walk->context;
    if (!is_white(heap, reached.id))
        return HS_OK;
    if (!walk->client->trace || cycle_of(heap)->barrier == HS_NO_BARRIER)
        return HS_PUSH(*lost, hs_address_of(walk->graph, reached.id)) ? HS_OK
                                                                      : HS_OUT_OF_MEMORY(error);
    if (!HS_RESERVE(cycle_of(heap)->work, 1))
        return HS_OUT_OF_MEMORY(error);
    return hs_report(walk->client, HS_EVENT_GREY,
                     hs_address_of(walk->graph, shade(heap, reached.id)),
                     hs_address_of(walk->graph, reached.from), error);
}

static HsStatus finish(HsHeap *heap, HsWalk *walk, HsSweep *sweep, HsError *error)
{
    const HsClient *client = walk->client;
    HsAddresses *lost = walk->context;
    for (size_t i = 0; !client->roots && i < cycle_of(heap)->roots.count; i++)
        if (hs_heap_has(heap, cycle_of(heap)->roots.at[i]) &&
            !HS_PUSH(walk->roots, cycle_of(heap)->roots.at[i].id))
            return HS_OUT_OF_MEMORY(error);
    HS_TRY(hs_walk_begin(walk, error));
    bool only_held = cycle_of(heap)->barrier == HS_YUASA;
    if (only_held)
        HS_TRY(hs_ask_roots(walk->graph, &(HsClient){0}, &walk->found, error));
    HS_TRY(shade_all(heap, only_held ? &walk->found : &walk->roots, 0, client, error));
    HS_TRY(step(heap, SIZE_MAX, client, error));
    HS_TRY(hs_walk_from(walk, walk->roots.at, walk->roots.count, 0, error));
    HS_TRY(step(heap, SIZE_MAX, client, error));
    hs_sort(lost->at, lost->count);
    for (size_t i = 0; i < lost->count; i++)
        HS_TRY(hs_report(client, HS_EVENT_LOST, lost->at[i], HS_NO_ADDRESS, error));

    cycle_of(heap)->sweeping = true;
    HsStatus status = hs_sweep_all(walk->graph, client, sweep, error);
    cycle_of(heap)->sweeping = false;
    return status;
}

HsStatus hs_incremental_finish(HsHeap *heap, const HsClient *client, HsSweep *sweep,
                               HsAddresses *lost, HsError *error)
{
    HS_TRY(require_cycle(heap, error));
    HsWalk walk = {hs_heap_graph(heap), client, .reach = inspect, .context = lost};
    heap->marks.locks++;
    HsStatus status = finish(heap, &walk, sweep, error);
    heap->marks.locks--;
    hs_walk_end(&walk);
    if (status == HS_OK)
        end_cycle(heap);
    return status;
}

HsStatus hs_incremental_greys(const HsHeap *heap, HsAddresses *greys, HsError *error)
{
    for (size_t i = cycle_of(heap)->next; i < cycle_of(heap)->work.count; i++) {
        HsTagEntry entry = cycle_of(heap)->work.at[i];
        if (hs_heap_has(heap, entry) && !HS_PUSH(*greys, heap->records.at[entry.id].address))
            return HS_OUT_OF_MEMORY(error);
    }
    return HS_OK;
}

/* ---- Following the heap. Outside a cycle, `shades` is empty. ---- */

static bool deep_copy(void *self)
{
    HsCycle *cycle = self;
    cycle->sweeping = false;
    bool whole = HS_UNSHARE(cycle->shades);
    whole &= HS_UNSHARE(cycle->roots);
    return HS_UNSHARE(cycle->work) && whole;
}

static bool reserve(void *self, size_t ids)
{
    HsCycle *cycle = self;
    return !cycle->shades.count || HS_EXTEND(cycle->shades, ids);
}

/* A new block is black. */
static void enter(void *self, HsHeap *heap, uint32_t id)
{
    if (heap->marks.in_cycle)
        ((HsCycle *)self)->shades.at[id].scanned = heap->marks.of.at[id] = true;
}

/* To Yuasa's barrier, freeing a block removes all its references. */
static HsStatus before_free(void *self, HsHeap *heap, uint32_t id, HsError *error)
{
    const HsCycle *cycle = self;
    if (cycle->barrier != HS_YUASA || cycle->sweeping)
        return HS_OK;
    HsIds targets = {0};
    HsClient nobody = {0};
    HsStatus status = hs_ask_targets(hs_heap_graph(heap), &nobody, id, NULL, &targets, error);
    if (status == HS_OK)
        status = shade_all(heap, &targets, id, &nobody, error);
    free(targets.at);
    return status;
}

static void forget(void *self, HsHeap *heap, uint32_t id)
{
    HsCycle *cycle = self;
    if (!heap->marks.in_cycle)
        return;
    cycle->grey -= cycle->shades.at[id].grey;
    cycle->shades.at[id].grey = false;
}

static bool before_store(void *self, const HsHeap *heap, HsStore store)
{
    (void)store;
    return !heap->marks.in_cycle || HS_RESERVE(((HsCycle *)self)->work, 1);
}

static void apply_barrier(void *self, HsHeap *heap, HsStore store)
{
    HsCycle *cycle = self;
    cycle->greyed = 0;
    if (!heap->marks.in_cycle || cycle->barrier == HS_NO_BARRIER)
        return;
    if (cycle->barrier == HS_YUASA)
        cycle->greyed = is_white(heap, store.lost) ? shade(heap, store.lost) : 0;
    else if (is_black(heap, store.from) && is_white(heap, store.gained))
        cycle->greyed = shade(heap, cycle->barrier == HS_STEELE ? store.from : store.gained);
}

static HsStatus after_store(void *self, HsHeap *heap, HsStore store, HsStatus status,
                            const HsClient *client, HsSweep *freed, HsError *error)
{
    (void)freed;
    const HsCycle *cycle = self;
    if (status != HS_OK || !cycle->greyed)
        return status;
    uint32_t other = cycle->barrier == HS_STEELE ? store.gained : store.from;
    return hs_report(client, HS_EVENT_BARRIER, heap->records.at[cycle->greyed].address,
                     heap->records.at[other].address, error);
}

static void describe(const void *self, const HsHeap *heap, uint32_t id, HsBlock *block)
{
    if (heap->marks.in_cycle && ((const HsCycle *)self)->shades.at[id].grey)
        block->color = HS_GREY;
}

static HsStatus check(const void *self, const HsHeap *heap, HsError *error)
{
    const HsCycle *cycle = self;
    size_t grey = 0;
    for (uint32_t id = 1; heap->marks.in_cycle && id < heap->records.count; id++) {
        bool guarded = cycle->barrier <= HS_STEELE && is_black(heap, id);
        for (uint32_t at = 0, to; guarded && (to = hs_links_next(&heap->links, id, &at));)
            HS_VERIFY(!is_white(heap, to), "the black block at %" PRIu64 " refers to a white one",
                      heap->records.at[id].address);
        grey += cycle->shades.at[id].grey;
    }
    HS_VERIFY(grey == cycle->grey, "%zu blocks are grey, not %zu", grey, cycle->grey);
    return HS_OK;
}

const HsCollectorType hs_incremental_collector = {.state_size = sizeof(HsCycle),
                                                  .close = close_cycle,
                                                  .deep_copy = deep_copy,
                                                  .reserve = reserve,
                                                  .enter = enter,
                                                  .before_free = before_free,
                                                  .forget = forget,
                                                  .before_store = before_store,
                                                  .store = apply_barrier,
                                                  .after_store = after_store,
                                                  .describe = describe,
                                                  .check = check};
