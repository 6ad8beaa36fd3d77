/* Outcomes on their way to Lua. */
#include "tools/binding/parts.h"

static void end_outcome(void *object)
{
    free(((HsOutcome *)object)->bytes.at);
    free(object);
}

static const HsBoxType outcome_box = {"heapsim.outcome", "outcome", .end = end_outcome};

HsOutcome *hs_new_outcome(lua_State *L)
{
    HsOutcome *outcome = hs_new_boxed(L, &outcome_box, sizeof *outcome);
    lua_toclose(L, -1);
    return outcome;
}

void hs_push_outcome(lua_State *L, const HsOutcome *outcome)
{
    HsError error;
    if (outcome->out_of_memory)
        hs_check_status(L, HS_OUT_OF_MEMORY(&error), &error);
    lua_pushlstring(L, outcome->bytes.at, outcome->bytes.count);
}

void hs_open_outcome(lua_State *L)
{
    hs_define_box(L, &outcome_box, NULL);
    lua_pop(L, 1);
}
