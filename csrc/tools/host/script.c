#include "tools/host/script.h"

#include "tools/host/idle.h"
#include "tools/host/steps.h"

#include <string.h>

/* Where the main chunk lies on the stack, and then what it returned. */
enum { SCRIPT = 1 };

/* ---- Loading ---- */

static int keep_bytecode(lua_State *L, const void *bytes, size_t count, void *context)
{
    (void)L;
    HsGuest *guest = context;
    if (!HS_RESERVE(guest->bytecode, count))
        return LUA_ERRMEM;
    if (count)
        memcpy(guest->bytecode.at + guest->bytecode.count, bytes, count);
    guest->bytecode.count += count;
    return 0;
}

#define NO_MEMORY_HERE "not enough memory on this machine"

/* Keeps the source's bytecode, and tries it. Returns NULL, or else why that has failed. */
static const char *compile(lua_State *L, HsGuest *guest, const char *source, size_t length,
                           const char *name)
{
    if (hs_lua_load(L, source, length, name, false) != LUA_OK)
        return lua_tostring(L, -1);
    guest->bytecode.count = 0;
    const char *failure = "precompile: this Lua writes no bytecode; run without precompile";
    int status = hs_lua_dump_stripped(L, keep_bytecode, guest);
    if (status == LUA_OK && guest->bytecode.count) {
        failure =
            "precompile: this Lua loads no bytecode, not even its own; run without precompile";
        status = hs_lua_load(L, guest->bytecode.at, guest->bytecode.count, name, true);
    }
    return status == LUA_OK && guest->bytecode.count ? NULL
           : status == LUA_ERRMEM                    ? NO_MEMORY_HERE
                                                     : failure;
}

/* Compiles in a state outside the heap. If that fails, the guest's message says why. */
static bool precompile(HsGuest *guest, const char *source, size_t length, const char *name)
{
    bool refusing = false;
    lua_State *outside = hs_lua_outside_state(&refusing);
    const char *failure = outside ? compile(outside, guest, source, length, name) : NO_MEMORY_HERE;
    if (failure)
        snprintf(guest->message, sizeof guest->message, "%s", failure);
    if (outside)
        lua_close(outside);
    return !failure;
}

/* Pushes the function of the source in one of the job's fields. */
static void load(lua_State *L, HsGuest *guest, const char *field, const char *name)
{
    size_t length = 0;
    const char *bytes = hs_field(guest->job, field, &length);
    bool bytecode = hs_field_number(guest->job, "precompile", false);
    if (bytecode) {
        if (!precompile(guest, bytes, length, name)) {
            guest->ending = HS_RAISED;
            hs_guest_close(guest, L);
            hs_guest_leave(guest);
        }
        bytes = guest->bytecode.at;
        length = guest->bytecode.count;
    }
    if (guest->census)
        hs_census_compiling(guest->census, name);
    if (hs_lua_load(L, bytes, length, name, bytecode) != LUA_OK)
        lua_error(L);
    if (guest->census)
        hs_census_compiling(guest->census, NULL);
}

/* Pushes the arguments, sets `arg`, and returns their number. */
static int push_arguments(lua_State *L, HsFields job, const char *name)
{
    int count = 0;
    for (HsFields rest = job; hs_next_field(&rest, "args", NULL);)
        count++;
    luaL_checkstack(L, count + 2, HS_NO_MEMORY_MESSAGE);
    lua_createtable(L, count, 1);
    int table = lua_gettop(L);
    for (int i = 0; i <= count; i++) {
        lua_pushstring(L, i ? hs_next_field(&job, "args", NULL) : name);
        lua_rawseti(L, table, i);
        if (i > 0)
            lua_rawgeti(L, table, i);
    }
    lua_pushvalue(L, table);
    lua_remove(L, table);
    lua_setglobal(L, "arg");
    return count;
}

/* ---- Calling back ---- */

/* Pushes the function, which is looked up for each call, since the script may replace it. */
static void push_named(lua_State *L, const char *name)
{
    if (lua_istable(L, SCRIPT)) {
        lua_getfield(L, SCRIPT, name);
        if (!lua_isnil(L, -1))
            return;
        lua_pop(L, 1);
    }
    lua_getglobal(L, name);
    if (lua_isnil(L, -1))
        luaL_error(L, "no function '%s' among the globals or in a table that the script returns",
                   name);
}

/* Calls the function that the script returned, and keeps the one that it returns for the next
 * call. A chain of them ends with a call that returns none; a lone function is called again. */
static bool call_returned(lua_State *L, bool *chained)
{
    if (!lua_isfunction(L, SCRIPT))
        luaL_error(L, "the script returns no function to call");
    lua_pushvalue(L, SCRIPT);
    lua_call(L, 0, 1);
    if (!lua_isfunction(L, -1)) {
        lua_pop(L, 1);
        return !*chained;
    }
    lua_replace(L, SCRIPT);
    *chained = true;
    return true;
}

static void call_back(lua_State *L, HsGuest *guest, int64_t times)
{
    const char *name = hs_field(guest->job, "call", NULL);
    bool collect = hs_field_number(guest->job, "collect", false), chained = false;
    guest->phase = HS_CALL;
    if (guest->census)
        guest->census->calling = true;
    for (bool more = true; more && guest->calls < times;) {
        guest->calls++;
        if (name) {
            push_named(L, name);
            lua_call(L, 0, 0);
        } else {
            more = call_returned(L, &chained);
        }
        if (collect)
            lua_gc(L, LUA_GCCOLLECT, 0);
        if (guest->calls == guest->growth.due)
            hs_growth_sample(&guest->growth);
    }
}

void hs_script_run(lua_State *L, HsGuest *guest)
{
    HsFields job = guest->job;
    const char *name = hs_field(job, "chunk_name", NULL);
    int64_t times = hs_field_number(job, "times", 0);
    hs_idle_watch(L, guest);
    if (hs_field(job, "setup", NULL)) {
        guest->phase = HS_SETUP;
        load(L, guest, "setup", hs_field(job, "setup_name", NULL));
        hs_steps_limit(L, guest);
        lua_call(L, 0, 0);
    }
    guest->phase = HS_COMPILING;
    load(L, guest, "source", name);
    guest->phase = HS_MAIN;
    int count = hs_field_number(job, "no_arg", false) ? 0 : push_arguments(L, job, name + 1);
    hs_steps_limit(L, guest);
    lua_call(L, count, 1);
    if (times)
        call_back(L, guest, times);
    else
        hs_idle_report(L, guest);
}
