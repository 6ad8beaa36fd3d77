#include "tools/census/position.h"

#include <string.h>

enum { MOST_THREADS = 200, MOST_LEVELS = 200 };

/* Whether a thread runs or has resumed another, and is not among the first `count` that do. */
static bool is_next(lua_State *thread, lua_State *const *chain, int count)
{
    lua_Debug frame;
    if (!thread || lua_status(thread) != LUA_OK || !lua_getstack(thread, 0, &frame))
        return false;
    while (count && chain[count - 1] != thread)
        count--;
    return !count;
}

/* The coroutine that the last thread's C function has resumed, or NULL. It is the first argument of
 * coroutine.resume, and the upvalue of what coroutine.wrap makes. */
static lua_State *resumed(lua_State *const *chain, int count)
{
    lua_State *thread = lua_tothread(chain[count - 1], lua_upvalueindex(1));
    if (is_next(thread, chain, count))
        return thread;
    thread = lua_tothread(chain[count - 1], 1);
    return is_next(thread, chain, count) ? thread : NULL;
}

static bool get_frame(lua_State *L, int level, lua_Debug *frame)
{
    return level < MOST_LEVELS && lua_getstack(L, level, frame) && lua_getinfo(L, "Sl", frame);
}

/* Lua 5.1 has a frame for each tail call too, whose `what` is "tail". */
static bool is_lua(const lua_Debug *frame)
{
    return frame->what[0] == 'L' || frame->what[0] == 'm';
}

static bool find_frame(lua_State *main, lua_Debug *frame)
{
    lua_State *chain[MOST_THREADS];
    int count = 0;
    for (lua_State *L = main; L && count < MOST_THREADS && get_frame(L, 0, frame);
         L = resumed(chain, count)) {
        if (is_lua(frame))
            return true;
        chain[count++] = L;
    }
    while (count--)
        for (int level = 1; get_frame(chain[count], level, frame); level++)
            if (is_lua(frame))
                return true;
    return false;
}

uint32_t hs_position(HsPositions *positions, HsSites *sites, lua_State *main, uint32_t outside)
{
    lua_Debug frame;
    if (!find_frame(main, &frame))
        return outside;
    if (frame.currentline <= 0)
        return 0;
    const char *file = frame.source[0] == '@' ? frame.source + 1 : frame.short_src;
    uint32_t line = (uint32_t)frame.currentline;
    uint32_t *recent = &positions->recent[line % HS_RECENT_LINES];
    HsSite known = hs_site(sites, *recent);
    if (known.line == line && strcmp(known.text, file) == 0)
        return *recent;
    uint32_t site = hs_site_number(sites, (HsSite){HS_SITE_LINE, line, file, strlen(file)});
    *recent = site == HS_NONE ? 0 : site;
    return site;
}
