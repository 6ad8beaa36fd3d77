/* What the parts of the binding share.
 *
 * Any Lua call that allocates may raise, or run a finalizer that changes or closes a heap. So a
 * function takes its arguments and makes its boxes first, then calls the core with no Lua in
 * between, and builds its results from a copy. What C allocates is in a box from the start.
 *
 * Every function has its own name as upvalue 1, for its messages. */
#ifndef HS_BINDING_H
#define HS_BINDING_H

#include "base/array.h"
#include "base/error.h"
#include "heapsim/gc.h"
#include "heapsim/trace.h"

#include <lauxlib.h>
#include <lua.h>

typedef struct {
    const char *name;    /* of its metatable, in the registry */
    const char *noun;    /* for messages */
    const char *if_gone; /* the message for one that has ended */
    void (*end)(void *object);
    HsGraph (*graph)(void *object); /* if it can be collected */
} HsBoxType;

/* A userdata that owns a C object. It is known by its `type`, not by its metatable: that is faster
 * to test, and leaves Lua free to swap the metatable while a history is recorded. */
typedef struct {
    const HsBoxType *type;
    void *object;
    unsigned users; /* calls in progress that run Lua code and still need the object */
    bool auto_collect;
} HsBox;

extern const HsBoxType hs_heap_box, hs_cells_box, hs_trace_box;

/* ---- Boxes ---- */

/* Makes the type's metatable and pushes it. */
void hs_define_box(lua_State *L, const HsBoxType *type, const luaL_Reg *methods);

/* Adds functions to the table on top. */
void hs_define_functions(lua_State *L, const luaL_Reg *functions);

/* Pushes an empty box. */
HsBox *hs_new_box(lua_State *L, const HsBoxType *type);

/* Pushes a box that holds `size` zeroed bytes, and returns those. */
void *hs_new_boxed(lua_State *L, const HsBoxType *type, size_t size);

void hs_end_box(HsBox *box);

/* Tells Lua's collector of memory that a small userdata keeps alive. */
void hs_add_weight(lua_State *L, uint64_t bytes);

_Noreturn void hs_refuse_box(lua_State *L, int index, const HsBoxType *type);

static inline HsBox *hs_to_box(lua_State *L, int index, const HsBoxType *type)
{
    HsBox *box = lua_touserdata(L, index);
    return box && lua_rawlen(L, index) == sizeof *box && box->type == type ? box : NULL;
}

/* A box that is still open. */
static inline HsBox *hs_check_box(lua_State *L, int index, const HsBoxType *type)
{
    HsBox *box = hs_to_box(L, index, type);
    if (!box || !box->object)
        hs_refuse_box(L, index, type);
    return box;
}

/* Fills the empty heap box on top, and returns 1. */
int hs_adopt_heap(lua_State *L, HsBox *box, HsHeap *heap);

/* An open heap or cell machine, as argument 1. */
HsBox *hs_check_machine(lua_State *L);

/* ---- Arguments and errors ---- */

/* Raises "FILE:LINE: FUNCTION: message", at the nearest caller outside the library. */
_Noreturn void hs_raise(lua_State *L, const char *format, ...) __attribute__((cold));

/* Pushes that "FILE:LINE: ", or "". */
void hs_push_position(lua_State *L);

/* Raises "WHAT must be WANTED, not ..." for an argument. */
_Noreturn void hs_refuse(lua_State *L, int index, const char *what, const char *wanted);

static inline lua_Integer hs_check_integer(lua_State *L, int index, const char *what)
{
    int valid;
    lua_Integer value = lua_tointegerx(L, index, &valid);
    if (!valid)
        hs_refuse(L, index, what, "an integer");
    return value;
}

uint64_t hs_check_range(lua_State *L, int index, const char *what, lua_Integer least,
                        lua_Integer most);

/* A string without NUL bytes. */
const char *hs_check_text(lua_State *L, int index, const char *what);

/* Raises for any status but HS_OK. After HS_STOPPED the callback's error is on top. */
static inline void hs_check_status(lua_State *L, HsStatus status, const HsError *error)
{
    if (status == HS_STOPPED)
        lua_error(L);
    if (status != HS_OK)
        hs_raise(L, "%s", error->message);
}

/* Returns nil, message, reason for a failure that one can expect, and raises for the others. */
int hs_push_failure(lua_State *L, HsStatus status, const HsError *error);

/* Returns true, or nil and the message. */
int hs_push_verdict(lua_State *L, HsStatus status, const HsError *error);

/* Runs the automatic collection for argument 1, sparing the address in argument `spared` if that is
 * not 0. Returns whether there were roots to collect with. */
bool hs_reclaim(lua_State *L, int spared);

/* ---- Results ---- */

/* Pushes a table that prints readably. */
void hs_new_result(lua_State *L, size_t items, int fields);
void hs_set_integer(lua_State *L, const char *name, uint64_t value);
void hs_set_boolean(lua_State *L, const char *name, bool value);
void hs_set_number(lua_State *L, const char *name, double value);
void hs_set_string(lua_State *L, const char *name, const char *value);
void hs_push_addresses(lua_State *L, const HsAddresses *addresses);

/* Sets `reason`, `error` and `shortage` in the table on top. */
void hs_set_shortage(lua_State *L, const HsShortage *shortage);

/* Room for a core's answer while it is turned into tables. */
typedef struct {
    HsSweep sweep;
    HsAddresses first, second;
    HS_ARRAY(HsBlock) blocks;
} HsScratch;

/* Pushes a value that frees the scratch when the function returns. */
HsScratch *hs_new_scratch(lua_State *L);

/* ---- The parts. Each adds its functions to the module's table, which is on top. ---- */

void hs_open_results(lua_State *L);
void hs_open_heap(lua_State *L);
void hs_open_heap_views(lua_State *L);
void hs_open_cells(lua_State *L);
void hs_open_collector(lua_State *L);
void hs_open_traces(lua_State *L);
void hs_open_host(lua_State *L);
void hs_open_text(lua_State *L);
void hs_open_process(lua_State *L);

/* Registry keys that the Lua half fills in through `attach`. */
#define HS_LIBRARY_KEY "heapsim.library"
#define HS_RECLAIM_KEY "heapsim.reclaim"

#endif
