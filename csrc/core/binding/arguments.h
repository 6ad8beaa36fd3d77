/* Checking arguments, and raising errors that point at the user's line. Every function of the
 * binding has its own name as upvalue 1, for these messages. */
#ifndef HS_ARGUMENTS_H
#define HS_ARGUMENTS_H

#include "core/base/array.h"
#include "core/base/error.h"

#include <lauxlib.h>
#include <lua.h>

/* The registry key of the text with which the sources of the Lua half begin. */
#define HS_LIBRARY_KEY "heapsim.library"

/* The registry key of a table of the Lua half's functions: reclaim, allocated, swept and hint. */
#define HS_HOOKS_KEY "heapsim.hooks"

/* Adds functions, each with its name, to the table on top. */
void hs_define_functions(lua_State *L, const luaL_Reg *functions);

/* Raises "FILE:LINE: FUNCTION: message", at the nearest caller outside the library. */
_Noreturn void hs_raise(lua_State *L, const char *format, ...) HS_COLD;

/* Pushes that "FILE:LINE: ", or "". */
void hs_push_position(lua_State *L);

/* As hs_raise, with the hint that the Lua half has for the message, if any. */
_Noreturn void hs_raise_slip(lua_State *L, const char *message) HS_COLD;

/* Raises "WHAT must be WANTED, not ..." for an argument. */
_Noreturn void hs_refuse(lua_State *L, int index, const char *what, const char *wanted);

static inline lua_Integer hs_check_integer(lua_State *L, int index, const char *what)
{
    int valid;
    lua_Integer value = lua_tointegerx(L, index, &valid);
    if (!valid)
        hs_refuse(L, index, what, "an integer");
    return value;
}

uint64_t hs_check_range(lua_State *L, int index, const char *what, lua_Integer least,
                        lua_Integer most);

/* A string without NUL bytes. */
const char *hs_check_text(lua_State *L, int index, const char *what);

/* The registry key of a value that, when called, gives the error for the next HS_CORRUPT, and
 * whether that is to be raised as it is. Else the slot holds false. */
extern const char hs_blame_key;

/* Pushes the error of a status, and tells whether it is a user's own and not a message. After
 * HS_STOPPED it is on top already. */
bool hs_push_error(lua_State *L, HsStatus status, const HsError *error) HS_COLD;

/* Raises for any status but HS_OK. */
static inline void hs_check_status(lua_State *L, HsStatus status, const HsError *error)
{
    if (status == HS_OK)
        return;
    if (hs_push_error(L, status, error))
        lua_error(L);
    hs_raise(L, "%s", lua_tostring(L, -1));
}

/* Pushes a field of the table at `index`, with no metamethod, and returns its place on the stack.
 */
int hs_push_field(lua_State *L, int index, const char *name);

#endif
