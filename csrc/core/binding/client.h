/* A call of the collector, f(machine, client, ...), whose callbacks are Lua functions. The client
 * is a table that machines/client.lua makes.
 *
 * A callback runs under lua_pcall, so it cannot yield, and an error becomes a status: the core
 * unwinds in its own way, and the error is raised again afterwards. */
#ifndef HS_CLIENT_H
#define HS_CLIENT_H

#include "core/binding/address.h"
#include "core/binding/parts.h"

typedef struct {
    HsScratch *scratch;
    HsBox *box;
    HsGraph graph;
    HsClient client;
    HsError error;

    lua_State *L;
    int name, roots, trace, mark; /* on the stack */
    int listeners;                /* likewise: the first of one for each event */
    HsBox *marker;                /* of `mark` */
    uint64_t spared;              /* a last root, or HS_NO_ADDRESS */
    bool conservative;
    bool refused; /* a callback was stopped not by an error of its own, but for `refusal` */
    HsError refusal;
} HsGcCall;

/* Reads the machine and the client. `hs_gc_call_finish` must follow, with no Lua in between. */
void hs_gc_call_begin(lua_State *L, HsGcCall *call);

/* Raises for any status but HS_OK. */
void hs_gc_call_finish(HsGcCall *call, HsStatus status);

/* The machine, if it is a heap. */
static inline HsHeap *hs_gc_call_heap(const HsGcCall *call)
{
    return call->box->type == &hs_heap_box ? call->box->object : NULL;
}

void hs_open_client(lua_State *L);

#endif
