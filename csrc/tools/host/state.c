#include "tools/host/state.h"

#include <string.h>

enum { MOST_LEVELS = 200 };

void hs_guest_note_position(HsGuest *guest, lua_State *L)
{
    lua_Debug frame;
    for (int level = 0; !guest->line && level < MOST_LEVELS && lua_getstack(L, level, &frame);
         level++) {
        lua_getinfo(L, "Sl", &frame);
        guest->line = frame.currentline > 0 ? frame.currentline : 0;
        memcpy(guest->file, frame.short_src, sizeof guest->file);
    }
}

const char *hs_guest_no_memory(HsGuest *guest)
{
    bool refusing = false;
    lua_State *L = guest->no_memory[0] ? NULL : hs_lua_outside_state(&refusing);
    if (L) {
        refusing = true;
        if (hs_lua_load(L, "", 0, "", false) == LUA_ERRMEM && lua_type(L, -1) == LUA_TSTRING)
            snprintf(guest->no_memory, sizeof guest->no_memory, "%s", lua_tostring(L, -1));
        refusing = false;
        lua_close(L);
    }
    return guest->no_memory[0] ? guest->no_memory : HS_NO_MEMORY_MESSAGE;
}

void hs_guest_close(HsGuest *guest, lua_State *L)
{
    guest->closing = true;
    lua_close(L);
}

void hs_guest_leave(HsGuest *guest)
{
    longjmp(guest->exit, 1);
}
