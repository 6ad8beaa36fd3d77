/* A free list in address, LIFO or FIFO order. There an entry never changes places with another, so
 * it has a key, and the list is an index by keys: every operation costs O(log n).
 *
 * A free merges all neighbours in the list that touch. Two come to be neighbours only as an entry
 * joins or leaves the list, so those places are noted as seams, and no other needs a look. */
#include "core/models/freelist.h"

static HsRange entry_of(const HsFreeList *heap, uint32_t node)
{
    return (HsRange){heap->keys.at[node], hs_node(&heap->chain, node)->extent, node};
}

static uint64_t end_of(const HsChain *chain, uint32_t node)
{
    return hs_node_range(chain, node).end;
}

static HsListOrder order_of(const HsFreeList *heap)
{
    return (HsListOrder)heap->chain.model.config.value[HS_ORDER];
}

static bool is_beyond(const HsModel *model, HsRange entry)
{
    const HsFreeList *heap = (const HsFreeList *)model;
    return end_of(&heap->chain, entry.value) > heap->rover;
}

static bool open_keyed(HsFreeList *heap)
{
    const uint64_t *option = heap->chain.model.config.value;
    heap->merges = option[HS_COALESCE];
    return hs_order_init(&heap->keyed, (HsFitPolicy)option[HS_FIT], is_beyond);
}

/* A call adds or changes an entry and notes up to two seams, and each merge changes an entry. */
static bool reserve(HsFreeList *heap, uint32_t calls)
{
    return HS_EXTEND(heap->keys, heap->chain.nodes.count + calls - 1) &&
           HS_RESERVE(heap->seams, 2 * (size_t)calls) &&
           hs_order_reserve(&heap->keyed, (uint32_t)heap->seams.count + 3 * calls);
}

/* A first fit has looked at the entries up to its choice. They are counted only if someone asks, so
 * until then `searched` makes up for those that join or leave that part of the list. */
static uint32_t search(HsFreeList *heap, uint64_t extent)
{
    HsModel *model = &heap->chain.model;
    uint64_t from = order_of(heap) == HS_BY_ADDRESS ? heap->rover : 0;
    HsRange chosen = hs_order_choose(&heap->keyed, model, extent, from, 0);
    model->searched_to = heap->keyed.policy == HS_FIRST_FIT ? chosen.end : 0;
    model->searched = model->searched_to ? 0 : heap->keyed.count;
    return chosen.value;
}

uint64_t hs_keyed_list_rank(const HsFreeList *heap, uint64_t key)
{
    return key ? hs_tree_rank(&heap->keyed.listed, key + 1) : 0;
}

static void unlist(HsFreeList *heap, HsRange entry)
{
    hs_order_remove(&heap->keyed, entry);
    heap->chain.model.searched += entry.end <= heap->chain.model.searched_to;
}

/* Notes a seam before a key, if the entries on its two sides touch. */
static void note_seam(HsFreeList *heap, uint64_t key)
{
    uint32_t before = hs_order_before(&heap->keyed, key).value;
    uint32_t above = hs_node(&heap->chain, before)->next;
    if (before && hs_node(&heap->chain, above)->free &&
        hs_order_after(&heap->keyed, key - 1).value == above)
        heap->seams.at[heap->seams.count++] = key;
}

static void trim(HsFreeList *heap, uint32_t node, uint64_t extent)
{
    HsRange entry = entry_of(heap, node);
    if (extent) {
        hs_order_resize(&heap->keyed, entry, extent);
        return;
    }
    unlist(heap, entry);
    if (heap->merges && order_of(heap) != HS_BY_ADDRESS)
        note_seam(heap, entry.end);
}

/* The higher entry takes in the lower, so in address order its key is still its end. */
static void merge_at(HsFreeList *heap, uint64_t key)
{
    HsRange low = hs_order_before(&heap->keyed, key);
    HsRange high = hs_order_after(&heap->keyed, key - 1);
    if (!low.value || !high.value || hs_node(&heap->chain, low.value)->next != high.value)
        return;
    unlist(heap, low);
    hs_order_resize(&heap->keyed, high, low.extent + high.extent);
    hs_chain_absorb(&heap->chain, high.value, low.value);
}

static uint64_t new_key(HsFreeList *heap, uint32_t node)
{
    if (order_of(heap) == HS_BY_ADDRESS)
        return end_of(&heap->chain, node);
    heap->freed++;
    return order_of(heap) == HS_LIFO ? HS_MIDDLE_KEY - heap->freed : HS_MIDDLE_KEY + heap->freed;
}

/* `h:given` turns `coalesce` off for a while, to build a list that no frees would leave. */
static void enlist(HsFreeList *heap, uint32_t node)
{
    HsModel *model = &heap->chain.model;
    uint64_t key = heap->keys.at[node] = new_key(heap, node);
    hs_order_add(&heap->keyed, entry_of(heap, node));
    model->searched -= key <= model->searched_to;
    const HsNode *freed = hs_node(&heap->chain, node);
    if (heap->merges && hs_node(&heap->chain, freed->previous)->free && order_of(heap) != HS_LIFO)
        heap->seams.at[heap->seams.count++] = key;
    if (heap->merges && hs_node(&heap->chain, freed->next)->free && order_of(heap) != HS_FIFO)
        heap->seams.at[heap->seams.count++] = key + 1;
    while (model->config.value[HS_COALESCE] && heap->seams.count)
        merge_at(heap, heap->seams.at[--heap->seams.count]);
}

static HsHoles holes(const HsModel *model)
{
    return hs_order_holes(&((const HsFreeList *)model)->keyed);
}

static HsTopChoice top_choice(const HsModel *model, uint64_t extent)
{
    const HsFreeList *heap = (const HsFreeList *)model;
    uint32_t last = hs_node(&heap->chain, 0)->previous;
    HsRange top = hs_node(&heap->chain, last)->free ? entry_of(heap, last) : (HsRange){0};
    return hs_order_top_choice(&heap->keyed, model, extent, top);
}

static bool listed(const HsModel *model, HsSpan *span)
{
    const HsFreeList *heap = (const HsFreeList *)model;
    HsRange entry = hs_order_after(&heap->keyed, span->node ? heap->keys.at[span->node] : 0);
    uint64_t start = hs_node(&heap->chain, entry.value)->start;
    *span = (HsSpan){start, entry.extent, entry.value, .free = true};
    return entry.value != 0;
}

const HsListKeeper hs_keyed_list = {open_keyed, reserve, search,     trim,
                                    enlist,     holes,   top_choice, listed};
