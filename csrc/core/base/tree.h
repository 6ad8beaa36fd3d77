/* An ordered set of disjoint address ranges: a B+ tree that knows a bound on the extents under each
 * branch. Every operation costs O(log n), a search on average.
 *
 * Ranges are ordered by address, or by extent and then address. "The first range of at least this
 * extent" is first fit in the one order and best fit in the other. A range is known by its end,
 * which stays put while allocations eat it from below. */
#ifndef HS_TREE_H
#define HS_TREE_H

#include "core/base/array.h"
#include "core/base/error.h"

enum { HS_TREE_WIDTH = 16 };

typedef struct HS_PACKED {
    uint64_t end, extent; /* both below 2^62; extent is at least 1 */
    uint32_t value;
} HsRange;

/* A place in the order. Address order ignores `extent`. */
typedef struct {
    uint64_t end, extent;
} HsKey;

/* In a leaf each slot is a range. In a branch it stands for a child: its `high`, and its index.
 * Address order has no use for the extent of that key, so there it is a bound: no range under the
 * child is larger. Shrinking a range leaves the bounds alone, and a search lowers those that have
 * misled it, even in a const tree.
 *
 * Slots past `count` are larger than any range, which ends every scan without a test of the count.
 */
typedef struct {
    HsKey low, high;       /* it is the node for the keys above the one, up to the other */
    uint32_t parent, slot; /* where it stands; `parent` also chains the spare nodes */
    uint32_t count;
    bool leaf;
    HsRange at[HS_TREE_WIDTH + 1];
} HsTreeNode;

/* A slot of a leaf, valid until the tree changes. Past the last range, `slot` is the count. */
typedef struct {
    uint32_t node, slot;
} HsPlace;

typedef struct {
    HS_ARRAY(HsTreeNode) nodes;
    uint32_t root, height;
    uint32_t spare, spare_count;
    uint32_t secured; /* insertions that are known to have their nodes */
    uint32_t recent;  /* the leaf last used, where the next search is likely to end */
    bool by_extent;
} HsTree;

bool hs_tree_init(HsTree *tree, bool by_extent);

bool hs_tree_unshare(HsTree *tree);
bool hs_tree_make_room(HsTree *tree, uint32_t insertions);

/* Secures the nodes for so many insertions. */
static inline bool hs_tree_reserve(HsTree *tree, uint32_t insertions)
{
    return insertions <= tree->secured || hs_tree_make_room(tree, insertions);
}

/* A node's index counts words, not nodes, which makes finding it a single instruction. */
static inline HsTreeNode *hs_tree_node(const HsTree *tree, uint32_t index)
{
    return (HsTreeNode *)((uint64_t *)tree->nodes.at + index);
}

static inline bool hs_tree_holds(const HsTree *tree, HsPlace place)
{
    return place.slot < hs_tree_node(tree, place.node)->count;
}

static inline HsRange hs_tree_at(const HsTree *tree, HsPlace place)
{
    return hs_tree_node(tree, place.node)->at[place.slot];
}

/* The first range that is not ordered before this one. Address order ignores `extent`. */
HsPlace hs_tree_seek(const HsTree *tree, uint64_t end, uint64_t extent);

/* Finds the first range of at least `extent`: anywhere, or from `*place` on. */
bool hs_tree_first_fit(const HsTree *tree, uint64_t extent, HsPlace *place);
bool hs_tree_next_fit(const HsTree *tree, uint64_t extent, HsPlace *place);

/* In address order, the same among those that end above an address; and among the largest. */
bool hs_tree_fit_above(const HsTree *tree, uint64_t address, uint64_t extent, HsPlace *place);
bool hs_tree_worst_fit(const HsTree *tree, uint64_t extent, HsPlace *place);

/* Moves to the neighbouring range, if there is one. */
bool hs_tree_next(const HsTree *tree, HsPlace *place);
bool hs_tree_previous(const HsTree *tree, HsPlace *place);

/* How many ranges end below `end`, in address order. O(their count). */
uint64_t hs_tree_rank(const HsTree *tree, uint64_t end);

/* The largest extent, or 0. */
uint64_t hs_tree_largest(const HsTree *tree);

void hs_tree_insert(HsTree *tree, HsRange range);
void hs_tree_remove(HsTree *tree, HsPlace place);

/* Replaces a range with one that has the same neighbours by address. May count as an insertion. */
void hs_tree_replace(HsTree *tree, HsPlace place, HsRange range);

/* Verifies the order, the summaries, and that the tree holds `count` ranges. O(n). */
HsStatus hs_tree_check(const HsTree *tree, uint64_t count, HsError *error);

#endif
