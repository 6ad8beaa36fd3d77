/* Which builds of Lua the module works with. */
#ifndef HS_INTERPRETER_H
#define HS_INTERPRETER_H

#include <lua.h>

/* Raises if the running Lua, which need not be that of the headers, is not one of them. */
void hs_check_interpreter(lua_State *L);

#endif
