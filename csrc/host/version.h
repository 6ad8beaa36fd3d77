/* All that hosting needs of Lua and that differs between its versions. */
#ifndef HS_VERSION_H
#define HS_VERSION_H

#include <lauxlib.h>
#include <lua.h>
#include <stdbool.h>
#include <stddef.h>

/* The string table starts with this size, and is the first block to have it. */
#define HS_FIRST_STRING_TABLE (128 * sizeof(void *))

/* How the standard libraries word a failure of lua_checkstack, which gives them no cause. */
#define HS_NO_STACK_MESSAGES                                                                       \
    "stack overflow (", ": stack overflow", "too many results to unpack",                          \
        "too many arguments to resume", "too many results to resume"

/* Lua 5.4.5 alone has a second parameter to lua_resetthread. */
#define HS_RESET_TAKES_CALLER (LUA_VERSION_RELEASE_NUM == 50405)

/* Room in every thread for one pointer, which a new thread inherits. */
static inline void **hs_lua_context(lua_State *L)
{
    return lua_getextraspace(L);
}

/* The type of the object that a call of the allocator makes, if it makes one. */
static inline int hs_lua_new_type(const void *block, size_t old_size)
{
    return block ? LUA_TNONE : (int)old_size;
}

static inline int hs_lua_resume(lua_State *L, lua_State *caller)
{
    int results;
    return lua_resume(L, caller, 0, &results);
}

/* Closes the pending variables of a thread that has failed, and leaves the error on its stack. */
static inline void hs_lua_unwind(lua_State *L)
{
#if HS_RESET_TAKES_CALLER
    lua_resetthread(L, NULL);
#else
    lua_resetthread(L);
#endif
}

static inline void hs_lua_on_warning(lua_State *L, void (*warn)(void *, const char *, int),
                                     void *context)
{
    lua_setwarnf(L, warn, context);
}

/* The file that a function of `io` has just opened, given the number of its results; or NULL. */
static inline luaL_Stream *hs_lua_opened_stream(lua_State *L, int results)
{
    return results ? lua_touserdata(L, -1) : NULL;
}

#endif
