/* What the parts of the core's binding offer each other. */
#ifndef HS_PARTS_H
#define HS_PARTS_H

#include "core/binding/results.h"

extern const HsBoxType hs_heap_box, hs_cells_box;

/* The heap that is argument 1. */
static inline HsHeap *hs_check_heap(lua_State *L)
{
    return hs_check_box(L, 1, &hs_heap_box)->object;
}

/* Fills the empty heap box on top, and returns 1. */
int hs_adopt_heap(lua_State *L, HsHeap *heap);

/* Pushes a block as a table, without its traits. */
void hs_push_block(lua_State *L, const HsBlock *block);

static inline void hs_push_hook(lua_State *L, const char *name)
{
    lua_getfield(L, LUA_REGISTRYINDEX, HS_HOOKS_KEY);
    lua_getfield(L, -1, name);
    lua_remove(L, -2);
}

/* Has `reclaim` collect for argument 1, sparing the address in argument `spared` if that is not 0.
 * Returns whether there were roots to collect with. */
bool hs_reclaim(lua_State *L, int spared);

/* Each adds its functions to the module's table, which is on top. */
void hs_open_heap(lua_State *L);
void hs_open_heap_views(lua_State *L);
void hs_open_mutator(lua_State *L);
void hs_open_given(lua_State *L);
void hs_open_options(lua_State *L);
void hs_open_cells(lua_State *L);
void hs_open_collector(lua_State *L);

#endif
