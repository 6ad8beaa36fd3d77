#include "core/base/tree.h"

#include <string.h>

enum { WIDTH = HS_TREE_WIDTH };

typedef HsTreeNode Node;

/* Above every key. */
#define BEYOND (UINT64_C(1) << 62)

static const HsRange unused = {UINT64_MAX, UINT64_MAX, UINT32_MAX};

/* ---- Scanning one node ---- */

static inline HsKey key_of(HsRange range)
{
    return (HsKey){range.end, range.extent};
}

static inline bool precedes(const HsTree *tree, HsKey a, HsKey b)
{
    return tree->by_extent ? a.extent < b.extent + (a.end < b.end) : a.end < b.end;
}

static inline bool covers(const HsTree *tree, const Node *node, HsKey key)
{
    return precedes(tree, node->low, key) && !precedes(tree, node->high, key);
}

/* How many slots are ordered before a key. */
static inline uint32_t rank(const HsTree *tree, const Node *node, HsKey key)
{
    uint32_t slot = 0;
    while (precedes(tree, key_of(node->at[slot]), key))
        slot++;
    return slot;
}

/* The first slot from `slot` on with at least `extent`, or the count. Its cost is the end that the
 * processor cannot predict; vector and branch-free scans of so few slots are no faster. */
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

/* Where a key belongs, which may be after the last range of a leaf. */
static inline HsPlace locate(const HsTree *tree, HsKey key)
{
    uint32_t index = tree->recent;
    const Node *node = hs_tree_node(tree, index);
    if (!covers(tree, node, key)) {
        node = hs_tree_node(tree, index = tree->root);
        while (!node->leaf)
            node = hs_tree_node(tree, index = node->at[rank(tree, node, key)].value);
    }
    return (HsPlace){index, rank(tree, node, key)};
}

/* Goes on from a place. A node that it descends into in vain gets its true bound. */
static inline bool search(const HsTree *tree, HsPlace at, uint64_t extent, HsPlace *place)
{
    for (uint32_t descents = 0;;) {
        const Node *node = hs_tree_node(tree, at.node);
        at.slot = first_fitting(node, at.slot, extent);
        if (at.slot == node->count) {
            if (at.node == tree->root)
                return false;
            at = (HsPlace){node->parent, node->slot + 1};
            if (descents && !tree->by_extent) {
                hs_tree_node(tree, node->parent)->at[node->slot].extent = largest_in(node);
                descents--;
            }
        } else if (node->leaf) {
            *place = at;
            return true;
        } else {
            at = (HsPlace){node->at[at.slot].value, 0};
            descents++;
        }
    }
}

bool hs_tree_first_fit(const HsTree *tree, uint64_t extent, HsPlace *place)
{
    return search(tree, (HsPlace){tree->root, 0}, extent, place);
}

bool hs_tree_next_fit(const HsTree *tree, uint64_t extent, HsPlace *place)
{
    return search(tree, *place, extent, place);
}

HS_RARE bool hs_tree_fit_above(const HsTree *tree, uint64_t address, uint64_t extent,
                               HsPlace *place)
{
    return search(tree, locate(tree, (HsKey){address + 1, 0}), extent, place);
}

/* A search that fails has lowered the root's largest bound. */
HS_RARE bool hs_tree_worst_fit(const HsTree *tree, uint64_t extent, HsPlace *place)
{
    for (uint64_t bound; (bound = largest_in(hs_tree_node(tree, tree->root))) >= extent;)
        if (hs_tree_first_fit(tree, bound, place))
            return true;
    return false;
}

HS_RARE static HsPlace cross_to_next_leaf(const HsTree *tree, HsPlace place)
{
    search(tree, place, 1, &place);
    return place;
}

HsPlace hs_tree_seek(const HsTree *tree, uint64_t end, uint64_t extent)
{
    HsPlace place = locate(tree, (HsKey){hs_min(end, BEYOND), extent});
    return hs_tree_holds(tree, place) ? place : cross_to_next_leaf(tree, place);
}

bool hs_tree_next(const HsTree *tree, HsPlace *place)
{
    place->slot += hs_tree_holds(tree, *place);
    return hs_tree_holds(tree, *place) || hs_tree_next_fit(tree, 1, place);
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
    HsPlace place = {0};
    if (!tree->by_extent)
        return hs_tree_worst_fit(tree, 1, &place) ? hs_tree_at(tree, place).extent : 0;
    return largest_in(hs_tree_node(tree, locate(tree, (HsKey){BEYOND, BEYOND}).node));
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
    *hs_tree_node(tree, index) = (Node){.high = {BEYOND, BEYOND}, .leaf = leaf};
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

/* An unused slot moves down with the rest. */
static inline void close_slot(Node *node, uint32_t slot)
{
    memmove(&node->at[slot], &node->at[slot + 1], (node->count-- - slot) * sizeof *node->at);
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
    return (HsRange){node->high.end, tree->by_extent ? node->high.extent : largest_in(node), index};
}

/* Draws the line between two neighbours after the last slot of the left one. */
static void divide(HsTree *tree, uint32_t left, uint32_t right)
{
    Node *node = hs_tree_node(tree, left);
    hs_tree_node(tree, right)->low = node->high = key_of(node->at[node->count - 1]);
}

/* Has the bounds above a node allow for an extent. */
static inline void raise_bounds(HsTree *tree, uint32_t index, uint64_t extent)
{
    while (!tree->by_extent && index != tree->root) {
        const Node *node = hs_tree_node(tree, index);
        HsRange *bound = &hs_tree_node(tree, index = node->parent)->at[node->slot];
        bound->extent = hs_max(bound->extent, extent);
    }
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
        hs_tree_node(tree, sibling)->high = node->high;
        divide(tree, place.node, sibling);

        hs_tree_node(tree, node->parent)->at[node->slot] = summary(tree, place.node);
        range = summary(tree, sibling);
        place = (HsPlace){node->parent, node->slot + 1};
    }
    open_slot(hs_tree_node(tree, place.node), place.slot, range);
    adopt(tree, place.node);
}

void hs_tree_insert(HsTree *tree, HsRange range)
{
    HsPlace place = locate(tree, key_of(range));
    Node *leaf = hs_tree_node(tree, place.node);
    tree->recent = place.node;
    raise_bounds(tree, place.node, range.extent);
    if (leaf->count == WIDTH)
        split(tree, place, range);
    else
        open_slot(leaf, place.slot, range);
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
        Node *low = hs_tree_node(tree, left);
        Node *high = hs_tree_node(tree, right);
        uint32_t total = low->count + high->count;
        if (total < WIDTH) {
            move_slots(tree, right, 0, left);
            low->high = high->high;
            close_slot(parent, slot + 1);
            drop_node(tree, right);
        } else {
            for (; low->count < total / 2; close_slot(high, 0))
                open_slot(low, low->count, high->at[0]);
            for (; low->count > total / 2; close_slot(low, low->count - 1))
                open_slot(high, 0, low->at[low->count - 1]);
            adopt(tree, left);
            adopt(tree, right);
            divide(tree, left, right);
            parent->at[slot + 1] = summary(tree, right);
        }
        parent->at[slot] = summary(tree, left);
        adopt(tree, index);
        if (low->leaf)
            tree->recent = left;
    }
    if (index == tree->root && hs_tree_node(tree, index)->count == 1) {
        tree->root = hs_tree_node(tree, index)->at[0].value;
        tree->height--;
        drop_node(tree, index);
    }
}

void hs_tree_remove(HsTree *tree, HsPlace place)
{
    Node *leaf = hs_tree_node(tree, place.node);
    tree->recent = place.node;
    close_slot(leaf, place.slot);
    if (leaf->count < 2 && place.node != tree->root)
        refill(tree, place.node);
}

/* Whether a range keeps its slot when it changes to this key. */
static inline bool stays(const HsTree *tree, const Node *leaf, uint32_t slot, HsKey key)
{
    if (!tree->by_extent)
        return key.end == leaf->at[slot].end || covers(tree, leaf, key);
    if (key.extent < leaf->at[slot].extent)
        return precedes(tree, slot ? key_of(leaf->at[slot - 1]) : leaf->low, key);
    return precedes(tree, key, slot + 1 < leaf->count ? key_of(leaf->at[slot + 1]) : leaf->high);
}

void hs_tree_replace(HsTree *tree, HsPlace place, HsRange range)
{
    Node *leaf = hs_tree_node(tree, place.node);
    if (!stays(tree, leaf, place.slot, key_of(range))) {
        hs_tree_remove(tree, place);
        hs_tree_insert(tree, range);
        return;
    }
    if (range.extent > leaf->at[place.slot].extent)
        raise_bounds(tree, place.node, range.extent);
    tree->recent = place.node;
    leaf->at[place.slot] = range;
}

/* ---- Checking ---- */

/* Whether the descent for a range ends at its place, and every bound on the way allows for it. */
static bool is_found(const HsTree *tree, HsPlace place)
{
    HsRange range = hs_tree_at(tree, place);
    uint32_t index = tree->root;
    const Node *node = hs_tree_node(tree, index);
    while (!node->leaf) {
        HsRange child = node->at[rank(tree, node, key_of(range))];
        node = hs_tree_node(tree, index = child.value);
        if (child.extent < range.extent || child.end != node->high.end || node->count < 2)
            return false;
    }
    return index == place.node && covers(tree, node, key_of(range)) &&
           rank(tree, node, key_of(range)) == place.slot;
}

HsStatus hs_tree_check(const HsTree *tree, uint64_t count, HsError *error)
{
    uint64_t seen = 0;
    HsPlace place;
    for (bool more = hs_tree_first_fit(tree, 1, &place); more; more = hs_tree_next(tree, &place)) {
        HS_VERIFY(is_found(tree, place), "the index is out of order at %" PRIu64,
                  hs_tree_at(tree, place).end - hs_tree_at(tree, place).extent);
        seen++;
    }
    HS_VERIFY(seen == count, "the index holds %" PRIu64 " blocks, not %" PRIu64, seen, count);
    return HS_OK;
}
