/* Binary buddy allocator.
 *
 *   |              64              |      32      |  16  |      a heap of 112 bytes
 *   |  16  |  16  |       32       |                            its first block, halved twice
 *
 * Every extent is a power of two and every start a multiple of its extent. The buddy of a block is
 * the other half of the block it was cut from, and no two buddies are both free. A request halves
 * the smallest free block that holds it, the lowest of those. Blocks have no header. */
#include "core/models/list.h"

/* No block is halved more often than this. */
enum { MAX_HALVINGS = 48 };

static uint64_t power_of_two_above(uint64_t n)
{
    return hs_is_power_of_two(n) ? n : UINT64_C(2) << (hs_highest_bit(n));
}

static bool reserve(HsList *heap)
{
    return HS_RESERVE(heap->chain.nodes, MAX_HALVINGS) &&
           hs_fit_reserve(&heap->holes, MAX_HALVINGS + 1);
}

static HsStatus open_buddy(HsModel *model, HsError *error)
{
    HsList *heap = (HsList *)model;
    HsChain *chain = &heap->chain;
    uint64_t least = model->config.value[HS_MIN_BLOCK];
    HS_REQUIRE(hs_is_power_of_two(least), "min_block must be a power of two, not %" PRIu64, least);
    model->shape = (HsShape){.align = least, .min_rest = least, .grain = least};
    HS_TRY(hs_model_bound(model, 0, hs_round_down(model->config.value[HS_SIZE], least), error));
    if (!hs_chain_init(chain) || !hs_fit_init(&heap->holes, HS_BEST_FIT, model->high) ||
        !reserve(heap))
        return HS_NO_MEMORY;
    for (uint64_t left = model->high, extent; left; left -= extent) {
        extent = power_of_two_above(left + 1) / 2;
        hs_fit_add(&heap->holes, hs_node_range(chain, hs_chain_cut_head(chain, 1, extent)));
    }
    return HS_OK;
}

/* Frees upper halves of a block until it has `extent`. */
static HsStatus halve(HsList *heap, uint32_t id, uint64_t extent, HsSpan *span)
{
    HsChain *chain = &heap->chain;
    for (uint64_t half = hs_node(chain, id)->extent / 2; half >= extent; half /= 2)
        hs_fit_add(&heap->holes, hs_node_range(chain, hs_chain_cut_tail(chain, id, half)));
    return hs_chain_hand_out(chain, id, span);
}

/* The node of a block's buddy if that is whole and free, else 0. */
static uint32_t free_buddy(const HsChain *chain, uint32_t id)
{
    const HsNode *node = hs_node(chain, id);
    uint32_t other = node->start & node->extent ? node->previous : node->next;
    return hs_node(chain, other)->free && hs_node(chain, other)->extent == node->extent ? other : 0;
}

static void absorb(HsList *heap, uint32_t id, uint32_t buddy)
{
    hs_fit_remove(&heap->holes, hs_node_range(&heap->chain, buddy));
    hs_chain_absorb(&heap->chain, id, buddy);
}

static HsStatus allocate(HsModel *model, uint64_t extent, HsSpan *span)
{
    HsList *heap = (HsList *)model;
    uint64_t taken = extent = power_of_two_above(extent);
    HsRange hole;
    if (!reserve(heap))
        return HS_NO_MEMORY;
    if (!hs_fit_take(&heap->holes, &taken, UINT64_MAX, &hole))
        return HS_EXHAUSTED;
    return halve(heap, hole.value, extent, span);
}

static HsStatus allocate_in(HsModel *model, uint64_t extent, HsSpan *span)
{
    HsList *heap = (HsList *)model;
    if (!reserve(heap))
        return HS_NO_MEMORY;
    hs_fit_remove(&heap->holes, hs_node_range(&heap->chain, span->node));
    return halve(heap, span->node, extent, span);
}

static HsStatus release(HsModel *model, const HsSpan *span)
{
    HsList *heap = (HsList *)model;
    if (!hs_fit_reserve(&heap->holes, 1))
        return HS_NO_MEMORY;
    for (uint32_t buddy; (buddy = free_buddy(&heap->chain, span->node));)
        absorb(heap, span->node, buddy);
    hs_node(&heap->chain, span->node)->free = true;
    hs_fit_add(&heap->holes, hs_node_range(&heap->chain, span->node));
    return HS_OK;
}

/* A block grows in place if it is the lower half all the way up, and each upper half is free. */
static bool can_grow(const HsChain *chain, const HsNode *node, uint64_t extent)
{
    const HsNode *upper = node;
    for (uint64_t have = node->extent; have < extent; have *= 2) {
        upper = hs_node(chain, upper->next);
        if (node->start & have || !upper->free || upper->extent != have)
            return false;
    }
    return true;
}

static HsStatus resize(HsModel *model, uint64_t extent, HsSpan *span)
{
    HsList *heap = (HsList *)model;
    if (!reserve(heap))
        return HS_NO_MEMORY;
    const HsNode *node = hs_node(&heap->chain, span->node);
    extent = power_of_two_above(extent);
    if (!can_grow(&heap->chain, node, extent))
        return HS_EXHAUSTED;
    while (node->extent < extent)
        absorb(heap, span->node, node->next);
    return halve(heap, span->node, extent, span);
}

static HsStatus check(const HsModel *model, HsError *error)
{
    const HsList *heap = (const HsList *)model;
    HS_TRY(hs_chain_check(&heap->chain, error));
    HsSpan span = hs_model_first(model);
    do {
        HS_VERIFY(hs_is_power_of_two(span.extent) && span.start % span.extent == 0,
                  "the block at %" PRIu64 " is not a half of a half", span.start);
        HS_VERIFY(!span.free || !free_buddy(&heap->chain, span.node),
                  "the block at %" PRIu64 " and its buddy are both free", span.start);
    } while (hs_model_next(model, &span));
    return hs_fit_check(&heap->holes, model, error);
}

static uint64_t search_extent(const HsModel *model, uint64_t extent)
{
    (void)model;
    return power_of_two_above(extent);
}

const HsModelType hs_buddy_model = {
    .name = "buddy",
    .picks = "the smallest free block that is large enough, halved as often as the request allows",
    .rules = "A block is a power of two, at least {min_block}, and a request keeps the lower half. "
             "A freed block merges with its buddy for as long as that is free.",
    .options = HS_TAKES(HS_MIN_BLOCK),
    .state_size = sizeof(HsList),
    .fixed = true,
    .open = open_buddy,
    .close = hs_list_close,
    .deep_copy = hs_list_deep_copy,
    .allocate = allocate,
    .allocate_in = allocate_in,
    .release = release,
    .resize = resize,
    .describe = hs_chain_describe,
    .holes = hs_list_holes,
    .check = check,
    .search_extent = search_extent,
};
