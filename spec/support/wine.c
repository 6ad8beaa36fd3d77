/* For the specs under wine: `require "wine"` runs a line in the shell of the Linux outside, and
 * gives its status. */
#include <lauxlib.h>
#include <windows.h>

static int run(lua_State *L)
{
    typedef LONG WINAPI Spawn(const char *const *words, int wait);
    Spawn *spawn =
        (Spawn *)(void (*)(void))GetProcAddress(GetModuleHandleA("ntdll"), "__wine_unix_spawnvp");
    if (!spawn)
        return luaL_error(L, "the specs need wine 7 or later");
    const char *words[] = {"/bin/sh", "-c", luaL_checkstring(L, 1), NULL};
    lua_pushinteger(L, spawn(words, TRUE));
    return 1;
}

__declspec(dllexport) int luaopen_wine(lua_State *L)
{
    lua_pushcfunction(L, run);
    return 1;
}
