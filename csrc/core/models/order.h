/* The free blocks of an explicit list, and the one that a walk along it would choose, in O(log n).
 *
 * An entry is a range whose `end` is no address but its key: the list is in the order of the keys.
 */
#ifndef HS_ORDER_H
#define HS_ORDER_H

#include "core/base/tree.h"
#include "core/models/proof.h"

/* For next fit: whether an entry ends beyond the block placed last. */
typedef bool HsBeyond(const HsModel *model, HsRange entry);

typedef struct {
    HsTree listed;
    HsTree sized; /* the same entries by extent, for best and worst fit */
    HsFitPolicy policy;
    uint64_t count, bytes;
    HsBeyond *is_beyond;
} HsOrder;

/* Keys lie between 0 and twice this. */
#define HS_MIDDLE_KEY (UINT64_C(1) << 60)

bool hs_order_init(HsOrder *order, HsFitPolicy policy, HsBeyond *is_beyond);
bool hs_order_unshare(HsOrder *order);
void hs_order_free(HsOrder *order);

/* Secures the memory for so many calls that add or change an entry. */
bool hs_order_reserve(HsOrder *order, uint32_t changes);

void hs_order_add(HsOrder *order, HsRange entry);
void hs_order_remove(HsOrder *order, HsRange entry);
void hs_order_resize(HsOrder *order, HsRange entry, uint64_t extent);

/* The nearest entry before or after a key, or one of extent 0. */
HsRange hs_order_before(const HsOrder *order, uint64_t key);
HsRange hs_order_after(const HsOrder *order, uint64_t key);

/* The entry that the policy chooses, passing over the key `except`; or one of extent 0. Next fit
 * walks over the entries that fit, from the key `from` on, before which none may be beyond. */
HsRange hs_order_choose(const HsOrder *order, const HsModel *model, uint64_t extent, uint64_t from,
                        uint64_t except);

/* A model's `top_choice`, given its top's key and extent, which may be 0. */
HsTopChoice hs_order_top_choice(const HsOrder *order, const HsModel *model, uint64_t extent,
                                HsRange top);

HsHoles hs_order_holes(const HsOrder *order);

/* Whether the list has just this entry under its key. */
bool hs_order_has(const HsOrder *order, HsRange entry);
HsStatus hs_order_check(const HsOrder *order, HsError *error);

#endif
