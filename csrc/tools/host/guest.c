#include "tools/host/guest.h"

#include "tools/host/libraries.h"
#include "tools/host/script.h"

#include <string.h>

enum { VARIANTS = 256 };

static int run_program(lua_State *L)
{
    HsGuest *guest = hs_guest_of(L);
    hs_libraries_open(L, guest);
    hs_script_run(L, guest);
    guest->phase = HS_CLOSING;
    return 0;
}

static int to_string(lua_State *L)
{
    if (!lua_isstring(L, 1) && !luaL_getmetafield(L, 1, "__tostring"))
        lua_pushfstring(L, "(error object is a %s value)", luaL_typename(L, 1));
    else
        hs_lua_to_string(L, 1, NULL);
    return 1;
}

/* An error is a want of memory if the heap has refused a request and the error says so, be it
 * Lua's own or one that the program caught and raised again. A library that cannot grow the stack
 * says the same as when Lua's limit is reached, so there the refusal must have come just before. */
static bool is_for_memory(HsGuest *guest, int status, const char *message)
{
    const HsSupply *supply = &guest->supply;
    static const char *const no_stack[] = {HS_NO_STACK_MESSAGES};
    for (size_t i = 0; HS_CHECKSTACK_IS_QUIET && supply->just_unmet && i < HS_COUNT(no_stack); i++)
        if (strstr(message, no_stack[i]))
            return true;
    return supply->arena.at_failure.failures &&
           (status == LUA_ERRMEM || strstr(message, HS_NO_MEMORY_MESSAGE) ||
            strstr(message, hs_guest_no_memory(guest)));
}

static void note_ending(HsGuest *guest, lua_State *L, int status)
{
    const char *text = lua_type(L, -1) == LUA_TSTRING ? lua_tostring(L, -1) : "";
    if (guest->ending == HS_FINISHED) {
        guest->ending = is_for_memory(guest, status, text) ? HS_OUT_OF_ROOM : HS_RAISED;
        guest->figures = guest->supply.arena.at_failure;
        guest->collected = guest->supply.collected;
        hs_guest_note_position(guest, L);
        if (guest->census)
            guest->census->ended = true;
    }
}

static void note_error(HsGuest *guest, lua_State *L, int status)
{
    note_ending(guest, L, status);
    char cause[64] = "";
    if (guest->phase == HS_OPENING && guest->ending == HS_RAISED) {
        const char *library = hs_libraries_failed(L);
        snprintf(cause, sizeof cause, "cannot open the %s%s: ", library ? "library " : "libraries",
                 library ? library : "");
    }
    hs_lua_unwind(L);
    if (HS_UNWINDS || lua_type(L, -1) != LUA_TSTRING) {
        snprintf(guest->message, sizeof guest->message, "%s(error object is not a string)", cause);
        L = hs_lua_usable_thread(L);
        lua_pushcfunction(L, to_string);
        lua_insert(L, -2);
        lua_pcall(L, 1, 1, 0);
    }
    if (lua_type(L, -1) == LUA_TSTRING)
        snprintf(guest->message, sizeof guest->message, "%s%s", cause, lua_tostring(L, -1));
}

/* In Lua 5.1 even pushing a C function can run out of memory, where nothing catches it. */
static int panic(lua_State *L)
{
    note_ending(hs_guest_of(L), L, LUA_ERRRUN);
    hs_guest_leave(hs_guest_of(L));
}

static void watch_sites(HsGuest *guest, lua_State *L)
{
    int64_t times = hs_field_number(guest->job, "times", 0);
    guest->census->main = L;
    hs_lua_keep_position(L);
    if (times)
        hs_growth_open(&guest->growth, guest->census, times, hs_guest_no_memory(guest));
}

/* The program is resumed, not called: a memory error runs no message handler, but a thread that
 * has failed keeps its stack, which tells the line. It still cannot yield, under lua_call. */
static void run_state(HsGuest *guest, lua_State *L, lua_State *caller)
{
    guest->main = L;
    *hs_lua_context(L) = guest;
    if (guest->census)
        watch_sites(guest, L);
    lua_atpanic(L, panic);
    lua_pushcfunction(L, run_program);
    int status = hs_lua_resume(L, caller);
    if (status != LUA_OK)
        note_error(guest, L, status);
    hs_guest_close(guest, L);
}

/* This machine's Lua takes its hash seed from the time and from addresses, one on the C stack. Runs
 * in one process and second would share it, so each variant makes its state at another depth. */
/* NOLINTNEXTLINE(misc-no-recursion) */
HS_RARE static lua_State *new_state(HsGuest *guest, size_t depth)
{
    volatile bool frame = false; /* reading it after the call keeps the call from becoming a jump */
    void *context;
    lua_Alloc allocate = hs_guest_allocator(guest, &context);
    lua_State *L = depth ? new_state(guest, depth - 1) : hs_lua_new_state(allocate, context);
    return frame ? NULL : L;
}

void hs_guest_run(HsGuest *guest, lua_State *caller)
{
    if (hs_field(guest->job, "seed", NULL))
        hs_lua_seed((unsigned)hs_field_number(guest->job, "seed", 0));
    lua_State *L = new_state(guest, (size_t)hs_field_number(guest->job, "variant", 0) % VARIANTS);
    if (!L) {
        guest->ending = HS_OUT_OF_ROOM;
        guest->figures = guest->supply.arena.at_failure;
    } else if (setjmp(guest->exit) == 0) {
        run_state(guest, L, caller);
    }
    hs_streams_close(&guest->streams);
    free(guest->bytecode.at);
    if (guest->ending != HS_OUT_OF_ROOM)
        guest->figures = hs_arena_figures(&guest->supply.arena);
}
