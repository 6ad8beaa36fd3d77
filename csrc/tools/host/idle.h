/* Finding out that a script only offers functions, none of which has run.
 *
 * A hook that sees calls needs room on Lua's stack, which would change the heap's figures. So a run
 * only tells whether the script `offers` any. A second one, a `trial`, has the hook. It must be
 * short and do nothing twice, so it gives up, with no answer, after many steps or before anything
 * that could reach beyond the state. */
#ifndef HS_IDLE_H
#define HS_IDLE_H

#include "tools/host/state.h"

/* Before any of the program's code: starts watching, if the job is a trial. */
void hs_idle_watch(lua_State *L, HsGuest *guest);

/* After the main chunk, whose result is on top: puts `offers`; or in a trial `idle`, with the
 * values of `call` that would run each function. */
void hs_idle_report(lua_State *L, HsGuest *guest);

#endif
