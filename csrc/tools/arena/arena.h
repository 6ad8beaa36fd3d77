/* Any model as a real allocator, for a running program whose calls may be recorded. */
#ifndef HS_ARENA_H
#define HS_ARENA_H

#include "core/models/model.h"
#include "tools/arena/version.h"
#include "tools/trace/builder.h"

enum { HS_ARENA_ALIGN = _Alignof(HsLuaScalars) };

typedef struct {
    uint64_t live, peak_live, footprint, failures;
    HsShortage shortage; /* of the latest failure */
    HsRefusal refusal;
} HsArenaFigures;

typedef struct {
    HsModel *model;
    uint32_t *nodes; /* by offset / HS_ARENA_ALIGN, if the model has descriptors */
    uint64_t live, peak_live;
    HsArenaFigures at_failure;
    bool recording;
    HsBuilder builder;
    HsStatus status; /* not HS_OK once the simulation itself has failed; then `error` says why */
    HsError error;
} HsArena;

/* Refuses a model whose payloads are not aligned. After HS_OK, `hs_arena_close` must follow. */
HsStatus hs_arena_open(HsArena *arena, HsConfig config, bool recording, HsError *error);

/* A lua_Alloc: frees if `size` is 0, else allocates or resizes. NULL if there is no room. */
void *hs_arena_call(void *context, void *block, size_t old_size, size_t size);

HsArenaFigures hs_arena_figures(const HsArena *arena);

/* Gives the trace if one was recorded: all of it, or up to the request that was `fatal`, whose site
 * is the builder's. */
HsStatus hs_arena_close(HsArena *arena, const HsRefusal *fatal, HsTrace **trace, HsError *error);

#endif
