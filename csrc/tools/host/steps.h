/* Stopping a guest after its job's `max_steps`. */
#ifndef HS_STEPS_H
#define HS_STEPS_H

#include "tools/host/state.h"

/* Starts counting, if the job has a limit and the count has not begun. */
void hs_steps_limit(lua_State *L, HsGuest *guest);

#endif
