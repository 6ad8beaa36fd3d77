/* What a model promises to sizing, so that one replay can stand for a range of heap sizes.
 *
 * A model that has HsProofRules promises that its heaps of different sizes differ only in their
 * *top*, the free span that ends at `high`. It takes the low end of a free span, and cuts off any
 * rest of `min_rest` or more. The size of the top affects no decision but those described here. */
#ifndef HS_PROOF_H
#define HS_PROOF_H

#include "core/models/model.h"

/* How the request that a model is about to get would fare in smaller heaps in the same state. */
typedef struct {
    bool rival;    /* a free span other than the top could serve it */
    uint64_t high; /* with a lower one the choice may differ, even if the top holds the extent */
} HsTopChoice;

typedef struct HsProofRules {
    /* NULL promises that the top is taken only if no other free span serves. */
    HsTopChoice (*top_choice)(const HsModel *model, uint64_t extent);
    /* The same promise for fit=first alone, which spares a search for each request. */
    bool first_fit_takes_top_last;
    /* Optional: the lowest `high` at which freeing `extent` orders the free spans as it does now.
     */
    uint64_t (*ordered_from)(const HsModel *model, uint64_t extent);
} HsProofRules;

/* The rules of a heap, or NULL. None hold if requests take the high end of a span. */
static inline const HsProofRules *hs_proof_rules(const HsModel *model)
{
    return model->config.value[HS_PLACE] ? NULL : model->type->proof;
}

/* The choice between a top, whose extent may be 0, and the extent of the other free span that a
 * policy prefers, or 0. Under first and next fit, the choice turns only on whether the top holds
 * the extent. */
static inline HsTopChoice hs_top_choice(HsFitPolicy policy, uint64_t extent, HsSpan top,
                                        uint64_t rival, bool top_wins_ties)
{
    uint64_t needed = 0; /* by the top, for the same choice */
    if (policy == HS_BEST_FIT && rival + top_wins_ties > extent)
        needed = rival + top_wins_ties;
    else if (policy == HS_WORST_FIT && rival)
        needed = rival + !top_wins_ties;
    return (HsTopChoice){rival > 0, needed && top.extent >= needed ? top.start + needed : 0};
}

#endif
