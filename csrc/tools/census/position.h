/* The line that a state is running, asked from inside its allocator. Nothing is pushed or made. */
#ifndef HS_POSITION_H
#define HS_POSITION_H

#include "tools/arena/version.h"
#include "tools/trace/sites.h"

enum { HS_RECENT_LINES = 256 };

/* Start with a zeroed one. */
typedef struct {
    uint32_t recent[HS_RECENT_LINES]; /* sites, by line */
} HsPositions;

/* The site of the innermost Lua function, in whichever coroutine runs: 0 if that has no lines,
 * `outside` if there is none, or HS_NONE if there is no memory. Never ask while a stack is being
 * made or resized: from Lua 5.4.6 on, its frames then hold offsets for pointers. */
uint32_t hs_position(HsPositions *positions, HsSites *sites, lua_State *main, uint32_t outside);

#endif
