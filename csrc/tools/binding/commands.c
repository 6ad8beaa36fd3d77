/* run_commands(commands, seconds): runs programs, one per processor at a time, with no shell.
 *
 * A command is an array of words, the first the path of a program, and may have a `folder` to run
 * in, and open files as `input`, `output` and `errors`. The result has a table for each command
 * that ran to an end of its own or past the time: `status`, `signal` (with `crashed`), `late`, or
 * a `failure` to start (with `foreign`, if it is no program for this machine). The first that fails
 * stops the others, and so does an interrupt, which raises.
 *
 * No Lua runs while there is a child, so no error can leave one behind. */
#include "system/system.h"
#include "tools/binding/parts.h"

enum { COMMANDS = 1, SECONDS };
enum { STREAMS = 3, MOST_ITEMS = 1 << 16 };

/* Moves the value on top into the table at `keep`, which keeps it alive. */
static void anchor(lua_State *L, int keep)
{
    lua_rawseti(L, keep, (lua_Integer)lua_rawlen(L, keep) + 1);
}

/* Reads the command on top, but for its streams, which a finalizer could yet close. */
static void take_command(lua_State *L, HsCommand *command, const luaL_Stream **streams, int keep)
{
    static const char *const names[STREAMS] = {"input", "output", "errors"};
    int table = lua_gettop(L);
    luaL_checktype(L, table, LUA_TTABLE);
    size_t count = (size_t)lua_rawlen(L, table);
    if (count < 1 || count > MOST_ITEMS)
        hs_raise(L, "a command must have 1 to %d words", MOST_ITEMS);
    *command = (HsCommand){.words = lua_newuserdatauv(L, (count + 1) * sizeof(char *), 0)};
    anchor(L, keep);
    for (size_t i = 0; i < count; i++) {
        lua_rawgeti(L, table, (lua_Integer)i + 1);
        command->words[i] = hs_check_text(L, -1, "a word");
        anchor(L, keep);
    }
    command->words[count] = NULL;
    if (!lua_isnil(L, hs_push_field(L, table, "folder")))
        command->folder = hs_check_text(L, -1, "the folder");
    anchor(L, keep);
    for (int i = 0; i < STREAMS; i++) {
        int field = hs_push_field(L, table, names[i]);
        streams[i] = luaL_testudata(L, field, LUA_FILEHANDLE);
        if (!lua_isnil(L, field) && !(streams[i] && streams[i]->closef))
            hs_refuse(L, field, names[i], "an open file");
        anchor(L, keep);
    }
}

static void push_ending(lua_State *L, const HsCommand *command)
{
    lua_newtable(L);
    if (command->ending == HS_COMMAND_LATE) {
        hs_set_boolean(L, "late", true);
    } else if (command->ending >= HS_COMMAND_UNSTARTED) {
        hs_set_string(L, "failure", command->cause);
        hs_set_boolean(L, "foreign", command->ending == HS_COMMAND_FOREIGN);
    } else if (command->ending == HS_COMMAND_EXITED) {
        hs_set_integer(L, "status", (uint64_t)command->code);
    } else {
        hs_set_string(L, "signal", command->cause);
        hs_set_boolean(L, "crashed", command->ending == HS_COMMAND_CRASHED);
    }
}

static int run_commands(lua_State *L)
{
    luaL_checktype(L, COMMANDS, LUA_TTABLE);
    double seconds = luaL_checknumber(L, SECONDS);
    size_t count = (size_t)hs_min(lua_rawlen(L, COMMANDS), MOST_ITEMS);
    HsCommand *commands = lua_newuserdatauv(L, count * sizeof *commands, 0);
    const luaL_Stream **streams = lua_newuserdatauv(L, count * STREAMS * sizeof(void *), 0);
    lua_newtable(L);
    int keep = lua_gettop(L);
    for (size_t i = 0; i < count; i++) {
        lua_rawgeti(L, COMMANDS, (lua_Integer)i + 1);
        take_command(L, &commands[i], &streams[i * STREAMS], keep);
        lua_settop(L, keep);
    }
    for (size_t i = 0; i < count * STREAMS; i++)
        commands[i / STREAMS].streams[i % STREAMS] =
            streams[i] && streams[i]->closef ? streams[i]->f : NULL;
    HsError error;
    hs_check_status(L, hs_run_commands(commands, count, seconds, &error), &error);

    lua_newtable(L);
    for (size_t i = 0; i < count; i++) {
        if (commands[i].ending != HS_COMMAND_UNFINISHED) {
            push_ending(L, &commands[i]);
            lua_rawseti(L, -2, (lua_Integer)i + 1);
        }
    }
    return 1;
}

/* ---- The process of an allocator in C ---- */

static void end_server(void *server)
{
    hs_server_end(server);
}

/* start_server(command, memory): gives a heap that is opening its process, and so its bytes. */
static int start_server(lua_State *L)
{
    HsCommand command;
    const luaL_Stream *streams[STREAMS];
    lua_settop(L, 2);
    lua_newtable(L);
    lua_pushvalue(L, 1);
    take_command(L, &command, streams, 3);
    HsPlugin *plugin = hs_check_memory(L, 2);
    HsModel *model = &plugin->heap->model;
    if (model->bytes)
        hs_raise(L, "the heap is open already");
    HsServer *server;
    HsError error;
    HsStatus status =
        hs_server_start(command.words, (size_t)model->high, &server, &model->bytes, &error);
    if (status == HS_OK) {
        plugin->process = server;
        plugin->end_process = end_server;
    }
    return hs_push_verdict(L, status, &error);
}

/* ask_server(memory, request, seconds): what it printed; and the answer, or nil and what went
 * wrong. */
static int ask_server(lua_State *L)
{
    size_t length;
    const char *request = luaL_checklstring(L, 2, &length);
    double seconds = luaL_checknumber(L, 3);
    HsOutcome *answer = hs_new_outcome(L);
    HsOutcome *printed = hs_new_outcome(L);
    HsServer *server = hs_check_memory(L, 1)->process;
    HsError error;
    if (!server)
        hs_raise(L, "the heap has no process");
    HsStatus status = hs_server_ask(server, request, length, seconds, (HsSink){hs_gather, answer},
                                    (HsSink){hs_gather, printed}, &error);
    hs_push_outcome(L, printed);
    if (status != HS_OK)
        return 1 + hs_push_verdict(L, status, &error);
    answer->bytes.count--;
    hs_push_outcome(L, answer);
    return 2;
}

void hs_open_commands(lua_State *L)
{
    static const luaL_Reg functions[] = {{"run_commands", run_commands},
                                         {"start_server", start_server},
                                         {"ask_server", ask_server},
                                         {NULL, NULL}};
    hs_define_functions(L, functions);
}
