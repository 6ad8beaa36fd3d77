/* Running a Lua program in a state of its own, whose every allocation comes from an arena. */
#ifndef HS_GUEST_H
#define HS_GUEST_H

#include "tools/host/state.h"

/* Runs the program and closes its state, unless os.exit leaves that in the arena. `caller` is read
 * only for the depth of the C stack. */
void hs_guest_run(HsGuest *guest, lua_State *caller);

#endif
