/* Addresses as arguments, for which a name may stand. */
#ifndef HS_ADDRESS_H
#define HS_ADDRESS_H

#include "core/binding/arguments.h"
#include "core/heap/state.h"

/* The address of the name at `index`. `heap` is NULL for a cell machine, and `prefix` begins a
 * message. `machine` is where the heap is on the stack. */
uint64_t hs_check_name(lua_State *L, int index, const HsHeap *heap, int machine,
                       const char *prefix);

/* Raises for a use of the swept block with this number, unless that is 0 or HS_NONE. */
void hs_refuse_swept(lua_State *L, const HsHeap *heap, int machine, uint32_t number,
                     const char *prefix);

/* For the heap that is argument 1. A negative address becomes one above every heap. No Lua code
 * runs unless this raises. */
static inline uint64_t hs_check_address(lua_State *L, int index, const HsHeap *heap)
{
    int valid;
    lua_Integer address = lua_tointegerx(L, index, &valid);
    if (valid && heap && heap->swept.count)
        hs_refuse_swept(L, heap, 1, hs_swept_at(&heap->swept, (uint64_t)address, 1), "");
    return valid ? (uint64_t)address : hs_check_name(L, index, heap, 1, "");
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
