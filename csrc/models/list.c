/* Descriptor-list allocator, and FreeRTOS's heap_4 as a configuration of it.
 *
 *   | header | payload, rounded up to align |      and a node in the chain, outside the heap
 *
 * Blocks tile the heap, and no two free blocks touch. */
#include "models/list.h"

static HsStatus open_between(HsList *list, uint64_t low, uint64_t length, HsError *error)
{
    HsModel *model = &list->chain.model;
    HS_TRY(hs_model_bound(model, low, length, error));
    if (!hs_chain_init(&list->chain) ||
        !hs_fit_init(&list->holes, (HsFitPolicy)model->config.value[HS_FIT], model->high))
        return HS_NO_MEMORY;
    hs_fit_add(&list->holes, hs_node_range(&list->chain, 1));
    return HS_OK;
}

static HsStatus open_list(HsModel *model, HsError *error)
{
    const uint64_t *option = model->config.value;
    uint64_t header = option[HS_HEADER];
    uint64_t align = option[HS_ALIGN];
    model->shape =
        (HsShape){.header = header, .outer = header, .align = align, .min_rest = header + align};
    return open_between((HsList *)model, option[HS_BASE], option[HS_SIZE], error);
}

/* heap_4 splits only if more than two headers are left, and keeps an end marker at the top. */
static HsStatus open_heap4(HsModel *model, HsError *error)
{
    uint64_t size = model->config.value[HS_SIZE];
    uint64_t header = 2 * model->config.value[HS_POINTER];
    model->shape =
        (HsShape){.header = header, .outer = header, .align = 8, .min_rest = 2 * header + 1};
    return open_between((HsList *)model, 0, hs_round_down(size - hs_min(header, size), 8), error);
}

void hs_list_close(HsModel *model)
{
    HsList *list = (HsList *)model;
    free(list->chain.nodes.at);
    hs_fit_free(&list->holes);
}

bool hs_list_unshare(HsModel *model)
{
    HsList *list = (HsList *)model;
    bool nodes = HS_UNSHARE(list->chain.nodes);
    return hs_fit_unshare(&list->holes) && nodes;
}

/* Enough for one split and the release that may follow it. */
static inline bool reserve(HsList *list)
{
    return HS_RESERVE(list->chain.nodes, 1) && hs_fit_reserve(&list->holes, 2);
}

HS_HOT static HsStatus allocate(HsModel *model, uint64_t extent, HsSpan *span)
{
    HsList *list = (HsList *)model;
    HsRange hole;
    if (!reserve(list))
        return HS_NO_MEMORY;
    if (!hs_fit_take(&list->holes, &extent, model->shape.min_rest, &hole))
        return HS_EXHAUSTED;
    return hs_chain_hand_out(&list->chain, hs_chain_cut_head(&list->chain, hole.value, extent),
                             span);
}

static inline void make_free(HsList *list, uint32_t id)
{
    HsChain *chain = &list->chain;
    HsNode *node = hs_node(chain, id);
    uint32_t previous = node->previous;
    uint32_t next = node->next;
    bool previous_free = hs_node(chain, previous)->free;
    bool next_free = hs_node(chain, next)->free;
    if (!previous_free && !next_free) {
        node->free = true;
        hs_fit_add(&list->holes, hs_node_range(chain, id));
        return;
    }
    if (previous_free && next_free) {
        hs_fit_remove(&list->holes, hs_node_range(chain, previous));
        hs_chain_absorb(chain, id, previous);
    }
    uint32_t hole = next_free ? next : previous;
    HsRange before = hs_node_range(chain, hole);
    hs_chain_absorb(chain, hole, id);
    hs_fit_change(&list->holes, before, hs_node_range(chain, hole));
}

HS_HOT static HsStatus release(HsModel *model, const HsSpan *span)
{
    HsList *list = (HsList *)model;
    if (!hs_fit_reserve(&list->holes, 1))
        return HS_NO_MEMORY;
    make_free(list, span->node);
    return HS_OK;
}

HS_HOT static HsStatus resize(HsModel *model, uint64_t extent, HsSpan *span)
{
    HsList *list = (HsList *)model;
    HsChain *chain = &list->chain;
    if (!reserve(list))
        return HS_NO_MEMORY;
    const HsNode *node = hs_node(chain, span->node);
    if (extent > node->extent) {
        const HsNode *next = hs_node(chain, node->next);
        if (!next->free || node->extent + next->extent < extent)
            return HS_EXHAUSTED;
        hs_fit_remove(&list->holes, hs_node_range(chain, node->next));
        hs_chain_absorb(chain, span->node, node->next);
    }
    if (node->extent - extent >= model->shape.min_rest)
        make_free(list, hs_chain_cut_tail(chain, span->node, extent));
    return hs_chain_hand_out(chain, span->node, span);
}

HsHoles hs_list_holes(const HsModel *model)
{
    return hs_fit_holes(&((const HsList *)model)->holes);
}

static HsStatus check(const HsModel *model, HsError *error)
{
    const HsList *list = (const HsList *)model;
    HS_TRY(hs_chain_check(&list->chain, error));
    HS_TRY(hs_model_check_merged(model, error));
    return hs_fit_check(&list->holes, model, error);
}

#define LIST_OPERATIONS                                                                            \
    .state_size = sizeof(HsList), .close = hs_list_close, .unshare = hs_list_unshare,              \
    .allocate = allocate, .release = release, .describe = hs_chain_describe,                       \
    .holes = hs_list_holes, .check = check

const HsModelType hs_list_model = {
    .name = "list",
    .rules = "A payload is rounded up to a multiple of {align}. A rest of {header+align} or more "
             "is split off, and a freed block merges with both neighbours.",
    .options = HS_TAKES(HS_FIT) | HS_TAKES(HS_BASE) | HS_TAKES(HS_HEADER) | HS_TAKES(HS_ALIGN),
    .open = open_list,
    .resize = resize,
    LIST_OPERATIONS,
};

const HsModelType hs_heap4_model = {
    .name = "heap4",
    .picks = "the lowest free block that is large enough",
    .rules = "A payload is rounded up to a multiple of 8. A rest of more than two headers is split "
             "off, and a freed block merges with both neighbours.",
    .options = HS_TAKES(HS_POINTER),
    .open = open_heap4,
    LIST_OPERATIONS,
};
