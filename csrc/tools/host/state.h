/* What the parts of a guest share. */
#ifndef HS_HOST_STATE_H
#define HS_HOST_STATE_H

#include "tools/arena/supply.h"
#include "tools/census/growth.h"
#include "tools/host/streams.h"
#include "tools/outcome/fields.h"

#include <setjmp.h>
#include <stdio.h>

typedef enum { HS_FINISHED, HS_RAISED, HS_OUT_OF_ROOM, HS_OUT_OF_STEPS, HS_EXITED } HsEnding;

typedef enum { HS_OPENING, HS_SETUP, HS_COMPILING, HS_MAIN, HS_CALL, HS_CLOSING } HsPhase;

typedef struct {
    HsStreams streams; /* first, so that a pointer to the guest is one to its streams too */

    /* What to run. The caller sets these in a zeroed guest, and opens the arena. */
    HsSupply supply;
    HsCensus *census; /* NULL unless the job has `sites` */
    HsFields job;
    HsOutcome *outcome;
    FILE *input, *output, *errors; /* NULL: the process's own */

    /* How it ended. */
    HsEnding ending;
    HsPhase phase;
    int64_t calls; /* that were begun */
    int exit_code;
    char message[4096];
    char file[LUA_IDSIZE]; /* where it was, if `line` is not 0 */
    int line;
    HsArenaFigures figures;
    bool collected; /* before the request that ended it */

    /* While it runs. */
    lua_State *main;
    HsGrowth growth;
    uint64_t steps, max_steps;
    HS_ARRAY(char) bytecode;
    enum { HS_WARN_OFF, HS_WARN_ON, HS_WARN_CONTINUED } warnings;
    char no_memory[256]; /* see hs_guest_no_memory */
    bool closing;
    jmp_buf exit;
} HsGuest;

static inline HsGuest *hs_guest_of(lua_State *L)
{
    return *hs_lua_context(L);
}

/* The state's allocator, with its context. */
static inline lua_Alloc hs_guest_allocator(HsGuest *guest, void **context)
{
    *context = guest->census ? (void *)guest->census : &guest->supply;
    return guest->census ? hs_census_call : hs_supply_call;
}

/* Notes the innermost line of Lua code that is running, or was when an error ended the thread. */
void hs_guest_note_position(HsGuest *guest, lua_State *L);

/* How this Lua words a memory error. The first call provokes one, outside the heap. */
const char *hs_guest_no_memory(HsGuest *guest);

void hs_guest_close(HsGuest *guest, lua_State *L);

/* Ends the run from anywhere, and leaves the state behind as it is. */
_Noreturn void hs_guest_leave(HsGuest *guest);

#endif
