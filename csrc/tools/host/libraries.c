#include "tools/host/libraries.h"

#include <lualib.h>
#include <string.h>

/* ---- Replacements. From Lua 5.2 on, none takes memory from the heap. ---- */

/* os.exit: leaves the state behind. Only os.exit(code, true) closes it first, and so runs the
 * program's __close and __gc. These may exit again, and the last status holds. */
static int exit_guest(lua_State *L)
{
    HsGuest *guest = hs_guest_of(L);
    bool is_verdict = HS_EXIT_TAKES_BOOLEANS && lua_isboolean(L, 1);
    int code = is_verdict ? !lua_toboolean(L, 1) : (int)luaL_optinteger(L, 1, 0);
    if (guest->ending != HS_OUT_OF_ROOM && guest->ending != HS_OUT_OF_STEPS) {
        guest->ending = HS_EXITED;
        guest->exit_code = code;
        guest->line = 0;
    }
    if (HS_EXIT_TAKES_BOOLEANS && lua_toboolean(L, 2) && !guest->closing)
        hs_guest_close(guest, L);
    hs_guest_leave(guest);
}

static int print_to_output(lua_State *L)
{
    FILE *output = hs_guest_of(L)->output;
    for (int i = 1, count = lua_gettop(L); i <= count; i++) {
        size_t length;
        const char *text = hs_lua_to_string(L, i, &length);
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

/* Each of these adapts the library on top of the stack, and adds nothing that a firmware lacks. */

static bool has(lua_State *L, const char *name)
{
    lua_getfield(L, -1, name);
    bool found = lua_toboolean(L, -1);
    lua_pop(L, 1);
    return found;
}

static void adapt_base(lua_State *L, const HsGuest *guest)
{
    if (guest->output)
        lua_register(L, "print", print_to_output);
}

static void adapt_os(lua_State *L, const HsGuest *guest)
{
    (void)guest;
    if (!has(L, "exit"))
        return;
    lua_pushcfunction(L, exit_guest);
    lua_setfield(L, -2, "exit");
}

static void adapt_package(lua_State *L, const HsGuest *guest)
{
    static const char *const names[] = {"path", "cpath"};
    for (size_t i = 0; i < HS_COUNT(names); i++) {
        if (has(L, names[i])) {
            lua_pushstring(L, hs_field(guest->job, names[i], NULL));
            lua_setfield(L, -2, names[i]);
        }
    }
}

/* Finds the standard files in a table by what they hold: a firmware's may have no name, or be no
 * FILE at all. */
static void redirect(lua_State *L, int table, const HsGuest *guest)
{
    FILE *const from[] = {stdin, stdout, stderr};
    FILE *const to[] = {guest->input, guest->output, guest->errors};
    for (lua_pushnil(L); lua_next(L, table); lua_pop(L, 1)) {
        FILE **file = hs_lua_userdata_size(L, -1) >= sizeof(void *) ? lua_touserdata(L, -1) : NULL;
        size_t i = 0;
        while (file && i < HS_COUNT(from) && *file != from[i])
            i++;
        if (file && i < HS_COUNT(from) && to[i])
            *file = to[i];
    }
}

static void adapt_io(lua_State *L, const HsGuest *guest)
{
    hs_streams_watch(L);
    redirect(L, lua_gettop(L), guest);
    if (!has(L, "stdin") && hs_lua_push_default_files(L)) { /* io.read may still have its own */
        redirect(L, lua_gettop(L), guest);
        lua_pop(L, 1);
    }
}

static void adapt_math(lua_State *L, const HsGuest *guest)
{
    int64_t seed = hs_field_number(guest->job, "seed", -1);
    if (!HS_RANDOM_SEEDS_ITSELF || seed < 0 || !has(L, "randomseed"))
        return;
    lua_getfield(L, -1, "randomseed");
    lua_pushinteger(L, (lua_Integer)seed);
    lua_call(L, 1, 0);
}

/* ---- Opening ---- */

static const luaL_Reg *find(const char *name)
{
    const luaL_Reg *library = hs_lua_libraries;
    while (library->name && strcmp(library->name, name) != 0)
        library++;
    return library->name ? library : NULL;
}

/* The first of the job's `libs` that opens the same as `library`, or NULL. */
static const char *first_request(HsFields job, const luaL_Reg *library)
{
    const char *name;
    while ((name = hs_next_field(&job, "libs", NULL)) && find(name)->func != library->func)
        continue;
    return name;
}

HsStatus hs_libraries_check(HsFields job, HsError *error)
{
    const char *name;
    while ((name = hs_next_field(&job, "libs", NULL)) && find(name))
        continue;
    if (!name)
        return HS_OK;
    char names[128];
    size_t used = 0;
    for (const luaL_Reg *library = hs_lua_libraries; library->name; library++)
        used += (size_t)snprintf(names + used, sizeof names - used, ", %s", library->name);
    return HS_FAIL(error, HS_INVALID, LUA_VERSION " has no library '%.40s'; choose from %s", name,
                   names + 2);
}

void hs_libraries_open(lua_State *L, HsGuest *guest)
{
    static const struct {
        const char *name, *global;
        void (*adapt)(lua_State *L, const HsGuest *guest);
    } adapters[] = {{"os", "os", adapt_os},
                    {"package", "package", adapt_package},
                    {"io", "io", adapt_io},
                    {"base", "_G", adapt_base},
                    {"math", "math", adapt_math}};
    bool all = !hs_field_number(guest->job, "only_libs", false);
    hs_lua_on_warning(L, write_warning, guest);
    if (all)
        luaL_openlibs(L);
    const char *name;
    for (HsFields rest = guest->job; (name = hs_next_field(&rest, "libs", NULL));)
        if (first_request(guest->job, find(name)) == name)
            hs_lua_open(L, find(name));
    lua_settop(L, 0); /* a firmware's luaL_openlibs may leave its libraries there */
    for (size_t i = 0; i < HS_COUNT(adapters); i++) {
        if (!all && !first_request(guest->job, find(adapters[i].name)))
            continue;
        lua_getglobal(L, adapters[i].global);
        if (lua_istable(L, -1)) /* a firmware's luaL_openlibs may open fewer */
            adapters[i].adapt(L, guest);
        lua_pop(L, 1);
    }
}

const char *hs_libraries_failed(lua_State *L)
{
    lua_Debug frame;
    for (int level = 0; lua_checkstack(L, 1) && lua_getstack(L, level, &frame); level++) {
        lua_getinfo(L, "f", &frame);
        lua_CFunction function = lua_tocfunction(L, -1);
        lua_pop(L, 1);
        for (const luaL_Reg *library = hs_lua_libraries; library->name; library++)
            if (library->func == function)
                return library->name;
    }
    return NULL;
}
