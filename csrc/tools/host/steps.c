#include "tools/host/steps.h"

enum { STEPS_PER_HOOK = 1000 };

static void count_steps(lua_State *L, lua_Debug *event);

static void count_every(lua_State *L, uint64_t steps)
{
    lua_sethook(L, count_steps, LUA_MASKCOUNT, (int)steps);
}

/* Once the steps are used up every instruction raises, so no pcall or coroutine can carry on. */
static void count_steps(lua_State *L, lua_Debug *event)
{
    (void)event;
    HsGuest *guest = hs_guest_of(L);
    guest->steps += (uint64_t)lua_gethookcount(L);
    if (guest->steps < guest->max_steps) {
        if (guest->max_steps - guest->steps < (uint64_t)lua_gethookcount(L))
            count_every(L, guest->max_steps - guest->steps);
        return;
    }
    if (guest->ending == HS_FINISHED) {
        guest->ending = HS_OUT_OF_STEPS;
        hs_guest_note_position(guest, L);
    }
    if (!HS_UNWINDS) /* an xpcall handler would run inside this hook, where nothing stops it */
        hs_guest_leave(guest);
    count_every(L, 1);
    lua_pushstring(L, hs_guest_no_memory(guest));
    lua_error(L);
}

/* Each thread counts down to its hook by itself, and what it has counted when it ends is lost. So
 * from the first coroutine on, the hook runs at every step: a new thread inherits that. */
static void *supply_until_coroutine(void *context, void *block, size_t old_size, size_t size)
{
    HsGuest *guest = context;
    lua_Alloc allocate = hs_guest_allocator(guest, &context);
    if (hs_lua_may_make_thread(block, old_size, size)) {
        if (lua_gethook(guest->main) == count_steps)
            count_every(guest->main, 1);
        lua_setallocf(guest->main, allocate, context);
    }
    return allocate(context, block, old_size, size);
}

void hs_steps_limit(lua_State *L, HsGuest *guest)
{
    uint64_t most = (uint64_t)hs_field_number(guest->job, "max_steps", 0);
    if (!most || guest->max_steps)
        return;
    guest->max_steps = most;
    lua_setallocf(L, supply_until_coroutine, guest);
    count_every(L, hs_min(guest->max_steps, STEPS_PER_HOOK));
}
