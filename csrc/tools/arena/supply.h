/* A hosted state's allocator: an arena, and an account of what became of its refusals.
 *
 * Lua answers most refusals by collecting and asking again at once. A request that is refused
 * twice, or that Lua does not repeat (as for a string buffer), is unmet: the program gets
 * an error, which it may catch. The exception is the string table, which just stays as it was.
 *
 * Before 5.4 there is no such exception, and Lua counts on shrinking never to fail. So a block that
 * the model cannot make smaller stays as it is, which any allocator for such a Lua must see to. */
#ifndef HS_SUPPLY_H
#define HS_SUPPLY_H

#include "tools/arena/arena.h"

typedef struct {
    HsArena arena;
    uint64_t unmet;
    uint64_t just_unmet; /* of those, since the program last made an object other than a string */
    uint64_t unshrunk;
    bool collected; /* before the latest refusal */

    const void *strings; /* Lua's string table, which is the last block before the first string */
    const void *latest;  /* the last block, until that is known */
    const void *refused; /* the request that Lua may now repeat, if `refused_size` is not 0 */
    size_t refused_size;
} HsSupply;

/* A lua_Alloc over a supply that was zeroed, and whose arena is open. */
void *hs_supply_call(void *context, void *block, size_t old_size, size_t size);

#endif
