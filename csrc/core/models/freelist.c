/* Explicit free list, as in the free-space chapter of OSTEP (Arpaci-Dusseau).
 *
 *   list:  (start, extent) -> (start, extent) -> ...      in the order that `order` gives
 *   block: | header | payload, rounded up to align |
 *
 * Every free block is on the list once. The order of the list decides fits, ties and merges, and
 * the length of the search is a result. */
#include "core/models/freelist.h"

/* Enough for one split and the release that may follow it. */
static bool reserve(HsFreeList *heap)
{
    return HS_RESERVE(heap->chain.nodes, 1) && heap->keeper->reserve(heap, 2);
}

static HsStatus open_freelist(HsModel *model, HsError *error)
{
    HsFreeList *heap = (HsFreeList *)model;
    const uint64_t *option = model->config.value;
    uint64_t header = option[HS_HEADER];
    model->shape =
        (HsShape){.header = header, .outer = header, .align = option[HS_ALIGN], .min_rest = 1};
    HS_TRY(hs_model_bound(model, option[HS_BASE], option[HS_SIZE], error));
    bool by_size = option[HS_ORDER] == HS_SMALLEST || option[HS_ORDER] == HS_LARGEST;
    heap->keeper = by_size ? &hs_sorted_list : &hs_keyed_list;
    if (!hs_chain_init(&heap->chain) || (heap->keeper->open && !heap->keeper->open(heap)) ||
        !reserve(heap))
        return HS_NO_MEMORY;
    heap->keeper->enlist(heap, 1);
    return HS_OK;
}

static void close_freelist(HsModel *model)
{
    HsFreeList *heap = (HsFreeList *)model;
    free(heap->chain.nodes.at);
    free(heap->sorted.at);
    hs_order_free(&heap->keyed);
    free(heap->keys.at);
    free(heap->seams.at);
}

static bool deep_copy(HsModel *model)
{
    HsFreeList *heap = (HsFreeList *)model;
    bool whole = HS_UNSHARE(heap->chain.nodes);
    whole &= HS_UNSHARE(heap->sorted);
    whole &= hs_order_unshare(&heap->keyed);
    whole &= HS_UNSHARE(heap->keys);
    return HS_UNSHARE(heap->seams) && whole;
}

/* Takes the low end of an entry and returns its node. Any rest stays in the entry's place. */
static uint32_t take(HsFreeList *heap, uint32_t entry, uint64_t extent)
{
    heap->keeper->trim(heap, entry, hs_node(&heap->chain, entry)->extent - extent);
    return hs_chain_cut_head(&heap->chain, entry, extent);
}

static HsStatus allocate(HsModel *model, uint64_t extent, HsSpan *span)
{
    HsFreeList *heap = (HsFreeList *)model;
    if (!reserve(heap))
        return HS_NO_MEMORY;
    uint32_t entry = heap->keeper->search(heap, extent);
    if (!entry)
        return HS_EXHAUSTED;
    heap->rover = hs_node(&heap->chain, entry)->start + extent;
    return hs_chain_hand_out(&heap->chain, take(heap, entry, extent), span);
}

static HsStatus release(HsModel *model, const HsSpan *span)
{
    HsFreeList *heap = (HsFreeList *)model;
    if (!heap->keeper->reserve(heap, 1))
        return HS_NO_MEMORY;
    hs_node(&heap->chain, span->node)->free = true;
    heap->keeper->enlist(heap, span->node);
    return HS_OK;
}

static HsStatus resize(HsModel *model, uint64_t extent, HsSpan *span)
{
    HsFreeList *heap = (HsFreeList *)model;
    HsChain *chain = &heap->chain;
    if (!reserve(heap))
        return HS_NO_MEMORY;
    uint64_t have = hs_node(chain, span->node)->extent;
    uint32_t next = hs_node(chain, span->node)->next;
    uint64_t room = hs_node(chain, next)->free ? hs_node(chain, next)->extent : 0;
    if (extent > have + room)
        return HS_EXHAUSTED;
    if (extent > have) {
        hs_chain_absorb(chain, span->node, take(heap, next, extent - have));
    } else if (extent < have && room) {
        heap->keeper->trim(heap, next, have + room - extent);
        hs_chain_absorb(chain, next, hs_chain_cut_tail(chain, span->node, extent));
    } else if (extent < have) {
        heap->keeper->enlist(heap, hs_chain_cut_tail(chain, span->node, extent));
    }
    hs_model_set_searched(model, 0);
    return hs_chain_hand_out(chain, span->node, span);
}

static HsHoles holes(const HsModel *model)
{
    return ((const HsFreeList *)model)->keeper->holes(model);
}

static HsTopChoice top_choice(const HsModel *model, uint64_t extent)
{
    return ((const HsFreeList *)model)->keeper->top_choice(model, extent);
}

static bool listed(const HsModel *model, HsSpan *span)
{
    return ((const HsFreeList *)model)->keeper->listed(model, span);
}

static uint64_t searched(const HsModel *model)
{
    return model->searched + hs_keyed_list_rank((const HsFreeList *)model, model->searched_to);
}

static void rewind_freelist(HsModel *model)
{
    ((HsFreeList *)model)->rover = 0;
}

static HsStatus check(const HsModel *model, HsError *error)
{
    const HsFreeList *heap = (const HsFreeList *)model;
    if (heap->keeper == &hs_keyed_list)
        HS_TRY(hs_order_check(&heap->keyed, error));
    for (HsSpan entry = {0}; listed(model, &entry);) {
        const HsNode *node = hs_node(&heap->chain, entry.node);
        HS_VERIFY(node->free && node->start == entry.start && node->extent == entry.extent,
                  "the list entry at %" PRIu64 " is not a free block", entry.start);
    }
    return hs_chain_check(&heap->chain, error);
}

const HsModelType hs_freelist_model = {
    .name = "freelist",
    .rules = "A payload is rounded up to a multiple of {align}. Any rest is split off and keeps "
             "its place in the list. A freed block goes {order}. {coalesce}.",
    .options = HS_TAKES(HS_FIT) | HS_TAKES(HS_ORDER) | HS_TAKES(HS_COALESCE) | HS_TAKES(HS_BASE) |
               HS_TAKES(HS_HEADER) | HS_TAKES(HS_ALIGN),
    .state_size = sizeof(HsFreeList),
    .open = open_freelist,
    .close = close_freelist,
    .deep_copy = deep_copy,
    .allocate = allocate,
    .release = release,
    .resize = resize,
    .describe = hs_chain_describe,
    .holes = holes,
    .check = check,
    .proof = &(const HsProofRules){top_choice, .ordered_from = hs_sorted_list_from},
    .listed = listed,
    .rewind = rewind_freelist,
    .searched = searched,
};
