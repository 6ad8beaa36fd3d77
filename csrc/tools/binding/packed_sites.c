/* A trace's sites on their way to or from a device's runner. */
#include "tools/trace/packed_sites.h"
#include "tools/binding/parts.h"

enum { TRACE = 1, BYTES };

/* packed_sites(trace): the field `packed_sites` of a device's job, or nil if there are none. */
static int packed_sites(lua_State *L)
{
    const HsTrace *trace = hs_check_box(L, TRACE, &hs_trace_box)->object;
    size_t length = trace->site_of.count ? hs_packed_sites_length(trace) : 0;
    if (!length) {
        lua_pushnil(L);
        return 1;
    }
    char *bytes = lua_newuserdatauv(L, length, 0); /* a finalizer may close the trace here */
    hs_pack_sites(hs_check_box(L, TRACE, &hs_trace_box)->object, bytes);
    lua_pushlstring(L, bytes, length);
    return 1;
}

/* take_sites(trace, bytes): gives a runner's trace the `packed_sites` of its outcome. */
static int take_sites(lua_State *L)
{
    size_t length;
    const char *bytes = luaL_checklstring(L, BYTES, &length);
    HsTrace *trace = hs_check_box(L, TRACE, &hs_trace_box)->object;
    HsError error;
    hs_check_status(L, hs_unpack_sites(trace, bytes, length, &error), &error);
    return 0;
}

void hs_open_packed_sites(lua_State *L)
{
    static const luaL_Reg functions[] = {
        {"packed_sites", packed_sites}, {"take_sites", take_sites}, {NULL, NULL}};
    hs_define_functions(L, functions);
}
