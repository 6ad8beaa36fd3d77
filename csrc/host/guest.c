#include "host/guest.h"

#include <lauxlib.h>
#include <lualib.h>
#include <string.h>

_Static_assert(_Alignof(lua_Number) <= HS_ARENA_ALIGN && _Alignof(void *) <= HS_ARENA_ALIGN,
               "an arena's payloads suit Lua's objects");

enum { STEPS_PER_HOOK = 1000, MOST_LEVELS = 200 };

/* Lua's own message. Raising it is a memory error, for which no xpcall handler runs. */
#define NO_MEMORY "not enough memory"

static HsGuest *guest_of(lua_State *L)
{
    return *(HsGuest **)lua_getextraspace(L);
}

/* Notes the innermost line of Lua code that is running, or was when an error ended the thread. */
static void note_position(HsGuest *guest, lua_State *L)
{
    lua_Debug frame;
    for (int level = 0; !guest->line && level < MOST_LEVELS && lua_getstack(L, level, &frame);
         level++) {
        lua_getinfo(L, "Sl", &frame);
        guest->line = frame.currentline > 0 ? frame.currentline : 0;
        memcpy(guest->file, frame.short_src, sizeof guest->file);
    }
}

/* ---- Stopping ---- */

/* Once the steps are used up every instruction raises, so no pcall or coroutine can carry on. */
static void count_steps(lua_State *L, lua_Debug *event)
{
    (void)event;
    HsGuest *guest = guest_of(L);
    guest->steps += (uint64_t)lua_gethookcount(L);
    if (guest->steps < guest->max_steps)
        return;
    if (guest->ending == HS_FINISHED) {
        guest->ending = HS_OUT_OF_STEPS;
        note_position(guest, L);
    }
    lua_sethook(L, count_steps, LUA_MASKCOUNT, 1);
    lua_pushliteral(L, NO_MEMORY);
    lua_error(L);
}

static void close_state(HsGuest *guest, lua_State *L)
{
    guest->closing = true;
    lua_close(L);
}

/* os.exit: closes the state from inside, as os.exit(code, true) does, and leaves it behind. */
static int exit_guest(lua_State *L)
{
    HsGuest *guest = guest_of(L);
    int code = lua_isboolean(L, 1) ? !lua_toboolean(L, 1) : (int)luaL_optinteger(L, 1, 0);
    if (guest->closing)
        return luaL_error(L, "the program has already ended");
    if (guest->ending == HS_FINISHED) {
        guest->ending = HS_EXITED;
        guest->exit_code = code;
    }
    close_state(guest, L);
    longjmp(guest->exit, 1);
}

/* ---- Setting up. None of the replacements takes memory from the heap. ---- */

static int print_to_output(lua_State *L)
{
    FILE *output = guest_of(L)->output;
    for (int i = 1, count = lua_gettop(L); i <= count; i++) {
        size_t length;
        const char *text = luaL_tolstring(L, i, &length);
        if (i > 1)
            fputc('\t', output);
        fwrite(text, 1, length, output);
        lua_pop(L, 1);
    }
    fputc('\n', output);
    return 0;
}

static void redirect(lua_State *L, const char *name, FILE *file)
{
    if (!file)
        return;
    lua_getglobal(L, "io");
    lua_getfield(L, -1, name);
    ((luaL_Stream *)lua_touserdata(L, -1))->f = file;
    lua_pop(L, 2);
}

static void open_libraries(lua_State *L, const HsGuest *guest)
{
    luaL_openlibs(L);
    lua_getglobal(L, "os");
    lua_pushcfunction(L, exit_guest);
    lua_setfield(L, -2, "exit");
    lua_getglobal(L, "package");
    lua_pushstring(L, guest->path);
    lua_setfield(L, -2, "path");
    lua_pushstring(L, guest->cpath);
    lua_setfield(L, -2, "cpath");
    lua_pop(L, 2);
    redirect(L, "stdin", guest->input);
    redirect(L, "stdout", guest->output);
    redirect(L, "stderr", guest->errors);
    if (guest->output)
        lua_register(L, "print", print_to_output);
}

static int run_program(lua_State *L)
{
    HsGuest *guest = guest_of(L);
    open_libraries(L, guest);
    if (luaL_loadbufferx(L, guest->source, guest->source_length, guest->chunk_name, "t") != LUA_OK)
        return lua_error(L);
    luaL_checkstack(L, guest->argument_count + 2, NO_MEMORY);
    lua_createtable(L, guest->argument_count, 1);
    int table = lua_gettop(L);
    for (int i = 0; i <= guest->argument_count; i++) {
        lua_pushstring(L, guest->arguments[i]);
        lua_rawseti(L, table, i);
        if (i > 0)
            lua_rawgeti(L, table, i);
    }
    lua_rotate(L, table, -1);
    lua_setglobal(L, "arg");
    if (guest->max_steps)
        lua_sethook(L, count_steps, LUA_MASKCOUNT, (int)hs_min(guest->max_steps, STEPS_PER_HOOK));
    lua_call(L, guest->argument_count, 0);
    return 0;
}

/* ---- Ending ---- */

static int to_string(lua_State *L)
{
    if (!lua_isstring(L, 1) && luaL_getmetafield(L, 1, "__tostring") == LUA_TNIL)
        lua_pushfstring(L, "(error object is a %s value)", luaL_typename(L, 1));
    else
        luaL_tolstring(L, 1, NULL);
    return 1;
}

/* An error is a want of memory if the heap has refused a request and the error says so, be it
 * Lua's own or one that the program caught and raised again. */
static void note_error(HsGuest *guest, lua_State *L)
{
    const char *text = lua_type(L, -1) == LUA_TSTRING ? lua_tostring(L, -1) : "";
    bool for_memory = strstr(text, NO_MEMORY) && guest->supply.arena.at_failure.failures;
    if (guest->ending == HS_FINISHED) {
        guest->ending = for_memory ? HS_OUT_OF_ROOM : HS_RAISED;
        guest->figures = guest->supply.arena.at_failure;
        guest->collected = guest->supply.collected;
        note_position(guest, L);
    }
    lua_resetthread(L); /* closes the pending variables and leaves the error on the stack */
    lua_pushcfunction(L, to_string);
    lua_insert(L, -2);
    lua_pcall(L, 1, 1, 0);
    snprintf(guest->message, sizeof guest->message, "%s",
             lua_type(L, -1) == LUA_TSTRING ? lua_tostring(L, -1)
                                            : "(error object is not a string)");
}

/* The program is resumed, not called: a memory error runs no message handler, but a thread that
 * has failed keeps its stack, which tells the line. It still cannot yield, under lua_call. */
static void run_state(HsGuest *guest, lua_State *L, lua_State *caller)
{
    int results;
    *(HsGuest **)lua_getextraspace(L) = guest;
    lua_pushcfunction(L, run_program);
    if (lua_resume(L, caller, 0, &results) != LUA_OK)
        note_error(guest, L);
    close_state(guest, L);
}

/* Lua takes its hash seed from the time and from addresses, one of them on the C stack. Runs in one
 * process and second would share it, so each variant makes its state at another depth. */
HS_RARE static lua_State *new_state(HsGuest *guest)
{
    volatile char depth[16 * guest->variant + 1];
    depth[0] = 0;
    lua_State *L = lua_newstate(hs_supply_call, &guest->supply);
    return depth[0] ? NULL : L;
}

void hs_guest_run(HsGuest *guest, lua_State *caller)
{
    lua_State *L = new_state(guest);
    if (!L) {
        guest->ending = HS_OUT_OF_ROOM;
        guest->figures = guest->supply.arena.at_failure;
    } else if (setjmp(guest->exit) == 0) {
        run_state(guest, L, caller);
    }
    if (guest->ending != HS_OUT_OF_ROOM)
        guest->figures = hs_arena_figures(&guest->supply.arena);
}
