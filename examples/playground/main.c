/* The playground's interpreter: one Lua state with heapsim in it, which session.lua looks after. */
#include <lauxlib.h>
#include <lualib.h>
#include <stdbool.h>

int luaopen_heapsim_core(lua_State *L);
bool serve(void);

/* Has the session answer the request in its file. False means that the state is of no more use. */
bool serve(void)
{
    static lua_State *L;
    if (!L) {
        L = luaL_newstate();
        if (!L)
            return false;
        luaL_openlibs(L);
        lua_gc(L, LUA_GCGEN, 0, 0); /* as the lua command does */
        luaL_getsubtable(L, LUA_REGISTRYINDEX, LUA_PRELOAD_TABLE);
        lua_pushcfunction(L, luaopen_heapsim_core);
        lua_setfield(L, -2, "heapsim.core");
        lua_pop(L, 1);
        if (luaL_dofile(L, "/lua/session.lua"))
            return false;
    }
    lua_pushvalue(L, 1);
    bool served = lua_pcall(L, 0, 0, 0) == LUA_OK;
    fflush(NULL);
    return served;
}
