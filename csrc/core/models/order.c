#include "core/models/order.h"

static bool is_sized(const HsOrder *order)
{
    return order->policy == HS_BEST_FIT || order->policy == HS_WORST_FIT;
}

bool hs_order_init(HsOrder *order, HsFitPolicy policy, HsBeyond *is_beyond)
{
    *order = (HsOrder){.policy = policy, .is_beyond = is_beyond};
    return hs_tree_init(&order->listed, false) && hs_tree_init(&order->sized, true);
}

bool hs_order_unshare(HsOrder *order)
{
    bool listed = hs_tree_unshare(&order->listed);
    return hs_tree_unshare(&order->sized) && listed;
}

void hs_order_free(HsOrder *order)
{
    free(order->listed.nodes.at);
    free(order->sized.nodes.at);
}

bool hs_order_reserve(HsOrder *order, uint32_t changes)
{
    return hs_tree_reserve(&order->listed, changes) &&
           (!is_sized(order) || hs_tree_reserve(&order->sized, changes));
}

void hs_order_add(HsOrder *order, HsRange entry)
{
    hs_tree_insert(&order->listed, entry);
    if (is_sized(order))
        hs_tree_insert(&order->sized, entry);
    order->count++;
    order->bytes += entry.extent;
}

void hs_order_remove(HsOrder *order, HsRange entry)
{
    hs_tree_remove(&order->listed, hs_tree_seek(&order->listed, entry.end, 0));
    if (is_sized(order))
        hs_tree_remove(&order->sized, hs_tree_seek(&order->sized, entry.end, entry.extent));
    order->count--;
    order->bytes -= entry.extent;
}

void hs_order_resize(HsOrder *order, HsRange entry, uint64_t extent)
{
    HsRange resized = {entry.end, extent, entry.value};
    hs_tree_replace(&order->listed, hs_tree_seek(&order->listed, entry.end, 0), resized);
    if (is_sized(order))
        hs_tree_replace(&order->sized, hs_tree_seek(&order->sized, entry.end, entry.extent),
                        resized);
    order->bytes += extent - entry.extent;
}

static HsRange entry_at(const HsTree *tree, HsPlace place, bool found)
{
    return found ? hs_tree_at(tree, place) : (HsRange){0};
}

HsRange hs_order_before(const HsOrder *order, uint64_t key)
{
    HsPlace place = hs_tree_seek(&order->listed, key, 0);
    bool found = hs_tree_previous(&order->listed, &place);
    return entry_at(&order->listed, place, found);
}

HsRange hs_order_after(const HsOrder *order, uint64_t key)
{
    HsPlace place = hs_tree_seek(&order->listed, key + 1, 0);
    return entry_at(&order->listed, place, hs_tree_holds(&order->listed, place));
}

static HsRange first_fit(const HsTree *tree, uint64_t extent, uint64_t except)
{
    HsPlace place = {0};
    bool found = hs_tree_first_fit(tree, extent, &place);
    if (found && hs_tree_at(tree, place).end == except) {
        place.slot++;
        found = hs_tree_next_fit(tree, extent, &place);
    }
    return entry_at(tree, place, found);
}

static uint64_t largest_except(const HsTree *sized, uint64_t except)
{
    HsPlace place = hs_tree_seek(sized, 0, 2 * HS_MAX_SIZE);
    bool found = hs_tree_previous(sized, &place);
    if (found && hs_tree_at(sized, place).end == except)
        found = hs_tree_previous(sized, &place);
    return entry_at(sized, place, found).extent;
}

HsRange hs_order_choose(const HsOrder *order, const HsModel *model, uint64_t extent, uint64_t from,
                        uint64_t except)
{
    if (order->policy == HS_WORST_FIT)
        extent = hs_max(extent, largest_except(&order->sized, except));
    if (order->policy == HS_NEXT_FIT) {
        HsPlace place = hs_tree_seek(&order->listed, from, 0);
        for (; hs_tree_next_fit(&order->listed, extent, &place); place.slot++) {
            HsRange entry = hs_tree_at(&order->listed, place);
            if (entry.end != except && order->is_beyond(model, entry))
                return entry;
        }
    }
    return first_fit(is_sized(order) ? &order->sized : &order->listed, extent, except);
}

HsTopChoice hs_order_top_choice(const HsOrder *order, const HsModel *model, uint64_t extent,
                                HsRange top)
{
    HsRange rival = hs_order_choose(order, model, extent, 0, top.extent ? top.end : 0);
    HsSpan span = {.start = model->high - top.extent, .extent = top.extent};
    return hs_top_choice(order->policy, extent, span, rival.extent, top.end < rival.end);
}

HsHoles hs_order_holes(const HsOrder *order)
{
    uint64_t largest = hs_tree_largest(&order->listed);
    return (HsHoles){order->count, order->bytes, largest, largest};
}

bool hs_order_has(const HsOrder *order, HsRange entry)
{
    HsRange found = hs_order_after(order, entry.end - 1);
    return found.end == entry.end && found.extent == entry.extent && found.value == entry.value;
}

HsStatus hs_order_check(const HsOrder *order, HsError *error)
{
    HS_TRY(hs_tree_check(&order->listed, order->count, error));
    return hs_tree_check(&order->sized, is_sized(order) ? order->count : 0, error);
}
