/* Descriptor-list allocator, and FreeRTOS's heap_4 and heap_5 as configurations of it.
 *
 *   | header | payload, rounded up to align |      and a node in the chain, outside the heap
 *
 * Blocks tile each region, and no two free blocks in one touch. */
#include "core/models/list.h"

/* The part of a region that blocks may have. */
static HsSpan usable(const HsModel *model, uint64_t region)
{
    const HsShape *shape = &model->shape;
    uint64_t base = model->config.value[HS_BASE];
    uint64_t grain = hs_max(shape->grain, 1);
    uint64_t start = hs_round_up(base + hs_region_start(&model->config, region), grain);
    uint64_t end = base + hs_region_end(&model->config, region);
    end = hs_round_down(end - hs_min(shape->end_marker, end), grain);
    return (HsSpan){.start = start, .extent = end - hs_min(start, end)};
}

/* Makes a free block of each region, with a fence between each two. */
static HsStatus open_regions(HsList *list, HsError *error)
{
    HsChain *chain = &list->chain;
    HsModel *model = &chain->model;
    uint64_t last = hs_last_region(&model->config);
    for (uint64_t region = 0; last && region <= last; region++)
        HS_REQUIRE(usable(model, region).extent >= hs_model_extent(model, 1),
                   "region %" PRIu64
                   " is too small for this %s heap: its smallest block takes %" PRIu64 " bytes",
                   region + 1, model->type->name, hs_model_extent(model, 1));
    HsSpan top = usable(model, last);
    uint64_t low = usable(model, 0).start;
    HS_TRY(hs_model_bound(model, low, hs_span_end(&top) - low, error));
    if (!hs_chain_init(chain) || !HS_RESERVE(chain->nodes, 2 * (size_t)last) ||
        !hs_fit_init(&list->holes, (HsFitPolicy)model->config.value[HS_FIT], model->high) ||
        !hs_fit_reserve(&list->holes, (uint32_t)last))
        return HS_NO_MEMORY;
    for (uint64_t region = 0; region < last; region++) {
        uint32_t hole = hs_chain_cut_head(chain, 1, usable(model, region).extent);
        hs_fit_add(&list->holes, hs_node_range(chain, hole));
        uint64_t gap = usable(model, region + 1).start - hs_node(chain, 1)->start;
        HsNode *fence = hs_node(chain, hs_chain_cut_head(chain, 1, gap));
        fence->free = false;
        fence->fence = true;
    }
    hs_fit_add(&list->holes, hs_node_range(chain, 1));
    return HS_OK;
}

static void complete_list(HsConfig *config)
{
    if (!config->value[HS_SPLIT])
        config->value[HS_SPLIT] = config->value[HS_HEADER] + config->value[HS_ALIGN];
}

static HsStatus open_list(HsModel *model, HsError *error)
{
    const uint64_t *option = model->config.value;
    uint64_t header = option[HS_HEADER];
    uint64_t align = option[HS_ALIGN];
    model->shape =
        (HsShape){.header = header, .outer = header, .align = align, .min_rest = option[HS_SPLIT]};
    return open_regions((HsList *)model, error);
}

/* heap_4 splits only if more than two headers are left, and ends each region with a marker. Padding
 * an aligned request by `align` is rounding up one byte more. */
static HsStatus open_heap4(HsModel *model, HsError *error)
{
    const uint64_t *option = model->config.value;
    uint64_t align = option[HS_ALIGN];
    HS_REQUIRE(hs_is_power_of_two(align), "heap4's align must be a power of two, not %" PRIu64,
               align);
    uint64_t header = hs_round_up(2 * option[HS_POINTER], align);
    model->shape = (HsShape){.header = header,
                             .outer = header,
                             .inner = option[HS_PAD],
                             .align = align,
                             .min_rest = 2 * header + 1,
                             .end_marker = header,
                             .grain = align};
    return open_regions((HsList *)model, error);
}

void hs_list_close(HsModel *model)
{
    HsList *list = (HsList *)model;
    free(list->chain.nodes.at);
    hs_fit_free(&list->holes);
}

bool hs_list_deep_copy(HsModel *model)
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

HS_RARE static HsStatus allocate_high(HsList *list, uint64_t extent, HsSpan *span)
{
    HsChain *chain = &list->chain;
    HsRange hole;
    if (!hs_fit_choose(&list->holes, extent, &hole))
        return HS_EXHAUSTED;
    hs_fit_remove(&list->holes, hole);
    list->holes.rover = hole.end;
    if (hole.extent - extent < chain->model.shape.min_rest)
        return hs_chain_hand_out(chain, hole.value, span);
    hs_chain_hand_out(chain, hs_chain_cut_tail(chain, hole.value, hole.extent - extent), span);
    hs_fit_add(&list->holes, hs_node_range(chain, hole.value));
    return HS_OK;
}

HS_HOT HsStatus hs_list_allocate(HsModel *model, uint64_t extent, HsSpan *span)
{
    HsList *list = (HsList *)model;
    HsRange hole;
    if (HS_EXPECT(!reserve(list), false))
        return HS_NO_MEMORY;
    if (HS_EXPECT(model->config.value[HS_PLACE] != 0, false))
        return allocate_high(list, extent, span);
    if (!hs_fit_take(&list->holes, &extent, model->shape.min_rest, &hole))
        return HS_EXHAUSTED;
    return hs_chain_hand_out(&list->chain, hs_chain_cut_head(&list->chain, hole.value, extent),
                             span);
}

static HsStatus allocate_in(HsModel *model, uint64_t extent, HsSpan *span)
{
    HsList *list = (HsList *)model;
    HsChain *chain = &list->chain;
    if (!reserve(list))
        return HS_NO_MEMORY;
    HsRange hole = hs_node_range(chain, span->node);
    hs_fit_remove(&list->holes, hole);
    hs_chain_hand_out(chain, hs_chain_cut_head(chain, hole.value, extent), span);
    if (extent < hole.extent)
        hs_fit_add(&list->holes, hs_node_range(chain, hole.value));
    list->holes.rover = hs_span_end(span);
    return HS_OK;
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

HS_HOT HsStatus hs_list_release(HsModel *model, const HsSpan *span)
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
        HsRange hole = hs_node_range(chain, node->next);
        uint64_t more = extent - node->extent;
        if (!hs_node(chain, hole.value)->free || hole.extent < more)
            return HS_EXHAUSTED;
        if (hole.extent - more < model->shape.min_rest) {
            hs_fit_remove(&list->holes, hole);
            hs_chain_absorb(chain, span->node, hole.value);
        } else {
            hs_chain_absorb(chain, span->node, hs_chain_cut_head(chain, hole.value, more));
            hs_fit_change(&list->holes, hole, hs_node_range(chain, hole.value));
        }
    } else if (node->extent - extent >= model->shape.min_rest) {
        make_free(list, hs_chain_cut_tail(chain, span->node, extent));
    }
    return hs_chain_hand_out(chain, span->node, span);
}

HsHoles hs_list_holes(const HsModel *model)
{
    return hs_fit_holes(&((const HsList *)model)->holes);
}

static void rewind_list(HsModel *model)
{
    ((HsList *)model)->holes.rover = 0;
}

static HsFit *index_of(HsModel *model)
{
    return &((HsList *)model)->holes;
}

static HsTopChoice top_choice(const HsModel *model, uint64_t extent)
{
    return hs_fit_top_choice(&((const HsList *)model)->holes, extent);
}

static HsStatus check(const HsModel *model, HsError *error)
{
    const HsList *list = (const HsList *)model;
    HS_TRY(hs_chain_check(&list->chain, error));
    HS_TRY(hs_model_check_merged(model, error));
    return hs_fit_check(&list->holes, model, error);
}

static const HsProofRules proof = {top_choice, .first_fit_takes_top_last = true};

#define LIST_OPERATIONS                                                                            \
    .state_size = sizeof(HsList), .close = hs_list_close, .deep_copy = hs_list_deep_copy,          \
    .allocate = hs_list_allocate, .release = hs_list_release, .describe = hs_chain_describe,       \
    .holes = hs_list_holes, .check = check, .proof = &proof, .allocate_in = allocate_in

#define LIST_VARIANTS (HS_TAKES(HS_SPLIT) | HS_TAKES(HS_PLACE) | HS_TAKES(HS_REGIONS))

const HsModelType hs_list_model = {
    .name = "list",
    .rules = "A payload is rounded up to a multiple of {align}. {split}, and a freed block merges "
             "with both neighbours{regions}.{place}",
    .options = HS_TAKES(HS_FIT) | HS_TAKES(HS_BASE) | HS_TAKES(HS_HEADER) | HS_TAKES(HS_ALIGN) |
               LIST_VARIANTS,
    .quiet = LIST_VARIANTS,
    .complete = complete_list,
    .rewind = rewind_list,
    .index = index_of,
    .open = open_list,
    .resize = resize,
    LIST_OPERATIONS,
};

#define HEAP4_VARIANTS                                                                             \
    (HS_TAKES(HS_ALIGN) | HS_TAKES(HS_BASE) | HS_TAKES(HS_PAD) | HS_TAKES(HS_REGIONS))

const HsModelType hs_heap4_model = {
    .name = "heap4",
    .picks = "the lowest free block that is large enough",
    .rules = "A payload is rounded up to a multiple of {align}{pad}. A rest of more than two "
             "headers is split "
             "off, and a freed block merges with both neighbours{regions}.",
    .options = HS_TAKES(HS_POINTER) | HEAP4_VARIANTS,
    .quiet = HEAP4_VARIANTS,
    .defaults = {[HS_ALIGN] = 8},
    .open = open_heap4,
    LIST_OPERATIONS,
};
