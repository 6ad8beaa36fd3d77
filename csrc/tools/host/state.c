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

void hs_guest_close(HsGuest *guest, lua_State *L)
{
    guest->closing = true;
    lua_close(L);
}

void hs_guest_leave(HsGuest *guest)
{
    longjmp(guest->exit, 1);
}
