/* The blocks that a heap under stress has swept. Their room is held back, so that a use of one can
 * be told from a use of a new block. To the model they are still allocated. A zeroed set is empty.
 */
#ifndef HS_SWEPT_H
#define HS_SWEPT_H

#include "core/base/tree.h"
#include "core/heap/names.h"
#include "core/models/model.h"

typedef struct {
    HsSpan span;
    uint64_t requested;
    int64_t tag;
    uint32_t next; /* the block that was swept after it, or the next spare entry; or 0 */
} HsSweptBlock;

typedef struct {
    HS_ARRAY(HsSweptBlock) blocks; /* by number, from 1 */
    uint32_t oldest, newest, spare;
    uint64_t count;
    HsTree by_address; /* the values are numbers */
    HsNames names;     /* by number */
} HsSwept;

bool hs_swept_deep_copy(HsSwept *swept);
void hs_swept_free(HsSwept *swept);

/* Adds a block, which may have a name. False, with nothing changed, if there is no memory. */
bool hs_swept_add(HsSwept *swept, HsSweptBlock block, const char *name);

/* Gives the oldest block's room back to the model. There must be one. */
HsStatus hs_swept_give_up(HsSwept *swept, HsModel *model);

/* The number of the first block that has one of these bytes, or 0. */
uint32_t hs_swept_at(const HsSwept *swept, uint64_t address, uint64_t length);

#endif
