#include "core/models/chain.h"

bool hs_chain_init(HsChain *chain)
{
    size_t blocks = chain->model.config.blocks;
    if (!HS_RESERVE(chain->nodes, 2 + blocks + blocks / 4))
        return false;
    chain->nodes.at[chain->nodes.count++] = (HsNode){0};
    hs_chain_insert(chain, 0, chain->model.low, chain->model.high - chain->model.low);
    return true;
}

void hs_chain_describe(const HsModel *model, HsSpan *span)
{
    const HsChain *chain = (const HsChain *)model;
    if (span->start == model->low)
        span->node = hs_node(chain, 0)->next;
    const HsNode *node = hs_node(chain, span->node);
    span->fenced = node->fence;
    if (node->fence) {
        span->start += node->extent;
        node = hs_node(chain, span->node = node->next);
    }
    span->extent = node->extent;
    span->next_node = node->next;
    span->free = node->free;
}

HsStatus hs_chain_check(const HsChain *chain, HsError *error)
{
    uint64_t start = chain->model.low;
    for (uint32_t previous = 0, id; (id = hs_node(chain, previous)->next); previous = id) {
        const HsNode *node = hs_node(chain, id);
        HS_VERIFY(node->start == start && node->previous == previous,
                  "the list of blocks is broken at %" PRIu64, start);
        start += node->extent;
    }
    HS_VERIFY(start == chain->model.high, "the list of blocks ends at %" PRIu64, start);
    return HS_OK;
}
