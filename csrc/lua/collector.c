/* The collector's calls and callbacks, for heaps and the cell machine alike.
 *
 * Each function takes the machine and then its callbacks, any of them nil, in the order of the enum
 * below. A callback runs under lua_pcall, so it cannot yield, and an error becomes a status: the
 * core unwinds in its own way, and the error is raised again afterwards. */
#include "lua/binding.h"

enum { ROOTS = 2, TRACE, ON_ROOT, ON_MARK, ON_FREE, AFTER_FREE, TARGET };

static const HsBoxType marker_box = {"heapsim.marker", "mark function",
                                     .if_gone = "this function was kept past its callback; it can "
                                                "only be called until that returns"};

/* mark(address [, name]): the name is a root's, for the message. */
static int mark_address(lua_State *L)
{
    HsMarker *marker = hs_check_box(L, lua_upvalueindex(2), &marker_box)->object;
    int valid;
    lua_Integer address = lua_tointegerx(L, 1, &valid);
    HsError error;
    if (valid && hs_mark(marker, (uint64_t)address, &error) == HS_OK)
        return 0;
    lua_settop(L, 2);
    HsError root = {""};
    if (lua_isstring(L, 2))
        hs_say(&root, "root %.40s: ", lua_tostring(L, 2));
    if (!valid)
        hs_refuse(L, 1, lua_pushfstring(L, "%sthe address", root.message), "an integer");
    hs_raise(L, "%s%s", root.message, error.message);
}

/* Returns an empty marker box and the function that marks through it. */
static int new_marker(lua_State *L)
{
    hs_new_box(L, &marker_box);
    lua_pushliteral(L, "mark");
    lua_pushvalue(L, -2);
    lua_pushcclosure(L, mark_address, 2);
    return 2;
}

static void push_address(lua_State *L, uint64_t address)
{
    if (address == HS_NO_ADDRESS)
        lua_pushnil(L);
    else
        lua_pushinteger(L, (lua_Integer)address);
}

static bool call_with_marker(lua_State *L, int callback, uint64_t address, HsMarker *marker)
{
    lua_pushcfunction(L, new_marker);
    if (lua_pcall(L, 0, 2, 0) != LUA_OK)
        return false;
    HsBox *box = lua_touserdata(L, -2);
    int mark = lua_gettop(L);
    lua_pushvalue(L, callback);
    if (callback == TRACE)
        push_address(L, address);
    lua_pushvalue(L, mark);
    box->object = marker;
    int status = lua_pcall(L, callback == TRACE ? 2 : 1, 0, 0);
    box->object = NULL;
    if (status == LUA_OK)
        lua_pop(L, 2);
    return status == LUA_OK;
}

static bool call_with_two(lua_State *L, int callback, uint64_t first, uint64_t second)
{
    lua_pushvalue(L, callback);
    push_address(L, first);
    push_address(L, second);
    return lua_pcall(L, 2, 0, 0) == LUA_OK;
}

static bool call_roots(void *L, HsMarker *marker)
{
    return call_with_marker(L, ROOTS, HS_NO_ADDRESS, marker);
}

static bool call_trace(void *L, uint64_t address, HsMarker *marker)
{
    return call_with_marker(L, TRACE, address, marker);
}

static bool call_on_root(void *L, size_t index, uint64_t address)
{
    return call_with_two(L, ON_ROOT, index + 1, address);
}

static bool call_on_mark(void *L, uint64_t address, uint64_t from)
{
    return call_with_two(L, ON_MARK, address, from);
}

static bool call_on_free(void *L, uint64_t address, uint64_t size)
{
    return call_with_two(L, ON_FREE, address, size);
}

static bool call_after_free(void *L, uint64_t address, uint64_t size)
{
    return call_with_two(L, AFTER_FREE, address, size);
}

typedef struct {
    HsScratch *scratch;
    HsBox *box;
    HsGraph graph;
    HsHooks hooks;
    HsError error;
} Call;

static Call begin(lua_State *L)
{
    lua_settop(L, TARGET);
    Call call = {.scratch = hs_new_scratch(L)};
    call.box = hs_check_machine(L);
    call.graph = call.box->type->graph(call.box->object);
    call.hooks = (HsHooks){.context = L,
                           .roots = lua_isnil(L, ROOTS) ? NULL : call_roots,
                           .trace = lua_isnil(L, TRACE) ? NULL : call_trace,
                           .on_root = lua_isnil(L, ON_ROOT) ? NULL : call_on_root,
                           .on_mark = lua_isnil(L, ON_MARK) ? NULL : call_on_mark,
                           .on_free = lua_isnil(L, ON_FREE) ? NULL : call_on_free,
                           .after_free = lua_isnil(L, AFTER_FREE) ? NULL : call_after_free};
    call.box->users++;
    return call;
}

static void finish(lua_State *L, Call *call, HsStatus status)
{
    call->box->users--;
    hs_check_status(L, status, &call->error);
}

static int gc_mark(lua_State *L)
{
    Call call = begin(L);
    size_t marked = 0;
    finish(L, &call, hs_gc_mark(call.graph, &call.hooks, &marked, &call.error));
    lua_pushinteger(L, (lua_Integer)marked);
    return 1;
}

static int report_sweep(lua_State *L,
                        HsStatus (*run)(HsGraph, const HsHooks *, HsSweep *, HsError *))
{
    Call call = begin(L);
    finish(L, &call, run(call.graph, &call.hooks, &call.scratch->sweep, &call.error));
    hs_new_result(L, 0, 2);
    hs_push_addresses(L, &call.scratch->sweep.freed);
    lua_setfield(L, -2, "freed");
    if (call.box->type == &hs_heap_box)
        hs_set_integer(L, "bytes", call.scratch->sweep.bytes);
    return 1;
}

static int gc_sweep(lua_State *L)
{
    return report_sweep(L, hs_gc_sweep);
}

static int gc_collect(lua_State *L)
{
    return report_sweep(L, hs_gc_collect);
}

static int gc_reachable(lua_State *L)
{
    Call call = begin(L);
    HsAddresses *live = &call.scratch->first;
    HsAddresses *garbage = &call.scratch->second;
    finish(L, &call, hs_gc_reachable(call.graph, &call.hooks, live, garbage, &call.error));
    hs_push_addresses(L, live);
    hs_push_addresses(L, garbage);
    return 2;
}

/* The path and the number of its root, or nothing. */
static int gc_why(lua_State *L)
{
    uint64_t address = (uint64_t)hs_check_integer(L, TARGET, "the address");
    Call call = begin(L);
    HsAddresses *path = &call.scratch->first;
    size_t root = 0;
    HsStatus status = hs_gc_why(call.graph, &call.hooks, address, path, &root, &call.error);
    finish(L, &call, status == HS_NOT_FOUND ? HS_OK : status);
    if (status == HS_NOT_FOUND)
        return 0;
    hs_push_addresses(L, path);
    lua_pushinteger(L, (lua_Integer)root + 1);
    return 2;
}

/* The old and new addresses, in turn. */
static int gc_compact(lua_State *L)
{
    hs_check_box(L, 1, &hs_heap_box);
    Call call = begin(L);
    finish(L, &call,
           hs_gc_compact(call.box->object, &call.hooks, &call.scratch->first, &call.error));
    hs_push_addresses(L, &call.scratch->first);
    return 1;
}

bool hs_reclaim(lua_State *L, int spared)
{
    lua_getfield(L, LUA_REGISTRYINDEX, HS_RECLAIM_KEY);
    lua_pushvalue(L, 1);
    if (spared)
        lua_pushvalue(L, spared);
    lua_call(L, spared ? 2 : 1, 1);
    bool collected = lua_toboolean(L, -1);
    lua_pop(L, 1);
    return collected;
}

void hs_open_collector(lua_State *L)
{
    static const luaL_Reg functions[] = {{"mark", gc_mark},
                                         {"sweep", gc_sweep},
                                         {"collect", gc_collect},
                                         {"reachable", gc_reachable},
                                         {"why", gc_why},
                                         {"compact", gc_compact},
                                         {NULL, NULL}};
    hs_define_box(L, &marker_box, NULL);
    lua_pop(L, 1);
    hs_define_functions(L, functions);
}
