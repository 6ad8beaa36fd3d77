/* Outcomes on their way to Lua. */
#include "tools/binding/parts.h"

#include <string.h>

enum { MOST_GATHERED = 1 << 24 };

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

HsStatus hs_gather(void *outcome, const void *bytes, size_t count, HsError *error)
{
    HsOutcome *gathered = outcome;
    if (gathered->bytes.count >= MOST_GATHERED)
        return HS_OK;
    if (!HS_RESERVE(gathered->bytes, count))
        return HS_OUT_OF_MEMORY(error);
    memcpy(gathered->bytes.at + gathered->bytes.count, bytes, count);
    gathered->bytes.count += count;
    return HS_OK;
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
