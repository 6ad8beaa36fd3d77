/* What the command needs of the operating system beyond Lua's own libraries. */
#include "system/system.h"
#include "tools/binding/parts.h"

#include <errno.h>
#include <string.h>

/* The width of the terminal on descriptor 0, 1 or 2; or false if that is no terminal. */
static int terminal_width(lua_State *L)
{
    unsigned width = hs_terminal_width((int)hs_check_range(L, 1, "the descriptor", 0, 2));
    if (width)
        lua_pushinteger(L, width);
    else
        lua_pushboolean(L, false);
    return 1;
}

static int act_as_command(lua_State *L)
{
    (void)L;
    hs_act_as_command();
    return 0;
}

/* argument(word, following): a word of the command line, with so many after it, as UTF-8. */
static int argument(lua_State *L)
{
    HsPath room;
    const char *word = hs_check_text(L, 1, "the word");
    lua_pushstring(L, hs_argument(word, (size_t)luaL_checkinteger(L, 2), &room));
    return 1;
}

/* Why this system runs no other programs; or nil, if it does. */
static int why_no_programs(lua_State *L)
{
    lua_pushstring(L, hs_why_no_programs());
    return 1;
}

/* Flushes standard output. Lua's print ignores a failed write, so an earlier one counts too. */
static int flush_output(lua_State *L)
{
    int failure = fflush(stdout) != 0 ? errno : ferror(stdout) ? EIO : 0;
    lua_pushboolean(L, !failure);
    lua_pushstring(L, strerror(failure));
    return 2;
}

void hs_open_process(lua_State *L)
{
    static const luaL_Reg functions[] = {{"terminal_width", terminal_width},
                                         {"act_as_command", act_as_command},
                                         {"argument", argument},
                                         {"why_no_programs", why_no_programs},
                                         {"flush_output", flush_output},
                                         {NULL, NULL}};
    hs_define_functions(L, functions);
}
