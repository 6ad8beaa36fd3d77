#include "core/binding/address.h"

#include "core/binding/parts.h"

#include <string.h>

HS_RARE void hs_refuse_swept(lua_State *L, const HsHeap *heap, int machine, uint32_t number,
                             const char *prefix)
{
    if (!number || number == HS_NONE)
        return;
    HsSweptBlock block = heap->swept.blocks.at[number];
    uint64_t address = hs_span_address(heap->model, &block.span);
    hs_push_name(L, hs_name_of(&heap->swept.names, number));
    hs_push_hook(L, "swept");
    lua_pushvalue(L, machine);
    lua_pushvalue(L, -3);
    lua_pushinteger(L, (lua_Integer)address);
    lua_pushinteger(L, (lua_Integer)block.requested);
    lua_pushinteger(L, block.tag);
    lua_call(L, 5, 1);
    hs_raise(L, "%s%s", prefix, lua_tostring(L, -1));
}

HS_RARE uint64_t hs_check_name(lua_State *L, int index, const HsHeap *heap, int machine,
                               const char *prefix)
{
    size_t length = 0;
    const char *name = lua_type(L, index) == LUA_TSTRING ? lua_tolstring(L, index, &length) : NULL;
    bool named = heap && heap->uses & HS_USES_NAMES;
    uint64_t address;
    HsError error;
    if (!named || !name || strlen(name) != length) {
        hs_say(&error, "%sthe address", prefix);
        hs_refuse(L, index, error.message, named ? "an integer or a name" : "an integer");
    }
    if (hs_heap_at(heap, name, &address, &error) == HS_OK)
        return address;
    hs_refuse_swept(L, heap, machine, hs_names_find(&heap->swept.names, name), prefix);
    hs_raise_slip(L, lua_pushfstring(L, "%s%s", prefix, error.message));
}

/* Pushes a copy, since making a string may run a finalizer that frees the block. */
void hs_push_name(lua_State *L, const char *name)
{
    char copy[HS_MAX_NAME + 1];
    lua_pushstring(L, name ? memcpy(copy, name, strlen(name) + 1) : NULL);
}
