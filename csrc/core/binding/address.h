/* Addresses as arguments, for which a name may stand. */
#ifndef HS_ADDRESS_H
#define HS_ADDRESS_H

#include "core/binding/arguments.h"
#include "heapsim/heap.h"

/* The address of the name at `index`. `heap` is NULL for a cell machine, and `prefix` begins a
 * message. */
uint64_t hs_check_name(lua_State *L, int index, const HsHeap *heap, const char *prefix);

/* A negative address becomes one above every heap. No Lua code runs unless this raises. */
static inline uint64_t hs_check_address(lua_State *L, int index, const HsHeap *heap)
{
    int valid;
    lua_Integer address = lua_tointegerx(L, index, &valid);
    return valid ? (uint64_t)address : hs_check_name(L, index, heap, "");
}

/* Pushes a block's name, or nil for NULL. */
void hs_push_name(lua_State *L, const char *name);

/* Pushes nil for HS_NO_ADDRESS. */
static inline void hs_push_address(lua_State *L, uint64_t address)
{
    if (address == HS_NO_ADDRESS)
        lua_pushnil(L);
    else
        lua_pushinteger(L, (lua_Integer)address);
}

#endif
