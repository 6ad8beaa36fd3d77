#include "tools/host/streams.h"

#include "system/system.h"

#include <stdlib.h>

#ifndef HEAPSIM_RUNNER
typedef enum { OPEN, POPEN, TMPFILE, LINES, INPUT, OUTPUT } Opener;

struct HsOpenStream {
    HsOpenStream *next;
    const luaL_Stream *stream; /* only compared: it may have been freed unclosed */
    FILE *file;
    lua_CFunction close; /* Lua's own */
    bool piped;
};

static HsStreams *streams_of(lua_State *L)
{
    return *hs_lua_context(L);
}

static int close_stream(lua_State *L)
{
    const luaL_Stream *stream = lua_touserdata(L, 1);
    HsOpenStream **link = &streams_of(L)->open;
    while ((*link)->stream != stream)
        link = &(*link)->next;
    HsOpenStream *entry = *link;
    lua_CFunction close = entry->close;
    *link = entry->next;
    free(entry);
    return close(L);
}

/* Lua's function runs in this one's frame, so its messages and its use of the stack are its own. */
static int open_stream(lua_State *L, Opener opener)
{
    HsStreams *streams = streams_of(L);
    bool opens = opener == TMPFILE || lua_isstring(L, 1);
    int results = streams->openers[opener](L);
    luaL_Stream *stream = opens && results ? lua_touserdata(L, -1) : NULL;
    HsOpenStream *entry = stream ? malloc(sizeof *entry) : NULL;
    if (entry) {
        *entry = (HsOpenStream){streams->open, stream, stream->f, stream->closef, opener == POPEN};
        streams->open = entry;
        stream->closef = close_stream;
    }
    return results;
}

/* A closure would take memory from the heap, so each opener has a function of its own. */
#define WATCHER(name, opener)                                                                      \
    static int name(lua_State *L)                                                                  \
    {                                                                                              \
        return open_stream(L, opener);                                                             \
    }

WATCHER(io_open, OPEN)
WATCHER(io_popen, POPEN)
WATCHER(io_tmpfile, TMPFILE)
WATCHER(io_lines, LINES)
WATCHER(io_input, INPUT)
WATCHER(io_output, OUTPUT)

void hs_streams_watch(lua_State *L)
{
    static const luaL_Reg watchers[HS_OPENERS] = {
        [OPEN] = {"open", io_open},          [POPEN] = {"popen", io_popen},
        [TMPFILE] = {"tmpfile", io_tmpfile}, [LINES] = {"lines", io_lines},
        [INPUT] = {"input", io_input},       [OUTPUT] = {"output", io_output}};
    for (int i = 0; i < HS_OPENERS; i++) {
        lua_getfield(L, -1, watchers[i].name);
        streams_of(L)->openers[i] = lua_tocfunction(L, -1);
        lua_pop(L, 1);
        lua_pushcfunction(L, watchers[i].func);
        lua_setfield(L, -2, watchers[i].name);
    }
}

void hs_streams_close(HsStreams *streams)
{
    while (streams->open) {
        HsOpenStream *entry = streams->open;
        streams->open = entry->next;
        (entry->piped ? hs_close_pipe : fclose)(entry->file);
        free(entry);
    }
}
#endif
