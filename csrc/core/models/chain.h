/* Block descriptors in a doubly linked list, outside the memory that they describe.
 *
 *   [0] <-> [start, extent, free] <-> [start, extent, free] <-> ... <-> [0]
 *
 * The nodes live in one array and link by index. Node 0 closes the ring and is never free, so
 * every block has two neighbours. A free block keeps its node when its low end is cut off.
 *
 * Between two regions stands a fence: a node, perhaps of no bytes, that is never free. */
#ifndef HS_CHAIN_H
#define HS_CHAIN_H

#include "core/base/tree.h"
#include "core/models/model.h"

typedef struct {
    uint64_t start, extent;
    uint32_t previous, next; /* `next` also chains the spare nodes */
    bool free, fence;
} HsNode;

typedef struct {
    HsModel model;
    HS_ARRAY(HsNode) nodes;
    uint32_t spare;
} HsChain;

/* Makes one free block of the model's bounds, as node 1. */
bool hs_chain_init(HsChain *chain);

/* A model's `describe`. */
void hs_chain_describe(const HsModel *model, HsSpan *span);

HsStatus hs_chain_check(const HsChain *chain, HsError *error);

static inline HsNode *hs_node(const HsChain *chain, uint32_t id)
{
    return &chain->nodes.at[id];
}

/* A block as the fit index knows it. */
static inline HsRange hs_node_range(const HsChain *chain, uint32_t id)
{
    const HsNode *node = hs_node(chain, id);
    return (HsRange){node->start + node->extent, node->extent, id};
}

/* Marks a block as allocated and gives its span. */
static inline HsStatus hs_chain_hand_out(HsChain *chain, uint32_t id, HsSpan *span)
{
    HsNode *node = hs_node(chain, id);
    node->free = false;
    span->start = node->start;
    span->extent = node->extent;
    span->node = id;
    return HS_OK;
}

/* Links a new free node in after `previous`, in reserved room. */
static inline uint32_t hs_chain_insert(HsChain *chain, uint32_t previous, uint64_t start,
                                       uint64_t extent)
{
    uint32_t id = chain->spare;
    if (id)
        chain->spare = hs_node(chain, id)->next;
    else
        id = (uint32_t)chain->nodes.count++;
    uint32_t next = hs_node(chain, previous)->next;
    *hs_node(chain, id) = (HsNode){start, extent, previous, next, true, false};
    hs_node(chain, previous)->next = hs_node(chain, next)->previous = id;
    return id;
}

/* Cuts the first `extent` bytes off a block and returns their node: its own, if that is all. */
static inline uint32_t hs_chain_cut_head(HsChain *chain, uint32_t id, uint64_t extent)
{
    HsNode *node = hs_node(chain, id);
    if (node->extent == extent)
        return id;
    node->start += extent;
    node->extent -= extent;
    return hs_chain_insert(chain, node->previous, node->start - extent, extent);
}

/* Cuts off all but the first `extent` bytes of a block and returns the rest's node. */
static inline uint32_t hs_chain_cut_tail(HsChain *chain, uint32_t id, uint64_t extent)
{
    HsNode *node = hs_node(chain, id);
    uint64_t rest = node->extent - extent;
    node->extent = extent;
    return hs_chain_insert(chain, id, node->start + extent, rest);
}

/* Joins the neighbour `other`, on either side, to the block `id`. */
static inline void hs_chain_absorb(HsChain *chain, uint32_t id, uint32_t other)
{
    HsNode *node = hs_node(chain, id);
    HsNode *gone = hs_node(chain, other);
    node->start = hs_min(node->start, gone->start);
    node->extent += gone->extent;
    hs_node(chain, gone->previous)->next = gone->next;
    hs_node(chain, gone->next)->previous = gone->previous;
    gone->next = chain->spare;
    chain->spare = other;
}

#endif
