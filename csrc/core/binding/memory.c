/* The `memory` of an allocator in Lua: checked loads and stores, and the list of what it wrote. */
#include "core/binding/parts.h"
#include "core/binding/plugin.h"
#include "core/heap/state.h"
#include "core/models/tags.h"

#include <string.h>

enum { MOST_WRITES = 4096 };

HsPlugin *hs_check_memory(lua_State *L, int index)
{
    HsPlugin *plugin = luaL_testudata(L, index, HS_MEMORY_TYPE);
    if (!plugin)
        hs_raise(L, "expected a heap's memory; call its methods with a colon");
    if (!plugin->heap)
        hs_raise(L, "the heap is closed");
    return plugin;
}

/* The bytes at an argument's address. To touch others is the allocator's crash. */
static unsigned char *check_bytes(lua_State *L, int index, uint64_t length, bool writing)
{
    uint64_t address = (uint64_t)hs_check_integer(L, index, "the address");
    HsPlugin *plugin = hs_check_memory(L, 1);
    HsForeign *heap = plugin->heap;
    bool inside = address <= heap->limit && length <= heap->limit - address && heap->model.bytes;
    if (!plugin->depth && (writing || !inside))
        hs_raise(L, inside ? "memory can be changed only during a call of the allocator"
                           : "that is outside the heap");
    if (writing && plugin->logging && lua_rawlen(plugin->shelf, HS_SHELF_WRITES) < MOST_WRITES) {
        hs_unshelve(L, plugin, HS_SHELF_WRITES);
        lua_createtable(L, 0, 3);
        hs_set_integer(L, "address", address);
        hs_set_integer(L, "length", length);
        hs_push_stack(L, 1);
        lua_setfield(L, -2, "stack");
        lua_rawseti(L, -2, (lua_Integer)lua_rawlen(L, -2) + 1);
        lua_pop(L, 1);
    }
    if (!inside)
        hs_foreign_fault(
            heap, "crash",
            "%s %" PRIu64 " byte%s at %" PRId64 ", outside its %" PRIu64 " bytes of memory",
            writing ? "wrote" : "read", length, hs_plural(length), (int64_t)address, heap->limit);
    else if (writing && !plugin->bare)
        hs_foreign_store(heap, address, length);
    if (plugin->depth && heap->fault.kind) {
        hs_note_stack(L, plugin);
        hs_raise(L, "the allocator has made a fault");
    }
    return heap->model.bytes + address;
}

static unsigned check_width(lua_State *L, int index)
{
    return lua_isnoneornil(L, index)
               ? 4
               : (unsigned)hs_check_range(L, index, "the bytes of a word", 1, 8);
}

static int memory_get(lua_State *L)
{
    unsigned width = check_width(L, 3);
    lua_pushinteger(L, (lua_Integer)hs_load(check_bytes(L, 2, width, false), width));
    return 1;
}

static int memory_put(lua_State *L)
{
    unsigned width = check_width(L, 4);
    uint64_t value = width == 8
                         ? (uint64_t)hs_check_integer(L, 3, "the value")
                         : hs_check_range(L, 3, "the value", 0, ((lua_Integer)1 << 8 * width) - 1);
    hs_store(check_bytes(L, 2, width, true), width, value);
    return 0;
}

static int memory_copy(lua_State *L)
{
    uint64_t length = hs_check_range(L, 4, "the length", 0, LUA_MAXINTEGER);
    const unsigned char *from = check_bytes(L, 3, length, false);
    memmove(check_bytes(L, 2, length, true), from, (size_t)length);
    return 0;
}

static int memory_length(lua_State *L)
{
    lua_pushinteger(L, (lua_Integer)hs_check_memory(L, 1)->heap->limit);
    return 1;
}

/* writes(heap): what its allocator has written since this was last asked; or nothing, for a model.
 * writes(memory): the array that is being filled, if anyone wants it. */
static int writes(lua_State *L)
{
    HsPlugin *plugin = luaL_testudata(L, 1, HS_MEMORY_TYPE);
    if (plugin) {
        hs_unshelve(L, plugin, HS_SHELF_WRITES);
        return plugin->logging;
    }
    lua_newtable(L);
    if (!(plugin = (HsPlugin *)hs_check_heap(L)->model->config.allocator))
        return 0;
    hs_unshelve(L, plugin, HS_SHELF_WRITES);
    lua_insert(L, -2);
    hs_shelve(L, plugin, HS_SHELF_WRITES);
    return plugin->logging = true;
}

void hs_open_memory(lua_State *L)
{
    static const luaL_Reg methods[] = {
        {"get", memory_get}, {"put", memory_put}, {"copy", memory_copy}, {NULL, NULL}};
    static const luaL_Reg events[] = {{"__len", memory_length}, {NULL, NULL}};
    static const luaL_Reg functions[] = {{"writes", writes}, {NULL, NULL}};
    luaL_getmetatable(L, HS_MEMORY_TYPE);
    hs_define_functions(L, events);
    lua_newtable(L);
    hs_define_functions(L, methods);
    lua_setfield(L, -2, "__index");
    lua_pop(L, 1);
    hs_define_functions(L, functions);
}
