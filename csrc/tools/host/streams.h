/* The files that a hosted program has open.
 *
 * A program that ends by os.exit leaves its state unclosed, so no finalizer closes its files. The
 * end of the process would, but here the process goes on. The list takes nothing from the heap.
 * A runner does end, and so leaves alone a firmware's files, which need not be luaL_Streams. */
#ifndef HS_STREAMS_H
#define HS_STREAMS_H

#include "tools/arena/version.h"

enum { HS_OPENERS = 6 };

typedef struct HsOpenStream HsOpenStream;

typedef struct {
    lua_CFunction openers[HS_OPENERS]; /* Lua's own */
    HsOpenStream *open;
} HsStreams;

#ifdef HEAPSIM_RUNNER
#define hs_streams_watch(L) (void)(L)
#define hs_streams_close(streams) (void)(streams)
#else
/* Watches the `io` library on top of the stack. The state's context must point to its HsStreams. */
void hs_streams_watch(lua_State *L);

/* Flushes and closes the files that are still open. The state is not touched. */
void hs_streams_close(HsStreams *streams);
#endif

#endif
