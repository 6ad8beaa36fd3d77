#include "core/binding/arguments.h"

#include <locale.h>
#include <stdarg.h>
#include <string.h>

enum { MOST_LIBRARY_LEVELS = 40 };

/* On Windows, `require` puts backslashes into a path that may have slashes. */
static bool is_below(const char *source, const char *folder)
{
    for (; *folder; source++, folder++)
        if (*source != *folder && !(*source && strchr("/\\", *source) && strchr("/\\", *folder)))
            return false;
    return true;
}

void hs_push_position(lua_State *L)
{
    size_t length = 0;
    lua_getfield(L, LUA_REGISTRYINDEX, HS_LIBRARY_KEY);
    const char *library = lua_tolstring(L, -1, &length);
    lua_Debug frame;
    int level = 1;
    for (; level < MOST_LIBRARY_LEVELS && lua_getstack(L, level, &frame); level++) {
        lua_getinfo(L, "Sl", &frame);
        if (frame.currentline > 0 && (!length || !is_below(frame.source, library)))
            break;
    }
    lua_pop(L, 1);
    luaL_where(L, level);
}

void hs_raise(lua_State *L, const char *format, ...)
{
    hs_push_position(L);
    lua_pushvalue(L, lua_upvalueindex(1));
    lua_pushliteral(L, ": ");
    va_list arguments;
    va_start(arguments, format);
    lua_pushvfstring(L, format, arguments);
    va_end(arguments);
    lua_concat(L, 4);
    lua_error(L);
    abort(); /* lua_error does not return */
}

const char hs_blame_key = 0;

bool hs_push_error(lua_State *L, HsStatus status, const HsError *error)
{
    if (status == HS_STOPPED)
        return true;
    if (status != HS_CORRUPT || lua_rawgetp(L, LUA_REGISTRYINDEX, &hs_blame_key) != LUA_TUSERDATA) {
        lua_pushstring(L, error->message);
        return false;
    }
    lua_pushboolean(L, false);
    lua_rawsetp(L, LUA_REGISTRYINDEX, &hs_blame_key);
    lua_call(L, 0, 2);
    bool own = lua_toboolean(L, -1);
    lua_pop(L, 1);
    return own;
}

void hs_raise_slip(lua_State *L, const char *message)
{
    const char *hint = NULL;
    if (lua_checkstack(L, LUA_MINSTACK) &&
        lua_getfield(L, LUA_REGISTRYINDEX, HS_HOOKS_KEY) == LUA_TTABLE) {
        lua_getfield(L, -1, "hint");
        lua_pushvalue(L, lua_upvalueindex(1));
        lua_pushstring(L, message);
        lua_pushvalue(L, 1);
        hint = lua_pcall(L, 3, 1, 0) == LUA_OK ? lua_tostring(L, -1) : NULL;
    }
    hs_raise(L, "%s%s", message, hint ? hint : "");
}

void hs_refuse(lua_State *L, int index, const char *what, const char *wanted)
{
    HsError shown;
    int type = lua_type(L, index);
    if (type == LUA_TSTRING)
        hs_say(&shown, "'%.40s'", lua_tostring(L, index));
    else if (type == LUA_TNUMBER || type == LUA_TBOOLEAN)
        hs_say(&shown, "%s",
               luaL_gsub(L, luaL_tolstring(L, index, NULL), localeconv()->decimal_point, "."));
    else
        hs_say(&shown, type <= LUA_TNIL ? "nil" : "a %s", lua_typename(L, type));
    hs_raise_slip(L, lua_pushfstring(L, "%s must be %s, not %s", what, wanted, shown.message));
}

uint64_t hs_check_range(lua_State *L, int index, const char *what, lua_Integer least,
                        lua_Integer most)
{
    lua_Integer value = hs_check_integer(L, index, what);
    if (value < least || value > most)
        hs_refuse(L, index, what, lua_pushfstring(L, "from %I to %I", least, most));
    return (uint64_t)value;
}

const char *hs_check_text(lua_State *L, int index, const char *what)
{
    if (lua_type(L, index) != LUA_TSTRING)
        hs_refuse(L, index, what, "a string");
    size_t length;
    const char *text = lua_tolstring(L, index, &length);
    if (strlen(text) != length)
        hs_raise(L, "%s must not hold a NUL byte", what);
    return text;
}

void hs_define_functions(lua_State *L, const luaL_Reg *functions)
{
    for (; functions->name; functions++) {
        lua_pushstring(L, functions->name);
        lua_pushcclosure(L, functions->func, 1);
        lua_setfield(L, -2, functions->name);
    }
}

int hs_push_field(lua_State *L, int index, const char *name)
{
    if (!lua_istable(L, index))
        hs_refuse(L, index, "the argument", "a table");
    lua_pushstring(L, name);
    lua_rawget(L, index);
    return lua_gettop(L);
}
