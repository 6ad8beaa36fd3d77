/* The fit index: the free blocks of a heap, and the one that a walk over them would choose.
 *
 * It answers first, best, worst and next fit exactly, ties to the lowest address, in O(log n). */
#ifndef HS_FIT_H
#define HS_FIT_H

#include "core/base/tree.h"
#include "core/models/proof.h"

typedef struct HsFit {
    HsTree tree; /* every hole but the top one */
    HsRange top; /* the hole at the heap's end, or extent 0. A growing heap changes it most. */
    HsFitPolicy policy;
    uint64_t rover; /* the end of the block last placed by a search */
    uint64_t count, bytes;
    HsRange chosen; /* with HS_OWN_FIT, the hole that the next request takes */
} HsFit;

/* An index with no holes yet, for a heap that ends at `high`. */
bool hs_fit_init(HsFit *fit, HsFitPolicy policy, uint64_t high);
bool hs_fit_unshare(HsFit *fit);
void hs_fit_free(HsFit *fit);

/* Secures the memory for so many calls that add or change a hole. */
static inline bool hs_fit_reserve(HsFit *fit, uint32_t changes)
{
    return hs_tree_reserve(&fit->tree, changes);
}

/* The hole that the policy chooses, if any is large enough. */
bool hs_fit_choose(const HsFit *fit, uint64_t extent, HsRange *hole);

/* Chooses a hole and takes `*extent` from its low end, or all of it if less than `min_rest` would
 * be left. Gives the hole as it was and the extent taken; a rest stays, with the same value. */
bool hs_fit_take(HsFit *fit, uint64_t *extent, uint64_t min_rest, HsRange *hole);

void hs_fit_add(HsFit *fit, HsRange hole);
void hs_fit_remove(HsFit *fit, HsRange hole);

/* Moves the edges of a hole, but not past another. */
void hs_fit_change(HsFit *fit, HsRange hole, HsRange changed);

HsTopChoice hs_fit_top_choice(const HsFit *fit, uint64_t extent);

HsHoles hs_fit_holes(const HsFit *fit);

/* Verifies that the index holds just the model's free spans, with their nodes as values. */
HsStatus hs_fit_check(const HsFit *fit, const HsModel *model, HsError *error);

#endif
