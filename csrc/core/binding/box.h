/* Userdata that own C objects.
 *
 * Any Lua call that allocates may raise, or run a finalizer that changes or closes a heap. So a
 * function takes its arguments and makes its boxes first, then calls the core with no Lua in
 * between, and builds its results from a copy. What C allocates is in a box from the start. */
#ifndef HS_BOX_H
#define HS_BOX_H

#include "core/binding/arguments.h"
#include "heapsim/collector.h"

typedef struct {
    const char *name;    /* of its metatable, in the registry */
    const char *noun;    /* for messages */
    const char *if_gone; /* the message for one that has ended */
    void (*end)(void *object);
    HsGraph (*graph)(void *object);   /* if it can be collected */
    bool (*busy)(const void *object); /* optional: it is running Lua code of its own accord */
} HsBoxType;

/* A userdata that owns a C object. It is known by its `type`, not by its metatable: that is faster
 * to test, and leaves Lua free to swap the metatable while a history is recorded. */
typedef struct {
    const HsBoxType *type;
    void *object;
    unsigned users; /* calls in progress that run Lua code and still need the object */
    bool auto_collect, stress;
} HsBox;

/* Makes the type's metatable and pushes it. */
void hs_define_box(lua_State *L, const HsBoxType *type, const luaL_Reg *methods);

/* Adds methods to a type that has some. */
void hs_add_methods(lua_State *L, const HsBoxType *type, const luaL_Reg *methods);

/* Pushes an empty box. */
HsBox *hs_new_box(lua_State *L, const HsBoxType *type);

/* Pushes a box that holds `size` zeroed bytes, and returns those. */
void *hs_new_boxed(lua_State *L, const HsBoxType *type, size_t size);

static inline bool hs_box_in_use(const HsBox *box)
{
    return box->users || (box->object && box->type->busy && box->type->busy(box->object));
}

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

#endif
