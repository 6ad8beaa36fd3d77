#include "tools/binding/interpreter.h"

#include "core/builtins.h"
#include "tools/arena/version.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#define NARROW "heapsim needs a Lua with 64-bit integers and floats, not one built with LUA_32BITS"

_Static_assert(sizeof(lua_Integer) >= sizeof(int64_t) && sizeof(lua_Number) >= sizeof(double),
               NARROW);

/* An interpreter need not export this. */
HS_MAY_BE_MISSING(lua_ident)

enum { OLDEST_RELEASE = 3, ODD_RELEASE = 5, UNKNOWN_RELEASE = -1 };

/* The x of 5.4.x, which lua_version does not tell. */
static int running_release(void)
{
    static const char prefix[] = "$LuaVersion: Lua 5.4.";
    const char *volatile ident = HS_IF_PRESENT(lua_ident);
    if (!ident || strncmp(ident, prefix, sizeof prefix - 1) != 0)
        return UNKNOWN_RELEASE;
    return (int)strtol(ident + sizeof prefix - 1, NULL, 10);
}

/* No number crosses the API here, since the two sides may disagree on its type. */
static bool tells_apart(lua_State *L, const char *numeral, const char *next)
{
    int top = lua_gettop(L);
    bool apart =
        lua_stringtonumber(L, numeral) && lua_stringtonumber(L, next) && !lua_rawequal(L, -1, -2);
    lua_settop(L, top);
    return apart;
}

void hs_check_interpreter(lua_State *L)
{
    if (!tells_apart(L, "0x0", "0x100000000") || !tells_apart(L, "1e9", "1000000001e0"))
        luaL_error(L, NARROW);
    luaL_checkversion(L);
    int release = running_release();
    if (release != UNKNOWN_RELEASE && release < OLDEST_RELEASE)
        luaL_error(L, "heapsim needs Lua 5.4.%d or later, not Lua 5.4.%d", OLDEST_RELEASE, release);
    if (release == ODD_RELEASE && !HS_RESET_TAKES_CALLER)
        luaL_error(L, "heapsim was built for " LUA_RELEASE ", but Lua 5.4.5 has an API of its own; "
                      "build it again with the headers of 5.4.5");
}
