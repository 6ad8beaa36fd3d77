/* The collector's functions, for heaps and the cell machine alike. */
#include "lua/client.h"

static int gc_mark(lua_State *L)
{
    HsCall call;
    hs_call_begin(L, &call);
    size_t marked = 0;
    hs_call_finish(&call, hs_collector_mark(call.graph, &call.client, &marked, &call.error));
    lua_pushinteger(L, (lua_Integer)marked);
    return 1;
}

static int report_sweep(lua_State *L,
                        HsStatus (*run)(HsGraph, const HsClient *, HsSweep *, HsError *))
{
    HsCall call;
    hs_call_begin(L, &call);
    hs_call_finish(&call, run(call.graph, &call.client, &call.scratch->sweep, &call.error));
    hs_new_result(L, 0, 2);
    hs_push_addresses(L, &call.scratch->sweep.freed);
    lua_setfield(L, -2, "freed");
    if (call.box->type == &hs_heap_box)
        hs_set_integer(L, "bytes", call.scratch->sweep.bytes);
    return 1;
}

static int gc_sweep(lua_State *L)
{
    return report_sweep(L, hs_collector_sweep);
}

static int gc_collect(lua_State *L)
{
    return report_sweep(L, hs_collector_collect);
}

static int gc_reachable(lua_State *L)
{
    HsCall call;
    hs_call_begin(L, &call);
    HsAddresses *live = &call.scratch->first;
    HsAddresses *garbage = &call.scratch->second;
    hs_call_finish(&call,
                   hs_collector_reachable(call.graph, &call.client, live, garbage, &call.error));
    hs_push_addresses(L, live);
    hs_push_addresses(L, garbage);
    return 2;
}

/* why(machine, client, address): the path and the number of its root, or nothing. */
static int gc_why(lua_State *L)
{
    uint64_t address = (uint64_t)hs_check_integer(L, 3, "the address");
    HsCall call;
    hs_call_begin(L, &call);
    HsAddresses *path = &call.scratch->first;
    size_t root = 0;
    HsStatus status = hs_collector_why(call.graph, &call.client, address, path, &root, &call.error);
    hs_call_finish(&call, status == HS_NOT_FOUND ? HS_OK : status);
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
    HsCall call;
    hs_call_begin(L, &call);
    hs_call_finish(&call, hs_collector_compact(call.box->object, &call.client, &call.scratch->first,
                                               &call.error));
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
    hs_open_client(L);
    hs_define_functions(L, functions);
}
