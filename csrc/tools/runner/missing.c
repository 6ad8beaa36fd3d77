/* Stand-ins for what firmware often takes out of its Lua, so that the runner links without it. The
 * linker prefers Lua's own, and a stand-in fails only the run that calls it. */
#ifndef HEAPSIM_NO_LUA
#include "tools/arena/version.h"

#include <lualib.h>

#define STAND_IN __attribute__((weak))

#define OPENER(name)                                                                               \
    STAND_IN int luaopen_##name(lua_State *L)                                                      \
    {                                                                                              \
        return luaL_error(L, "this Lua has no luaopen_" #name                                      \
                             "; give libs without it, or its file in sources");                    \
    }

HS_EACH_LIBRARY(OPENER)

#if LUA_VERSION_NUM >= 505 /* where luaL_openlibs is a macro */
STAND_IN void luaL_openselectedlibs(lua_State *L, int load, int preload)
{
    (void)load, (void)preload;
#else
STAND_IN void luaL_openlibs(lua_State *L)
{
#endif
    luaL_error(L, "this Lua has no luaL_openlibs; name the libraries to open in libs");
}

/* Both lua_dump and heapsim call this. Its header may be gone with it. */
STAND_IN int luaU_dump(lua_State *L, const void *code, lua_Writer writer, void *context, int strip)
{
    (void)L, (void)code, (void)writer, (void)context, (void)strip;
    return 1;
}

#if LUA_VERSION_NUM >= 503
STAND_IN int lua_dump(lua_State *L, lua_Writer writer, void *context, int strip)
{
    (void)L, (void)writer, (void)context, (void)strip;
    return 1;
}
#endif
#endif
