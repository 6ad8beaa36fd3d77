/* host(job, output, model): runs a program, and returns the outcome and the trace if one was
 * recorded. The job and the outcome are strings, in the form of tools/outcome/fields.h. */
#include "tools/binding/parts.h"
#include "tools/host/job.h"

#include <errno.h>

enum { JOB = 1, OUTPUT, MODEL };

static luaL_Stream *check_output(lua_State *L)
{
    if (lua_isnil(L, OUTPUT))
        return NULL;
    luaL_Stream *stream = luaL_testudata(L, OUTPUT, LUA_FILEHANDLE);
    if (!stream || !stream->closef)
        hs_refuse(L, OUTPUT, "output", "an open file or false");
    return stream;
}

/* On Windows, Lua and a module may each bring a C library, and a FILE of one would crash the other.
 * Each has its own errno, which luaL_fileresult tells. */
static void check_c_library(lua_State *L)
{
    errno = EDOM;
    int count = luaL_fileresult(L, 0, NULL);
    if (lua_tointeger(L, -1) != EDOM)
        hs_raise(L, "Lua and heapsim use different C libraries; build both with the same compiler");
    lua_pop(L, count);
}

static int host(lua_State *L)
{
    check_c_library(L);
    HsFields job;
    job.at = luaL_checklstring(L, JOB, &job.length);
    lua_settop(L, MODEL);
    HsConfig model = hs_check_config(L, MODEL);
    HsOutcome *outcome = hs_new_outcome(L);
    HsBox *box = hs_new_box(L, &hs_trace_box);
    HsTrace *trace = NULL;
    HsError error;
    luaL_Stream *output = check_output(L);
    luaL_Stream kept = output ? *output : (luaL_Stream){0};
    if (output) /* it counts as closed meanwhile, so that an allocator in Lua cannot close it */
        output->closef = NULL;
    HsStatus status = hs_job_run(job, &model, kept.f, L, outcome, &trace, &error);
    if (output)
        *output = kept;
    box->object = trace;
    hs_check_status(L, status, &error);
    hs_push_outcome(L, outcome);
    if (trace)
        lua_insert(L, -2);
    return trace ? 2 : 1;
}

void hs_open_host(lua_State *L)
{
    static const luaL_Reg functions[] = {{"host", host}, {NULL, NULL}};
    hs_define_functions(L, functions);
}
