#include "core/binding/address.h"

#include "core/heap/state.h"

#include <string.h>

HS_RARE uint64_t hs_check_name(lua_State *L, int index, const HsHeap *heap, const char *prefix)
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
    if (hs_heap_at(heap, name, &address, &error) != HS_OK)
        hs_raise(L, "%s%s", prefix, error.message);
    return address;
}

/* Pushes a copy, since making a string may run a finalizer that frees the block. */
void hs_push_name(lua_State *L, const char *name)
{
    char copy[HS_MAX_NAME + 1];
    lua_pushstring(L, name ? memcpy(copy, name, strlen(name) + 1) : NULL);
}
