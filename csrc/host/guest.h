/* Running a Lua program in a state of its own, whose every allocation comes from an arena. */
#ifndef HS_GUEST_H
#define HS_GUEST_H

#include "host/fields.h"
#include "host/streams.h"
#include "host/supply.h"

#include <setjmp.h>
#include <stdio.h>

typedef enum { HS_FINISHED, HS_RAISED, HS_OUT_OF_ROOM, HS_OUT_OF_STEPS, HS_EXITED } HsEnding;

typedef struct {
    HsStreams streams; /* first, so that a pointer to the guest is one to its streams too */

    /* What to run. The caller sets these in a zeroed guest, and opens the arena. */
    HsSupply supply;
    HsFields job;
    uint64_t max_steps;            /* 0: no limit */
    FILE *input, *output, *errors; /* NULL: the process's own */

    /* How it ended. */
    HsEnding ending;
    int exit_code;
    char message[4096];
    char file[LUA_IDSIZE]; /* where it was, if `line` is not 0 */
    int line;
    HsArenaFigures figures;
    bool collected; /* before the request that ended it */

    /* While it runs. */
    lua_State *main;
    uint64_t steps;
    enum { HS_WARN_OFF, HS_WARN_ON, HS_WARN_CONTINUED } warnings;
    bool closing;
    jmp_buf exit;
} HsGuest;

/* Runs the program and closes its state, unless os.exit leaves that in the arena. `caller` is read
 * only for the depth of the C stack. */
void hs_guest_run(HsGuest *guest, lua_State *caller);

#endif
