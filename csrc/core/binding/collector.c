/* The collector's functions, each of the form f(machine, client, ...). */
#include "core/binding/client.h"
#include "heapsim/copying.h"
#include "heapsim/generational.h"
#include "heapsim/incremental.h"

static int gc_mark(lua_State *L)
{
    HsGcCall call;
    hs_gc_call_begin(L, &call);
    size_t marked = 0;
    hs_gc_call_finish(&call, hs_collector_mark(call.graph, &call.client, &marked, &call.error));
    lua_pushinteger(L, (lua_Integer)marked);
    return 1;
}

static void push_sweep(lua_State *L, const HsGcCall *call)
{
    hs_new_result(L, 0, 3);
    hs_push_addresses(L, &call->scratch->sweep.freed);
    lua_setfield(L, -2, "freed");
    if (call->box->type == &hs_heap_box)
        hs_set_integer(L, "bytes", call->scratch->sweep.bytes);
}

static int report_sweep(lua_State *L,
                        HsStatus (*run)(HsGraph, const HsClient *, HsSweep *, HsError *))
{
    HsGcCall call;
    hs_gc_call_begin(L, &call);
    hs_gc_call_finish(&call, run(call.graph, &call.client, &call.scratch->sweep, &call.error));
    push_sweep(L, &call);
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
    HsGcCall call;
    hs_gc_call_begin(L, &call);
    HsAddresses *live = &call.scratch->first;
    HsAddresses *garbage = &call.scratch->second;
    hs_gc_call_finish(&call,
                      hs_collector_reachable(call.graph, &call.client, live, garbage, &call.error));
    hs_push_addresses(L, live);
    hs_push_addresses(L, garbage);
    return 2;
}

/* why(machine, client, address): the path and the number of its root, or nothing. */
static int gc_why(lua_State *L)
{
    const HsBox *box = hs_to_box(L, 1, &hs_heap_box);
    uint64_t address = hs_check_address(L, 3, box ? box->object : NULL);
    HsGcCall call;
    hs_gc_call_begin(L, &call);
    HsAddresses *path = &call.scratch->first;
    size_t root = 0;
    HsStatus status = hs_collector_why(call.graph, &call.client, address, path, &root, &call.error);
    hs_gc_call_finish(&call, status == HS_NOT_FOUND ? HS_OK : status);
    if (status == HS_NOT_FOUND)
        return 0;
    hs_push_addresses(L, path);
    lua_pushinteger(L, (lua_Integer)root + 1);
    return 2;
}

/* ---- For heaps alone ---- */

static HsHeap *begin_on_heap(lua_State *L, HsGcCall *call)
{
    hs_check_box(L, 1, &hs_heap_box);
    hs_gc_call_begin(L, call);
    return hs_gc_call_heap(call);
}

/* A table from old address to new, out of the two in turn. */
static void push_moves(lua_State *L, const HsAddresses *moves)
{
    lua_createtable(L, 0, (int)(moves->count / 2));
    for (size_t i = 0; i < moves->count; i += 2) {
        lua_pushinteger(L, (lua_Integer)moves->at[i + 1]);
        lua_rawseti(L, -2, (lua_Integer)moves->at[i]);
    }
}

static int gc_compact(lua_State *L)
{
    HsGcCall call;
    HsHeap *heap = begin_on_heap(L, &call);
    hs_gc_call_finish(&call,
                      hs_collector_compact(heap, &call.client, &call.scratch->first, &call.error));
    push_moves(L, &call.scratch->first);
    return 1;
}

/* The new heap and the moves; or nil, a message and a reason. */
static int gc_copy(lua_State *L)
{
    lua_settop(L, 2);
    hs_new_box(L, &hs_heap_box);
    HsGcCall call;
    HsHeap *heap = begin_on_heap(L, &call);
    HsHeap *copy = NULL;
    HsStatus status =
        hs_copying_collect(heap, &call.client, &copy, &call.scratch->first, &call.error);
    bool no_room = status == HS_EXHAUSTED || status == HS_FRAGMENTED;
    hs_gc_call_finish(&call, no_room ? HS_OK : status);
    if (no_room)
        return hs_push_status(L, status, &call.error);
    lua_pushvalue(L, 3);
    hs_adopt_heap(L, copy);
    push_moves(L, &call.scratch->first);
    return 2;
}

/* begin(heap, client, barrier) and step(heap, client, count): how many blocks are grey. */
static int gc_begin(lua_State *L)
{
    static const char *const barriers[] = {"dijkstra", "steele", "yuasa", "none", NULL};
    HsBarrier barrier = (HsBarrier)luaL_checkoption(L, 3, NULL, barriers);
    HsGcCall call;
    HsHeap *heap = begin_on_heap(L, &call);
    size_t grey = 0;
    hs_gc_call_finish(&call, hs_incremental_begin(heap, barrier, &call.client, &grey, &call.error));
    lua_pushinteger(L, (lua_Integer)grey);
    return 1;
}

static int gc_step(lua_State *L)
{
    size_t count = (size_t)hs_min(hs_check_range(L, 3, "the count", 0, LUA_MAXINTEGER), SIZE_MAX);
    HsGcCall call;
    HsHeap *heap = begin_on_heap(L, &call);
    size_t grey = 0;
    hs_gc_call_finish(&call, hs_incremental_step(heap, count, &call.client, &grey, &call.error));
    lua_pushinteger(L, (lua_Integer)grey);
    return 1;
}

/* A sweep whose result has a further list. */
static int report_listing(lua_State *L, const char *list,
                          HsStatus (*run)(HsHeap *, const HsClient *, HsSweep *, HsAddresses *,
                                          HsError *))
{
    HsGcCall call;
    HsHeap *heap = begin_on_heap(L, &call);
    hs_gc_call_finish(
        &call, run(heap, &call.client, &call.scratch->sweep, &call.scratch->first, &call.error));
    push_sweep(L, &call);
    hs_push_addresses(L, &call.scratch->first);
    lua_setfield(L, -2, list);
    return 1;
}

static int gc_finish(lua_State *L)
{
    return report_listing(L, "lost", hs_incremental_finish);
}

static int gc_minor(lua_State *L)
{
    return report_listing(L, "remembered", hs_generational_minor);
}

/* greys(heap): the work list. */
static int gc_greys(lua_State *L)
{
    HsScratch *scratch = hs_new_scratch(L);
    HsError error;
    hs_check_status(L, hs_incremental_greys(hs_check_heap(L), &scratch->first, &error), &error);
    hs_push_addresses(L, &scratch->first);
    return 1;
}

bool hs_reclaim(lua_State *L, int spared)
{
    hs_push_hook(L, "reclaim");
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
                                         {"copy", gc_copy},
                                         {"begin", gc_begin},
                                         {"step", gc_step},
                                         {"finish", gc_finish},
                                         {"minor", gc_minor},
                                         {"greys", gc_greys},
                                         {NULL, NULL}};
    hs_open_client(L);
    hs_define_functions(L, functions);
}
