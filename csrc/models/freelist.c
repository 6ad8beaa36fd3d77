/* Explicit free list, as in the free-space chapter of OSTEP (Arpaci-Dusseau).
 *
 *   list:  (start, extent) -> (start, extent) -> ...      in the order that `order` gives
 *   block: | header | payload, rounded up to align |
 *
 * Every free block is on the list once. The order of the list decides fits, ties and merges, and
 * the length of the search is a result, so operations walk it: they cost O(free blocks). */
#include "models/chain.h"

#include <string.h>

typedef struct {
    HsChain chain;
    HS_ARRAY(HsRange) list; /* values are the nodes */
    uint64_t rover;         /* the end of the block last placed by a search */
} FreeList;

static HsStatus open_freelist(HsModel *model, HsError *error)
{
    FreeList *heap = (FreeList *)model;
    const uint64_t *option = model->config.value;
    uint64_t header = option[HS_HEADER];
    model->shape =
        (HsShape){.header = header, .outer = header, .align = option[HS_ALIGN], .min_rest = 1};
    HS_TRY(hs_model_bound(model, option[HS_BASE], option[HS_SIZE], error));
    bool made = hs_chain_init(&heap->chain) && HS_PUSH(heap->list, hs_node_range(&heap->chain, 1));
    return made ? HS_OK : HS_NO_MEMORY;
}

static void close_freelist(HsModel *model)
{
    free(((FreeList *)model)->chain.nodes.at);
    free(((FreeList *)model)->list.at);
}

static bool unshare(HsModel *model)
{
    FreeList *heap = (FreeList *)model;
    bool nodes = HS_UNSHARE(heap->chain.nodes);
    return HS_UNSHARE(heap->list) && nodes;
}

static bool reserve(FreeList *heap)
{
    return HS_RESERVE(heap->chain.nodes, 1) && HS_RESERVE(heap->list, 1);
}

/* ---- Searching ---- */

/* Whether a later entry that fits is to be preferred to the one chosen so far. */
static bool beats(const FreeList *heap, HsFitPolicy fit, HsRange entry, HsRange chosen)
{
    if (fit == HS_NEXT_FIT)
        return entry.end > heap->rover && chosen.end <= heap->rover;
    return fit == HS_BEST_FIT ? entry.extent < chosen.extent : entry.extent > chosen.extent;
}

static HsRange *search(FreeList *heap, uint64_t extent)
{
    HsModel *model = &heap->chain.model;
    HsFitPolicy fit = (HsFitPolicy)model->config.value[HS_FIT];
    HsRange *chosen = NULL;
    size_t index = 0;
    for (; index < heap->list.count && !(chosen && fit == HS_FIRST_FIT); index++) {
        HsRange *entry = &heap->list.at[index];
        if (entry->extent >= extent && (!chosen || beats(heap, fit, *entry, *chosen)))
            chosen = entry;
    }
    model->searched = index;
    return chosen;
}

static HsRange *entry_of(const FreeList *heap, uint32_t node)
{
    HsRange *entry = heap->list.at;
    while (entry->value != node)
        entry++;
    return entry;
}

/* Takes the low end of an entry and returns its node. Any rest stays in the entry's place. */
static uint32_t take(FreeList *heap, HsRange *entry, uint64_t extent)
{
    uint32_t node = hs_chain_cut_head(&heap->chain, entry->value, extent);
    entry->extent -= extent;
    if (entry->extent == 0) {
        size_t later = --heap->list.count - (size_t)(entry - heap->list.at);
        memmove(entry, entry + 1, later * sizeof *entry);
    }
    return node;
}

/* ---- Freeing ---- */

static bool sorts_before(HsListOrder order, HsRange a, HsRange b)
{
    if (order == HS_BY_ADDRESS)
        return a.end < b.end;
    return order == HS_SMALLEST ? a.extent < b.extent : a.extent > b.extent;
}

/* Insertion sort: it is stable, and few entries have changed since the last one. */
static void sort(FreeList *heap, HsListOrder order)
{
    HsRange *list = heap->list.at;
    for (size_t i = 1; i < heap->list.count; i++) {
        HsRange entry = list[i];
        size_t place = i;
        for (; place > 0 && sorts_before(order, entry, list[place - 1]); place--)
            list[place] = list[place - 1];
        if (place != i)
            list[place] = entry;
    }
}

static void coalesce(FreeList *heap)
{
    HsRange *list = heap->list.at;
    size_t last = 0;
    for (size_t i = 1; i < heap->list.count; i++) {
        if (list[i].end - list[i].extent == list[last].end) {
            hs_chain_absorb(&heap->chain, list[last].value, list[i].value);
            list[last] = hs_node_range(&heap->chain, list[last].value);
        } else if (++last != i) {
            list[last] = list[i];
        }
    }
    heap->list.count = last + 1;
}

static void enlist(FreeList *heap, uint32_t node)
{
    const uint64_t *option = heap->chain.model.config.value;
    HsListOrder order = (HsListOrder)option[HS_ORDER];
    HsRange *list = heap->list.at;
    if (order == HS_LIFO)
        memmove(list + 1, list, heap->list.count * sizeof *list);
    list[order == HS_LIFO ? 0 : heap->list.count] = hs_node_range(&heap->chain, node);
    heap->list.count++;
    hs_node(&heap->chain, node)->free = true;
    if (order != HS_LIFO && order != HS_FIFO)
        sort(heap, order);
    if (option[HS_COALESCE])
        coalesce(heap);
}

/* ---- The model ---- */

static HsStatus allocate(HsModel *model, uint64_t extent, HsSpan *span)
{
    FreeList *heap = (FreeList *)model;
    if (!reserve(heap))
        return HS_NO_MEMORY;
    HsRange *entry = search(heap, extent);
    if (!entry)
        return HS_EXHAUSTED;
    heap->rover = entry->end - entry->extent + extent;
    return hs_chain_hand_out(&heap->chain, take(heap, entry, extent), span);
}

static HsStatus release(HsModel *model, const HsSpan *span)
{
    FreeList *heap = (FreeList *)model;
    if (!HS_RESERVE(heap->list, 1))
        return HS_NO_MEMORY;
    enlist(heap, span->node);
    return HS_OK;
}

static HsStatus resize(HsModel *model, uint64_t extent, HsSpan *span)
{
    FreeList *heap = (FreeList *)model;
    HsChain *chain = &heap->chain;
    if (!reserve(heap))
        return HS_NO_MEMORY;
    uint64_t have = hs_node(chain, span->node)->extent;
    uint32_t next = hs_node(chain, span->node)->next;
    HsRange *after = hs_node(chain, next)->free ? entry_of(heap, next) : NULL;
    if (extent > have) {
        if (!after || have + after->extent < extent)
            return HS_EXHAUSTED;
        hs_chain_absorb(chain, span->node, take(heap, after, extent - have));
    } else if (extent < have && after) {
        hs_chain_absorb(chain, next, hs_chain_cut_tail(chain, span->node, extent));
        *after = hs_node_range(chain, next);
    } else if (extent < have) {
        enlist(heap, hs_chain_cut_tail(chain, span->node, extent));
    }
    model->searched = 0;
    return hs_chain_hand_out(chain, span->node, span);
}

static HsHoles holes(const HsModel *model)
{
    const FreeList *heap = (const FreeList *)model;
    HsHoles found = {.count = heap->list.count};
    for (size_t i = 0; i < heap->list.count; i++) {
        found.bytes += heap->list.at[i].extent;
        found.reach = found.largest = hs_max(found.largest, heap->list.at[i].extent);
    }
    return found;
}

static HsContest contest(const HsModel *model, uint64_t extent)
{
    const FreeList *heap = (const FreeList *)model;
    HsFitPolicy fit = (HsFitPolicy)model->config.value[HS_FIT];
    HsSpan top = {0};
    HsRange rival = {0};
    bool top_first = false;
    for (size_t i = 0; i < heap->list.count; i++) {
        HsRange entry = heap->list.at[i];
        if (entry.end == model->high) {
            top = (HsSpan){.start = entry.end - entry.extent, .extent = entry.extent};
        } else if (entry.extent >= extent && (!rival.extent || beats(heap, fit, entry, rival))) {
            rival = entry;
            top_first = top.extent > 0;
        }
    }
    return hs_contest(fit, extent, top, rival.extent, top_first);
}

/* A list that is sorted by size stays the same while the top stays above the entries that it is
 * above. */
static uint64_t ordered_from(const HsModel *model, uint64_t freed)
{
    const FreeList *heap = (const FreeList *)model;
    HsListOrder order = (HsListOrder)model->config.value[HS_ORDER];
    const HsNode *top = hs_node(&heap->chain, hs_node(&heap->chain, 0)->previous);
    if ((order != HS_SMALLEST && order != HS_LARGEST) || !top->free)
        return 0;
    uint64_t below = freed <= top->extent ? freed : 0;
    for (size_t i = 0; i < heap->list.count; i++) {
        HsRange entry = heap->list.at[i];
        if (entry.end != model->high && entry.extent <= top->extent)
            below = hs_max(below, entry.extent);
    }
    return top->start + below + 1;
}

static void rewind_freelist(HsModel *model)
{
    ((FreeList *)model)->rover = 0;
}

/* `next_node` keeps the place in the list. */
static bool listed(const HsModel *model, HsSpan *span)
{
    uint32_t index = span->next_node;
    const FreeList *heap = (const FreeList *)model;
    if (index >= heap->list.count)
        return false;
    HsRange entry = heap->list.at[index];
    *span = (HsSpan){entry.end - entry.extent, entry.extent, entry.value, index + 1, .free = true};
    return true;
}

static HsStatus check(const HsModel *model, HsError *error)
{
    const HsChain *chain = (const HsChain *)model;
    for (HsSpan entry = {0}; listed(model, &entry);) {
        const HsNode *node = hs_node(chain, entry.node);
        HS_VERIFY(node->free && node->start == entry.start && node->extent == entry.extent,
                  "the list entry at %" PRIu64 " is not a free block", entry.start);
    }
    return hs_chain_check(chain, error);
}

const HsModelType hs_freelist_model = {
    .name = "freelist",
    .rules = "A payload is rounded up to a multiple of {align}. Any rest is split off and keeps "
             "its place in the list. A freed block goes {order}. {coalesce}.",
    .options = HS_TAKES(HS_FIT) | HS_TAKES(HS_ORDER) | HS_TAKES(HS_COALESCE) | HS_TAKES(HS_BASE) |
               HS_TAKES(HS_HEADER) | HS_TAKES(HS_ALIGN),
    .state_size = sizeof(FreeList),
    .open = open_freelist,
    .close = close_freelist,
    .unshare = unshare,
    .allocate = allocate,
    .release = release,
    .resize = resize,
    .describe = hs_chain_describe,
    .holes = holes,
    .check = check,
    .contest = contest,
    .ordered_from = ordered_from,
    .listed = listed,
    .rewind = rewind_freelist,
    .searches = true,
};
