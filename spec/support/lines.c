/* Notes which lines of lua/heapsim run, for .ci/coverage, which has LUA_INIT load it into every
 * interpreter. The processes share one mapped file, so it does not matter how they end. The hook
 * takes no memory from Lua, so it does not disturb the specs that make allocations fail.
 *
 * While heapsim runs a user's allocator or tests a collector, its own hook takes the place of this
 * one, and lines go unnoted. */
#define _POSIX_C_SOURCE 200809L /* NOLINT(bugprone-reserved-identifier) */

#include <fcntl.h>
#include <lauxlib.h>
#include <lua.h>
#include <stdbool.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { FILES = 1024, LINES = 4096 };

/* A hash table, by name. */
static struct File {
    char name[128];
    bool ran[LINES];
} * files;

static struct File *file_named(const char *name)
{
    static struct File *last;
    if (last && strcmp(last->name, name) == 0)
        return last;
    size_t hash = 0;
    for (const char *c = name; *c; c++)
        hash = hash * 31 + (unsigned char)*c;
    do
        last = &files[hash++ % FILES];
    while (*last->name && strcmp(last->name, name) != 0);
    if (!*last->name)
        snprintf(last->name, sizeof last->name, "%s", name);
    return last;
}

static void note_line(lua_State *L, lua_Debug *frame)
{
    lua_getinfo(L, "S", frame);
    const char *name = *frame->source == '@' ? strstr(frame->source, "lua/heapsim/") : NULL;
    if (name && (unsigned)frame->currentline < LINES)
        file_named(name)->ran[frame->currentline] = true;
}

/* ran(name, line) */
static int ran(lua_State *L)
{
    lua_Integer line = luaL_checkinteger(L, 2);
    luaL_argcheck(L, line >= 0 && line < LINES, 2, "the file has too many lines");
    lua_pushboolean(L, file_named(luaL_checkstring(L, 1))->ran[line]);
    return 1;
}

/* start(path): begins to note lines in that file, and gives `ran`. */
int start(lua_State *L)
{
    int file = open(luaL_checkstring(L, 1), O_RDWR | O_CREAT, 0666);
    if (file < 0 || ftruncate(file, FILES * sizeof *files) != 0)
        return luaL_error(L, "cannot write %s", lua_tostring(L, 1));
    files = mmap(NULL, FILES * sizeof *files, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    close(file);
    if (files == MAP_FAILED)
        return luaL_error(L, "cannot map %s", lua_tostring(L, 1));
    lua_sethook(L, note_line, LUA_MASKLINE, 0);
    lua_pushcfunction(L, ran);
    return 1;
}
