#include "base/tree.h"

#include <string.h>

enum { WIDTH = HS_TREE_WIDTH };

typedef HsTreeNode Node;

static const HsRange unused = {UINT64_MAX, UINT64_MAX, UINT32_MAX};

/* ---- Scanning one node ---- */

static inline bool precedes(const HsTree *tree, const Node *node, uint32_t slot, uint64_t end,
                            uint64_t extent)
{
    if (tree->by_extent)
        return node->at[slot].extent < extent + (node->at[slot].end < end);
    return node->at[slot].end < end;
}

/* How many slots are ordered before the given range. */
static inline uint32_t rank(const HsTree *tree, const Node *node, uint64_t end, uint64_t extent)
{
    uint32_t slot = 0;
    while (precedes(tree, node, slot, end, extent))
        slot++;
    return slot;
}

/* The first slot from `slot` on with at least `extent`, or the count. */
static inline uint32_t first_fitting(const Node *node, uint32_t slot, uint64_t extent)
{
    while (node->at[slot].extent < extent)
        slot++;
    return slot;
}

static inline int64_t larger(int64_t a, int64_t b)
{
    return a > b ? a : b;
}

/* Unused slots count as -1. Four maxima run side by side, so no comparison waits for the last. */
static inline uint64_t largest_in(const Node *node)
{
    int64_t largest[4] = {0};
    for (uint32_t slot = 0; slot < WIDTH; slot++)
        largest[slot % 4] = larger(largest[slot % 4], (int64_t)node->at[slot].extent);
    return (uint64_t)larger(larger(largest[0], largest[1]), larger(largest[2], largest[3]));
}

/* ---- Searching ---- */

HsPlace hs_tree_seek(const HsTree *tree, uint64_t end, uint64_t extent)
{
    uint32_t index = tree->recent;
    const Node *node = hs_tree_node(tree, index);
    if (index != tree->root && (!precedes(tree, node, 0, end + 1, extent) ||
                                precedes(tree, node, node->count - 1, end, extent))) {
        for (node = hs_tree_node(tree, index = tree->root); !node->leaf;
             node = hs_tree_node(tree, index))
            index = node->at[hs_min(rank(tree, node, end, extent), node->count - 1)].value;
    }
    return (HsPlace){index, rank(tree, node, end, extent)};
}

/* Follows a slot that promises `extent` down to the first range that has it. */
static inline HsPlace descend(const HsTree *tree, HsPlace place, uint64_t extent)
{
    for (const Node *node = hs_tree_node(tree, place.node); !node->leaf;) {
        place.node = node->at[place.slot].value;
        node = hs_tree_node(tree, place.node);
        place.slot = first_fitting(node, 0, extent);
    }
    return place;
}

bool hs_tree_first_fit(const HsTree *tree, uint64_t extent, HsPlace *place)
{
    HsPlace top = {tree->root, first_fitting(hs_tree_node(tree, tree->root), 0, extent)};
    if (!hs_tree_holds(tree, top))
        return false;
    *place = descend(tree, top, extent);
    return true;
}

bool hs_tree_next_fit(const HsTree *tree, uint64_t extent, HsPlace *place)
{
    for (HsPlace from = *place;;) {
        const Node *node = hs_tree_node(tree, from.node);
        from.slot = first_fitting(node, from.slot, extent);
        if (from.slot < node->count) {
            *place = descend(tree, from, extent);
            return true;
        }
        if (from.node == tree->root)
            return false;
        from = (HsPlace){node->parent, node->slot + 1};
    }
}

bool hs_tree_next(const HsTree *tree, HsPlace *place)
{
    place->slot += hs_tree_holds(tree, *place);
    return hs_tree_next_fit(tree, 1, place);
}

bool hs_tree_previous(const HsTree *tree, HsPlace *place)
{
    HsPlace at = *place;
    while (at.slot == 0) {
        if (at.node == tree->root)
            return false;
        at = (HsPlace){hs_tree_node(tree, at.node)->parent, hs_tree_node(tree, at.node)->slot};
    }
    for (at.slot--; !hs_tree_node(tree, at.node)->leaf;
         at.slot = hs_tree_node(tree, at.node)->count - 1)
        at.node = hs_tree_node(tree, at.node)->at[at.slot].value;
    *place = at;
    return true;
}

uint64_t hs_tree_rank(const HsTree *tree, uint64_t end)
{
    HsPlace place = hs_tree_seek(tree, end, 0);
    uint64_t count = place.slot;
    for (place.slot = 0; hs_tree_previous(tree, &place); place.slot = 0)
        count += place.slot + 1;
    return count;
}

uint64_t hs_tree_largest(const HsTree *tree)
{
    return largest_in(hs_tree_node(tree, tree->root));
}

/* ---- Changing ---- */

static uint32_t new_node(HsTree *tree, bool leaf)
{
    uint32_t index = tree->spare;
    tree->secured = 0;
    if (tree->spare_count) {
        tree->spare = hs_tree_node(tree, index)->parent;
        tree->spare_count--;
    } else {
        index = (uint32_t)(tree->nodes.count++ * sizeof(Node) / sizeof(uint64_t));
    }
    *hs_tree_node(tree, index) = (Node){.leaf = leaf};
    for (uint32_t slot = 0; slot <= WIDTH; slot++)
        hs_tree_node(tree, index)->at[slot] = unused;
    return index;
}

static void drop_node(HsTree *tree, uint32_t index)
{
    hs_tree_node(tree, index)->parent = tree->spare;
    tree->spare = index;
    tree->spare_count++;
}

bool hs_tree_init(HsTree *tree, bool by_extent)
{
    *tree = (HsTree){.by_extent = by_extent};
    if (!HS_RESERVE(tree->nodes, 1))
        return false;
    tree->root = tree->recent = new_node(tree, true);
    return true;
}

bool hs_tree_unshare(HsTree *tree)
{
    tree->secured = 0;
    return HS_UNSHARE(tree->nodes);
}

/* An insertion splits at most one node on each level, and may add a level. */
HS_RARE bool hs_tree_make_room(HsTree *tree, uint32_t insertions)
{
    uint32_t most = insertions * (tree->height + 3) - 1;
    if (most > tree->spare_count && !HS_RESERVE(tree->nodes, most - tree->spare_count))
        return false;
    tree->secured = insertions;
    return true;
}

static inline void open_slot(Node *node, uint32_t slot, HsRange range)
{
    memmove(&node->at[slot + 1], &node->at[slot], (node->count++ - slot) * sizeof range);
    node->at[slot] = range;
}

static inline void close_slot(Node *node, uint32_t slot)
{
    memmove(&node->at[slot], &node->at[slot + 1], (--node->count - slot) * sizeof *node->at);
    node->at[node->count] = unused;
}

/* Tells a branch's children where they now are. */
static void adopt(HsTree *tree, uint32_t index)
{
    const Node *node = hs_tree_node(tree, index);
    for (uint32_t slot = 0; !node->leaf && slot < node->count; slot++) {
        hs_tree_node(tree, node->at[slot].value)->parent = index;
        hs_tree_node(tree, node->at[slot].value)->slot = slot;
    }
}

/* Appends the slots of `from`, starting at `first`, to `to`. */
static void move_slots(HsTree *tree, uint32_t from, uint32_t first, uint32_t to)
{
    Node *source = hs_tree_node(tree, from);
    Node *target = hs_tree_node(tree, to);
    for (uint32_t slot = first; slot < source->count; slot++) {
        target->at[target->count++] = source->at[slot];
        source->at[slot] = unused;
    }
    source->count = first;
    adopt(tree, to);
}

static HsRange summary(const HsTree *tree, uint32_t index)
{
    const Node *node = hs_tree_node(tree, index);
    return (HsRange){node->at[node->count - 1].end, largest_in(node), index};
}

/* Mends the summaries above a node in which an extent of `lost` became one of `gained`. */
static inline void propagate(HsTree *tree, uint32_t index, uint64_t lost, uint64_t gained)
{
    while (index != tree->root) {
        const Node *node = hs_tree_node(tree, index);
        Node *parent = hs_tree_node(tree, node->parent);
        uint64_t end = node->at[node->count - 1].end;
        uint64_t before = parent->at[node->slot].extent;
        uint64_t after = gained >= before ? gained : lost < before ? before : largest_in(node);
        if (after == before && end == parent->at[node->slot].end)
            return;
        parent->at[node->slot].end = end;
        parent->at[node->slot].extent = after;
        index = node->parent;
        lost = before;
        gained = after;
    }
}

/* Mends the summaries above a node after any change to it. */
static void resummarize(HsTree *tree, uint32_t index)
{
    propagate(tree, index, UINT64_MAX, 0);
}

static void grow_root(HsTree *tree)
{
    uint32_t root = new_node(tree, false);
    open_slot(hs_tree_node(tree, root), 0, summary(tree, tree->root));
    adopt(tree, root);
    tree->root = root;
    tree->height++;
}

/* Inserts into a full node by splitting it, and its parents as far as they are full too. A node
 * that is being appended to stays nearly full, so a heap filled from the bottom packs tightly. */
HS_RARE static void split(HsTree *tree, HsPlace place, HsRange range)
{
    while (hs_tree_node(tree, place.node)->count == WIDTH) {
        if (place.node == tree->root)
            grow_root(tree);
        Node *node = hs_tree_node(tree, place.node);
        uint32_t sibling = new_node(tree, node->leaf);
        uint32_t kept = place.slot == WIDTH ? WIDTH - 1 : WIDTH / 2;
        move_slots(tree, place.node, kept, sibling);
        HsPlace target = place.slot <= kept ? place : (HsPlace){sibling, place.slot - kept};
        open_slot(hs_tree_node(tree, target.node), target.slot, range);
        adopt(tree, target.node);

        hs_tree_node(tree, node->parent)->at[node->slot] = summary(tree, place.node);
        range = summary(tree, sibling);
        place = (HsPlace){node->parent, node->slot + 1};
    }
    open_slot(hs_tree_node(tree, place.node), place.slot, range);
    adopt(tree, place.node);
    resummarize(tree, place.node);
}

void hs_tree_insert(HsTree *tree, HsRange range)
{
    HsPlace place = hs_tree_seek(tree, range.end, range.extent);
    Node *leaf = hs_tree_node(tree, place.node);
    tree->recent = place.node;
    if (leaf->count == WIDTH) {
        split(tree, place, range);
        return;
    }
    open_slot(leaf, place.slot, range);
    propagate(tree, place.node, 0, range.extent);
}

/* Every node but the root has two slots or more. One that is down to one joins a neighbour, which
 * gives half back if together they would be nearly full. */
HS_RARE static void refill(HsTree *tree, uint32_t index)
{
    while (index != tree->root && hs_tree_node(tree, index)->count < 2) {
        uint32_t slot = hs_tree_node(tree, index)->slot;
        index = hs_tree_node(tree, index)->parent;
        Node *parent = hs_tree_node(tree, index);
        slot -= slot > 0;
        uint32_t left = parent->at[slot].value;
        uint32_t right = parent->at[slot + 1].value;
        uint32_t total = hs_tree_node(tree, left)->count + hs_tree_node(tree, right)->count;
        if (total < WIDTH) {
            move_slots(tree, right, 0, left);
            close_slot(parent, slot + 1);
            drop_node(tree, right);
        } else {
            Node *low = hs_tree_node(tree, left);
            Node *high = hs_tree_node(tree, right);
            for (; low->count < total / 2; close_slot(high, 0))
                open_slot(low, low->count, high->at[0]);
            for (; low->count > total / 2; close_slot(low, low->count - 1))
                open_slot(high, 0, low->at[low->count - 1]);
            adopt(tree, left);
            adopt(tree, right);
            parent->at[slot + 1] = summary(tree, right);
        }
        parent->at[slot] = summary(tree, left);
        adopt(tree, index);
        if (hs_tree_node(tree, left)->leaf)
            tree->recent = left;
    }
    resummarize(tree, index);
    if (index == tree->root && hs_tree_node(tree, index)->count == 1) {
        tree->root = hs_tree_node(tree, index)->at[0].value;
        tree->height--;
        drop_node(tree, index);
    }
}

void hs_tree_remove(HsTree *tree, HsPlace place)
{
    Node *leaf = hs_tree_node(tree, place.node);
    uint64_t lost = leaf->at[place.slot].extent;
    tree->recent = place.node;
    close_slot(leaf, place.slot);
    if (leaf->count < 2 && place.node != tree->root)
        refill(tree, place.node);
    else
        propagate(tree, place.node, lost, 0);
}

/* Whether a range is certain to keep its slot when it changes to `range`. */
static inline bool stays(const HsTree *tree, const Node *leaf, uint32_t slot, HsRange range)
{
    if (!tree->by_extent)
        return true;
    if (range.extent < leaf->at[slot].extent)
        return slot > 0 && precedes(tree, leaf, slot - 1, range.end, range.extent);
    return slot + 1 < leaf->count && !precedes(tree, leaf, slot + 1, range.end, range.extent);
}

void hs_tree_replace(HsTree *tree, HsPlace place, HsRange range)
{
    Node *leaf = hs_tree_node(tree, place.node);
    if (!stays(tree, leaf, place.slot, range)) {
        hs_tree_remove(tree, place);
        hs_tree_insert(tree, range);
        return;
    }
    uint64_t lost = leaf->at[place.slot].extent;
    tree->recent = place.node;
    leaf->at[place.slot] = range;
    propagate(tree, place.node, lost, range.extent);
}

/* ---- Checking ---- */

static bool summed_up(const HsTree *tree, uint32_t index)
{
    for (; index != tree->root; index = hs_tree_node(tree, index)->parent) {
        const Node *node = hs_tree_node(tree, index);
        HsRange stored = hs_tree_node(tree, node->parent)->at[node->slot];
        HsRange actual = summary(tree, index);
        if (node->count < 2 || stored.end != actual.end || stored.extent != actual.extent ||
            stored.value != index)
            return false;
    }
    return true;
}

HsStatus hs_tree_check(const HsTree *tree, uint64_t count, HsError *error)
{
    uint64_t seen = 0;
    HsRange last = {0, 0, 0};
    HsPlace place;
    for (bool more = hs_tree_first_fit(tree, 1, &place); more; more = hs_tree_next(tree, &place)) {
        bool ordered =
            !precedes(tree, hs_tree_node(tree, place.node), place.slot, last.end, last.extent);
        last = hs_tree_at(tree, place);
        HS_VERIFY(ordered && (place.slot > 0 || summed_up(tree, place.node)),
                  "the index is out of order at %" PRIu64, last.end - last.extent);
        seen++;
    }
    HS_VERIFY(seen == count, "the index holds %" PRIu64 " blocks, not %" PRIu64, seen, count);
    return HS_OK;
}
