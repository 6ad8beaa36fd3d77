/* heapsim.core: the C half of the module, put together from the core's binding and the tools'.
 * Its only user is lua/heapsim. */
#include "core/binding/plugin.h"
#include "tools/binding/interpreter.h"
#include "tools/binding/parts.h"

/* attach(library, hooks): how the sources of the Lua half begin, and its functions that C calls. */
static int attach(lua_State *L)
{
    hs_check_text(L, 1, "the library");
    lua_settop(L, 2);
    lua_setfield(L, LUA_REGISTRYINDEX, HS_HOOKS_KEY);
    lua_setfield(L, LUA_REGISTRYINDEX, HS_LIBRARY_KEY);
    return 0;
}

static int position(lua_State *L)
{
    hs_push_position(L);
    return 1;
}

/* inspect(value): "heap", "cell machine" or "trace", whether it is open, and a table in which the
 * Lua half keeps its share of it; or nothing for any other value. */
static int inspect(lua_State *L)
{
    static const HsBoxType *const types[] = {&hs_heap_box, &hs_cells_box, &hs_trace_box};
    HsBox *box = NULL;
    for (size_t i = 0; !box && i < HS_COUNT(types); i++)
        box = hs_to_box(L, 1, types[i]);
    if (!box)
        return 0;
    lua_pushstring(L, box->type->noun);
    lua_pushboolean(L, box->object != NULL);
    if (lua_getiuservalue(L, 1, 1) != LUA_TTABLE) {
        lua_pop(L, 1);
        lua_newtable(L);
        lua_pushvalue(L, -1);
        lua_setiuservalue(L, 1, 1);
    }
    return 3;
}

HS_EXPORT int luaopen_heapsim_core(lua_State *L);

int luaopen_heapsim_core(lua_State *L)
{
    static const luaL_Reg functions[] = {
        {"attach", attach}, {"position", position}, {"inspect", inspect}, {NULL, NULL}};
    hs_check_interpreter(L);
    lua_newtable(L);
    hs_define_functions(L, functions);
    hs_open_results(L);
    hs_open_plugin(L);
    hs_open_heap(L);
    hs_open_heap_views(L);
    hs_open_mutator(L);
    hs_open_given(L);
    hs_open_options(L);
    hs_open_cells(L);
    hs_open_collector(L);
    hs_open_outcome(L);
    hs_open_traces(L);
    hs_open_sizing(L);
    hs_open_failures(L);
    hs_open_timeline(L);
    hs_open_packed_sites(L);
    hs_open_host(L);
    hs_open_text(L);
    hs_open_process(L);
    hs_open_folders(L);
    hs_open_commands(L);
    return 1;
}
