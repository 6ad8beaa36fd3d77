/* Tri-colour marking. White is unmarked; grey is marked and on the work list; black is marked and
 * off it. A block turns black only after its targets are grey, so a step can stop anywhere. */
#include "heapsim/incremental.h"

#include "gc/store.h"

#include <string.h>

static bool is_white(const HsHeap *heap, uint32_t id)
{
    return id && hs_heap_color(heap, id) == HS_WHITE;
}

static HsTagEntry entry_of(const HsHeap *heap, uint32_t id)
{
    return (HsTagEntry){heap->records.at[id].tag, id};
}

/* The work list must have room. */
static uint32_t shade(HsHeap *heap, uint32_t id)
{
    heap->records.at[id].scanned &= heap->marks.of.at[id];
    heap->marks.of.at[id] = heap->records.at[id].grey = true;
    heap->cycle.work.at[heap->cycle.work.count++] = entry_of(heap, id);
    heap->cycle.grey++;
    return id;
}

/* Greys the white ones of some blocks, which are the roots if `from` is 0. */
static HsStatus shade_all(HsHeap *heap, const HsIds *ids, uint32_t from, const HsClient *client,
                          HsError *error)
{
    HsGraph graph = hs_heap_graph(heap);
    if (!HS_RESERVE(heap->cycle.work, ids->count))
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

/* ---- Barriers ---- */

uint32_t hs_incremental_store(HsHeap *heap, HsStore store)
{
    HsBarrier barrier = heap->cycle.barrier;
    if (barrier == HS_YUASA)
        return is_white(heap, store.lost) ? shade(heap, store.lost) : 0;
    if (barrier == HS_NO_BARRIER || hs_heap_color(heap, store.from) != HS_BLACK ||
        !is_white(heap, store.gained))
        return 0;
    return shade(heap, barrier == HS_STEELE ? store.from : store.gained);
}

/* To Yuasa's barrier, freeing a block removes all its references. */
static HsStatus shade_targets(HsHeap *heap, uint32_t id, HsError *error)
{
    HsIds targets = {0};
    HsClient nobody = {0};
    HsStatus status = hs_ask_targets(hs_heap_graph(heap), &nobody, id, NULL, &targets, error);
    if (status == HS_OK)
        status = shade_all(heap, &targets, id, &nobody, error);
    free(targets.at);
    return status;
}

/* ---- The cycle ---- */

static void end_cycle(HsHeap *heap)
{
    for (size_t i = heap->cycle.next; i < heap->cycle.work.count; i++)
        heap->records.at[heap->cycle.work.at[i].id].grey = false;
    memset(heap->marks.of.at, false, heap->marks.of.count * sizeof(bool));
    free(heap->cycle.roots.at);
    free(heap->cycle.work.at);
    heap->cycle = (HsCycle){0};
    heap->marks.in_cycle = false;
}

static HsStatus begin(HsHeap *heap, HsBarrier barrier, const HsClient *client, HsIds *roots,
                      HsError *error)
{
    HS_TRY(hs_ask_roots(hs_heap_graph(heap), client, roots, error));
    heap->cycle =
        (HsCycle){.barrier = barrier, .before_free = barrier == HS_YUASA ? shade_targets : NULL};
    /* A clone that was made in a callback has the marks of that moment. */
    memset(heap->marks.of.at, false, heap->marks.of.count * sizeof(bool));
    heap->marks.in_cycle = true;
    heap->uses |= HS_USES_COLORS;
    for (size_t i = 0; i < roots->count; i++)
        if (!HS_PUSH(heap->cycle.roots, entry_of(heap, roots->at[i])))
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
    *grey = heap->cycle.grey;
    return status;
}

static HsStatus blacken_oldest(HsHeap *heap, const HsClient *client, HsIds *targets, HsError *error)
{
    HsCycle *cycle = &heap->cycle;
    while (!hs_heap_has(heap, cycle->work.at[cycle->next]))
        cycle->next++;
    uint32_t id = cycle->work.at[cycle->next].id;
    HsRecord *record = &heap->records.at[id];
    if (!record->scanned)
        HS_TRY(hs_report(client, HS_EVENT_MARK, record->address, HS_NO_ADDRESS, error));
    HS_TRY(hs_ask_targets(hs_heap_graph(heap), client, id, NULL, targets, error));
    HS_TRY(shade_all(heap, targets, id, client, error));
    record->grey = false;
    record->scanned = true;
    cycle->next++;
    return hs_report(client, HS_EVENT_BLACK, record->address, --cycle->grey, error);
}

static HsStatus step(HsHeap *heap, size_t count, const HsClient *client, HsError *error)
{
    HsIds targets = {0};
    HsStatus status = HS_OK;
    for (; status == HS_OK && count && heap->cycle.grey; count--)
        status = blacken_oldest(heap, client, &targets, error);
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
    *grey = heap->cycle.grey;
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
    if (!walk->client->trace || heap->cycle.barrier == HS_NO_BARRIER)
        return HS_PUSH(*lost, hs_address_of(walk->graph, reached.id)) ? HS_OK
                                                                      : HS_OUT_OF_MEMORY(error);
    if (!HS_RESERVE(heap->cycle.work, 1))
        return HS_OUT_OF_MEMORY(error);
    return hs_report(walk->client, HS_EVENT_GREY,
                     hs_address_of(walk->graph, shade(heap, reached.id)),
                     hs_address_of(walk->graph, reached.from), error);
}

static HsStatus finish(HsHeap *heap, HsWalk *walk, HsSweep *sweep, HsError *error)
{
    const HsClient *client = walk->client;
    HsAddresses *lost = walk->context;
    for (size_t i = 0; !client->roots && i < heap->cycle.roots.count; i++)
        if (hs_heap_has(heap, heap->cycle.roots.at[i]) &&
            !HS_PUSH(walk->roots, heap->cycle.roots.at[i].id))
            return HS_OUT_OF_MEMORY(error);
    HS_TRY(hs_walk_begin(walk, error));
    bool only_held = heap->cycle.barrier == HS_YUASA;
    if (only_held)
        HS_TRY(hs_ask_roots(walk->graph, &(HsClient){0}, &walk->found, error));
    HS_TRY(shade_all(heap, only_held ? &walk->found : &walk->roots, 0, client, error));
    HS_TRY(step(heap, SIZE_MAX, client, error));
    HS_TRY(hs_walk_from(walk, walk->roots.at, walk->roots.count, 0, error));
    HS_TRY(step(heap, SIZE_MAX, client, error));
    hs_sort(lost->at, lost->count);
    for (size_t i = 0; i < lost->count; i++)
        HS_TRY(hs_report(client, HS_EVENT_LOST, lost->at[i], HS_NO_ADDRESS, error));

    heap->cycle.before_free = NULL;
    HsStatus status = hs_sweep_all(walk->graph, client, sweep, error);
    heap->cycle.before_free = heap->cycle.barrier == HS_YUASA ? shade_targets : NULL;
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
    for (size_t i = heap->cycle.next; i < heap->cycle.work.count; i++) {
        HsTagEntry entry = heap->cycle.work.at[i];
        if (hs_heap_has(heap, entry) && !HS_PUSH(*greys, heap->records.at[entry.id].address))
            return HS_OUT_OF_MEMORY(error);
    }
    return HS_OK;
}
