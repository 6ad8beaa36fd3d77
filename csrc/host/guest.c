#include "host/guest.h"

#include <lualib.h>
#include <string.h>

_Static_assert(_Alignof(lua_Number) <= HS_ARENA_ALIGN && _Alignof(void *) <= HS_ARENA_ALIGN,
               "an arena's payloads suit Lua's objects");

enum { STEPS_PER_HOOK = 1000, MOST_LEVELS = 200, VARIANTS = 256 };

/* Lua's own message. Raising it is a memory error, for which no xpcall handler runs. */
#define NO_MEMORY "not enough memory"

static HsGuest *guest_of(lua_State *L)
{
    return *hs_lua_context(L);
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

static void count_steps(lua_State *L, lua_Debug *event);

static void count_every(lua_State *L, uint64_t steps)
{
    lua_sethook(L, count_steps, LUA_MASKCOUNT, (int)steps);
}

/* Once the steps are used up every instruction raises, so no pcall or coroutine can carry on. */
static void count_steps(lua_State *L, lua_Debug *event)
{
    (void)event;
    HsGuest *guest = guest_of(L);
    guest->steps += (uint64_t)lua_gethookcount(L);
    if (guest->steps < guest->max_steps) {
        if (guest->max_steps - guest->steps < (uint64_t)lua_gethookcount(L))
            count_every(L, guest->max_steps - guest->steps);
        return;
    }
    if (guest->ending == HS_FINISHED) {
        guest->ending = HS_OUT_OF_STEPS;
        note_position(guest, L);
    }
    count_every(L, 1);
    lua_pushliteral(L, NO_MEMORY);
    lua_error(L);
}

/* Each thread counts down to its hook by itself, and what it has counted when it ends is lost. So
 * from the first coroutine on, the hook runs at every step: a new thread inherits that. */
static void *supply_until_coroutine(void *context, void *block, size_t old_size, size_t size)
{
    HsGuest *guest = context;
    if (size && hs_lua_new_type(block, old_size) == LUA_TTHREAD) {
        if (lua_gethook(guest->main) == count_steps)
            count_every(guest->main, 1);
        lua_setallocf(guest->main, hs_supply_call, &guest->supply);
    }
    return hs_supply_call(&guest->supply, block, old_size, size);
}

static void limit_steps(lua_State *L, HsGuest *guest)
{
    lua_setallocf(L, supply_until_coroutine, guest);
    count_every(L, hs_min(guest->max_steps, STEPS_PER_HOOK));
}

static void close_state(HsGuest *guest, lua_State *L)
{
    guest->closing = true;
    lua_close(L);
}

/* os.exit: leaves the state behind. Only os.exit(code, true) closes it first, and so runs the
 * program's __close and __gc. These may exit again, and the last status holds. */
static int exit_guest(lua_State *L)
{
    HsGuest *guest = guest_of(L);
    int code = lua_isboolean(L, 1) ? !lua_toboolean(L, 1) : (int)luaL_optinteger(L, 1, 0);
    if (guest->ending != HS_OUT_OF_ROOM && guest->ending != HS_OUT_OF_STEPS) {
        guest->ending = HS_EXITED;
        guest->exit_code = code;
        guest->line = 0;
    }
    if (lua_toboolean(L, 2) && !guest->closing)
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

/* Warnings as the lua command gives them: on standard error, between "@on" and "@off". */
static void write_warning(void *context, const char *piece, int continued)
{
    HsGuest *guest = context;
    if (guest->warnings != HS_WARN_CONTINUED && !continued && piece[0] == '@') {
        if (strcmp(piece, "@on") == 0)
            guest->warnings = HS_WARN_ON;
        else if (strcmp(piece, "@off") == 0)
            guest->warnings = HS_WARN_OFF;
    } else if (guest->warnings != HS_WARN_OFF) {
        fprintf(guest->errors ? guest->errors : stderr, "%s%s%s",
                guest->warnings == HS_WARN_ON ? "Lua warning: " : "", piece, continued ? "" : "\n");
        guest->warnings = continued ? HS_WARN_CONTINUED : HS_WARN_ON;
    }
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
    lua_pushstring(L, hs_field(guest->job, "path", NULL));
    lua_setfield(L, -2, "path");
    lua_pushstring(L, hs_field(guest->job, "cpath", NULL));
    lua_setfield(L, -2, "cpath");
    lua_getglobal(L, "io");
    hs_streams_watch(L);
    lua_pop(L, 3);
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
    size_t length;
    const char *source = hs_field(guest->job, "source", &length);
    const char *name = hs_field(guest->job, "chunk_name", NULL);
    if (luaL_loadbufferx(L, source, length, name, "t") != LUA_OK)
        return lua_error(L);
    int count = 0;
    for (HsFields rest = guest->job; hs_next_field(&rest, "args", NULL);)
        count++;
    luaL_checkstack(L, count + 2, NO_MEMORY);
    lua_createtable(L, count, 1);
    int table = lua_gettop(L);
    HsFields rest = guest->job;
    for (int i = 0; i <= count; i++) {
        lua_pushstring(L, i ? hs_next_field(&rest, "args", NULL) : name + 1);
        lua_rawseti(L, table, i);
        if (i > 0)
            lua_rawgeti(L, table, i);
    }
    lua_rotate(L, table, -1);
    lua_setglobal(L, "arg");
    if (guest->max_steps)
        limit_steps(L, guest);
    lua_call(L, count, 0);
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
 * Lua's own or one that the program caught and raised again. A library that cannot grow the stack
 * says the same as when Lua's limit is reached, so there the refusal must have come just before. */
static bool is_for_memory(const HsSupply *supply, const char *message)
{
    static const char *const no_stack[] = {HS_NO_STACK_MESSAGES};
    for (size_t i = 0; supply->just_unmet && i < HS_COUNT(no_stack); i++)
        if (strstr(message, no_stack[i]))
            return true;
    return supply->arena.at_failure.failures && strstr(message, NO_MEMORY);
}

static void note_error(HsGuest *guest, lua_State *L)
{
    const char *text = lua_type(L, -1) == LUA_TSTRING ? lua_tostring(L, -1) : "";
    if (guest->ending == HS_FINISHED) {
        guest->ending = is_for_memory(&guest->supply, text) ? HS_OUT_OF_ROOM : HS_RAISED;
        guest->figures = guest->supply.arena.at_failure;
        guest->collected = guest->supply.collected;
        note_position(guest, L);
    }
    hs_lua_unwind(L);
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
    guest->main = L;
    *hs_lua_context(L) = guest;
    hs_lua_on_warning(L, write_warning, guest);
    lua_pushcfunction(L, run_program);
    if (hs_lua_resume(L, caller) != LUA_OK)
        note_error(guest, L);
    close_state(guest, L);
}

/* Lua takes its hash seed from the time and from addresses, one of them on the C stack. Runs in one
 * process and second would share it, so each variant makes its state at another depth. */
HS_RARE static lua_State *new_state(HsGuest *guest)
{
    volatile char depth[16 * ((size_t)hs_field_number(guest->job, "variant", 0) % VARIANTS) + 1];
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
    hs_streams_close(&guest->streams);
    if (guest->ending != HS_OUT_OF_ROOM)
        guest->figures = hs_arena_figures(&guest->supply.arena);
}
