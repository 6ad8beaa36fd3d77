/* The requests that failed in a recorded program. */
#include "tools/binding/parts.h"
#include "tools/trace/builder.h"

/* failures(trace, most): the first `most` of them, and how many there are. */
static int failures(lua_State *L)
{
    HsBox *box = hs_check_box(L, 1, &hs_trace_box);
    uint64_t most = hs_check_range(L, 2, "the number", 0, LUA_MAXINTEGER);
    size_t count = ((const HsTrace *)box->object)->failures.count;
    hs_new_result(L, 0, 0);
    /* Making a table may run a finalizer that closes the trace. */
    for (size_t i = 0; i < hs_min(count, most) && box->object; i++) {
        HsFailure failure = *hs_trace_failure(box->object, i);
        hs_new_result(L, 0, 3);
        hs_set_integer(L, "line", failure.line);
        hs_set_integer(L, "after", failure.after);
        hs_set_integer(L, "size", hs_min(failure.size, INT64_MAX));
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    lua_pushinteger(L, (lua_Integer)count);
    return 2;
}

/* until_failure(trace, n): a trace that ends with the nth of them. */
static int until_failure(lua_State *L)
{
    size_t index = (size_t)hs_check_range(L, 2, "the failure", 1, INT32_MAX) - 1;
    HsBox *box = hs_new_box(L, &hs_trace_box);
    const HsTrace *trace = hs_check_box(L, 1, &hs_trace_box)->object;
    HsTrace *made = NULL;
    HsError error;
    hs_check_status(L, hs_trace_until_failure(trace, index, &made, &error), &error);
    box->object = made;
    return 1;
}

void hs_open_failures(lua_State *L)
{
    static const luaL_Reg functions[] = {
        {"failures", failures}, {"until_failure", until_failure}, {NULL, NULL}};
    hs_define_functions(L, functions);
}
