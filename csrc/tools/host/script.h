/* A guest's own code: the setup, the main chunk, and the calls that firmware would make. */
#ifndef HS_SCRIPT_H
#define HS_SCRIPT_H

#include "tools/host/state.h"

/* Runs them in turn, on an empty stack, and raises what they raise. */
void hs_script_run(lua_State *L, HsGuest *guest);

#endif
