#include "core/heap/swept.h"

bool hs_swept_deep_copy(HsSwept *swept)
{
    bool whole = HS_UNSHARE(swept->blocks);
    whole &= hs_tree_unshare(&swept->by_address);
    return hs_names_unshare(&swept->names) && whole;
}

void hs_swept_free(HsSwept *swept)
{
    free(swept->blocks.at);
    free(swept->by_address.nodes.at);
    hs_names_free(&swept->names);
    *swept = (HsSwept){0};
}

bool hs_swept_add(HsSwept *swept, HsSweptBlock block, const char *name)
{
    if ((!swept->by_address.nodes.at && !hs_tree_init(&swept->by_address, false)) ||
        !hs_tree_reserve(&swept->by_address, 1))
        return false;
    if (!swept->spare) {
        if (!HS_EXTEND(swept->blocks, (size_t)hs_max(swept->blocks.count, 1) + 1))
            return false;
        swept->spare = (uint32_t)swept->blocks.count - 1;
    }
    uint32_t number = swept->spare;
    uint32_t namesake = name ? hs_names_find(&swept->names, name) : HS_NONE;
    if (name && !hs_names_set(&swept->names, number, name))
        return false;
    hs_names_remove(&swept->names, namesake);
    swept->spare = swept->blocks.at[number].next;
    swept->blocks.at[number] = block;
    *(swept->count++ ? &swept->blocks.at[swept->newest].next : &swept->oldest) = number;
    swept->newest = number;
    hs_tree_insert(&swept->by_address,
                   (HsRange){hs_span_end(&block.span), block.span.extent, number});
    return true;
}

HsStatus hs_swept_give_up(HsSwept *swept, HsModel *model)
{
    uint32_t number = swept->oldest;
    HsSweptBlock *block = &swept->blocks.at[number];
    HS_TRY(model->type->release(model, &block->span));
    hs_tree_remove(&swept->by_address,
                   hs_tree_seek(&swept->by_address, hs_span_end(&block->span), 0));
    hs_names_remove(&swept->names, number);
    swept->count--;
    swept->oldest = block->next;
    block->next = swept->spare;
    swept->spare = number;
    return HS_OK;
}

uint32_t hs_swept_at(const HsSwept *swept, uint64_t address, uint64_t length)
{
    if (!swept->count || address > 2 * HS_MAX_SIZE)
        return 0;
    HsPlace place = hs_tree_seek(&swept->by_address, address + 1, 0);
    HsRange range = hs_tree_holds(&swept->by_address, place) ? hs_tree_at(&swept->by_address, place)
                                                             : (HsRange){0};
    return range.end - range.extent < address + length ? range.value : 0;
}
