/* host(model, program): runs a program, as the Lua half has prepared it, and returns the outcome.
 */
#include "host/guest.h"
#include "lua/parts.h"

#include <locale.h>
#include <string.h>

enum { MODEL = 1, PROGRAM };

/* The fields stay on the stack, which keeps the strings alive while the guest points to them. */
static int field(lua_State *L, const char *name)
{
    luaL_checkstack(L, LUA_MINSTACK, NULL);
    return hs_push_field(L, PROGRAM, name);
}

static void take_arguments(lua_State *L, HsGuest *guest)
{
    int list = field(L, "args");
    luaL_checktype(L, list, LUA_TTABLE);
    guest->argument_count = (int)hs_min(lua_rawlen(L, list), INT32_MAX - 1);
    guest->arguments =
        lua_newuserdatauv(L, (size_t)(guest->argument_count + 1) * sizeof(char *), 0);
    guest->arguments[0] = hs_check_text(L, field(L, "name"), "the name");
    for (int i = 1; i <= guest->argument_count; i++) {
        lua_rawgeti(L, list, i);
        guest->arguments[i] = hs_check_text(L, -1, "an argument");
        lua_pop(L, 1);
    }
}

static HsGuest *new_guest(lua_State *L)
{
    HsGuest *guest = lua_newuserdatauv(L, sizeof *guest, 0);
    *guest = (HsGuest){0};
    take_arguments(L, guest);
    guest->source = luaL_checklstring(L, field(L, "source"), &guest->source_length);
    guest->chunk_name = lua_pushfstring(L, "@%s", guest->arguments[0]);
    guest->path = hs_check_text(L, field(L, "path"), "package.path");
    guest->cpath = hs_check_text(L, field(L, "cpath"), "package.cpath");
    guest->variant = (unsigned)((lua_Unsigned)lua_tointeger(L, field(L, "variant")) % HS_VARIANTS);
    int max_steps = field(L, "max_steps");
    if (!lua_isnil(L, max_steps))
        guest->max_steps = hs_check_range(L, max_steps, "max_steps", 1, LUA_MAXINTEGER);
    return guest;
}

/* The file that was given as `output`, or NULL for nil and a boolean. */
static FILE *check_output(lua_State *L, int index)
{
    if (lua_isnil(L, index) || lua_isboolean(L, index))
        return NULL;
    luaL_Stream *stream = luaL_testudata(L, index, LUA_FILEHANDLE);
    if (!stream || !stream->closef)
        hs_refuse(L, index, "output", "an open file or false");
    return stream->f;
}

/* Opens the streams that are not the process's own. `close_streams` must follow. */
static HsStatus open_streams(HsGuest *guest, const char *input, size_t length, bool silent,
                             HsError *error)
{
    bool opened = true;
    if (silent) {
        guest->output = guest->errors = fopen("/dev/null", "w");
        opened = guest->output != NULL;
    }
    if (opened && (input || silent)) {
        guest->input = length ? fmemopen((void *)input, length, "r") : fopen("/dev/null", "r");
        opened = guest->input != NULL;
    }
    HS_REQUIRE(opened, "cannot open the program's streams");
    return HS_OK;
}

static void close_streams(HsGuest *guest)
{
    if (guest->input)
        fclose(guest->input);
    if (guest->errors)
        fclose(guest->errors);
}

static void use_locale(const char *name)
{
    if (strcmp(setlocale(LC_ALL, NULL), name) != 0)
        setlocale(LC_ALL, name);
}

static HsStatus run(lua_State *L, HsGuest *guest, const char *model, bool record, HsTrace **trace,
                    HsError *error)
{
    HS_TRY(hs_arena_open(&guest->supply.arena, model, record, error));
    hs_guest_run(guest, L);
    if (guest->output)
        fflush(guest->output);
    bool fatal = guest->ending == HS_OUT_OF_ROOM;
    return hs_arena_close(&guest->supply.arena, fatal ? &guest->figures.refusal : NULL, trace,
                          error);
}

static void push_outcome(lua_State *L, const HsGuest *guest)
{
    HsEnding ending = guest->ending;
    hs_new_result(L, 0, 12);
    hs_set_boolean(L, "ok", ending == HS_FINISHED || (ending == HS_EXITED && !guest->exit_code));
    hs_set_integer(L, "peak_live", guest->figures.peak_live);
    hs_set_integer(L, "footprint", guest->figures.footprint);
    hs_set_integer(L, "failures", guest->figures.failures);
    hs_set_integer(L, "unmet", guest->supply.unmet);
    if (ending == HS_OUT_OF_ROOM) {
        hs_set_shortage(L, &guest->figures.shortage);
        hs_set_boolean(L, "collected", guest->collected);
    }
    if (ending == HS_OUT_OF_STEPS)
        hs_set_string(L, "reason", "steps");
    if (ending == HS_RAISED)
        hs_set_string(L, "error", guest->message);
    if (ending == HS_EXITED)
        hs_set_integer(L, "exit_code", (uint64_t)(int64_t)guest->exit_code);
    if (guest->line) {
        hs_set_string(L, "file", guest->file);
        hs_set_integer(L, "line", (uint64_t)guest->line);
    }
}

static int host(lua_State *L)
{
    const char *model = hs_check_text(L, MODEL, "the model");
    HsGuest *guest = new_guest(L);
    bool record = lua_toboolean(L, field(L, "record"));
    size_t length;
    const char *input = lua_tolstring(L, field(L, "input"), &length);
    int output = field(L, "output");
    bool silent = lua_isboolean(L, output) && !lua_toboolean(L, output);
    const char *locale = lua_pushstring(L, setlocale(LC_ALL, NULL));
    HsBox *box = hs_new_box(L, &hs_trace_box);
    guest->output = check_output(L, output);
    HsTrace *trace = NULL;
    HsError error;
    HsStatus status = open_streams(guest, input, length, silent, &error);
    use_locale("C"); /* as in a new process; and what the program sets ends with it */
    if (status == HS_OK)
        status = run(L, guest, model, record, &trace, &error);
    use_locale(locale);
    bool missed_input = !input && guest->input && feof(guest->input);
    close_streams(guest);
    box->object = trace;
    hs_check_status(L, status, &error);
    push_outcome(L, guest);
    if (missed_input)
        hs_set_boolean(L, "missed_input", true);
    if (trace) {
        lua_pushvalue(L, -2);
        lua_setfield(L, -2, "trace");
    }
    return 1;
}

void hs_open_host(lua_State *L)
{
    static const luaL_Reg functions[] = {{"host", host}, {NULL, NULL}};
    hs_define_functions(L, functions);
}
