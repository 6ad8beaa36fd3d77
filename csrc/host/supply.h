/* A hosted state's allocator: an arena, and an account of what became of its refusals.
 *
 * Lua answers most refusals by collecting and asking again at once. A request that is refused
 * twice, or that Lua does not repeat (as for a string buffer), is unmet: the program gets
 * an error, which it may catch. The exception is the string table, which just stays as it was. */
#ifndef HS_SUPPLY_H
#define HS_SUPPLY_H

#include "host/arena.h"

typedef struct {
    HsArena arena;
    uint64_t unmet;
    uint64_t just_unmet; /* of those, since the program last made an object other than a string */
    bool collected;      /* before the latest refusal */

    const void *strings; /* Lua's string table */
    const void *refused; /* the request that Lua may now repeat, if `refused_size` is not 0 */
    size_t refused_size;
} HsSupply;

/* A lua_Alloc over a supply that was zeroed, and whose arena is open. */
void *hs_supply_call(void *context, void *block, size_t old_size, size_t size);

#endif
