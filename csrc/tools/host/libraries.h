/* A guest's standard libraries, as those of a process of its own. */
#ifndef HS_LIBRARIES_H
#define HS_LIBRARIES_H

#include "tools/host/state.h"

/* Refuses a job whose `libs` name one that this Lua lacks. */
HsStatus hs_libraries_check(HsFields job, HsError *error);

/* Opens them all, or the job's `libs` in their order if it has `only_libs`. */
void hs_libraries_open(lua_State *L, HsGuest *guest);

/* The library in whose opener a thread has failed, or NULL. */
const char *hs_libraries_failed(lua_State *L);

#endif
