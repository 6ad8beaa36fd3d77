#include "core/binding/box.h"

void hs_end_box(HsBox *box)
{
    if (box->object && box->type->end)
        box->type->end(box->object);
    box->object = NULL;
}

/* The box that a function of `hs_define_box` was called on, open or not. */
static HsBox *own_box(lua_State *L)
{
    const HsBoxType *type = lua_touserdata(L, lua_upvalueindex(2));
    HsBox *box = hs_to_box(L, 1, type);
    if (!box)
        hs_refuse_box(L, 1, type);
    return box;
}

static int close_box(lua_State *L)
{
    HsBox *box = own_box(L);
    if (hs_box_in_use(box))
        hs_raise(L, "the %s cannot be changed or closed inside a callback", box->type->noun);
    hs_end_box(box);
    return 0;
}

/* Another finalizer may have brought the box back into use; it is then finalized again later. */
static int finalize_box(lua_State *L)
{
    HsBox *box = own_box(L);
    if (!hs_box_in_use(box))
        hs_end_box(box);
    else if (lua_getmetatable(L, 1))
        lua_setmetatable(L, 1);
    return 0;
}

static void set_ender(lua_State *L, const HsBoxType *type, const char *name, lua_CFunction ender)
{
    lua_pushliteral(L, "close");
    lua_pushlightuserdata(L, (void *)type);
    lua_pushcclosure(L, ender, 2);
    lua_setfield(L, -2, name);
}

void hs_define_box(lua_State *L, const HsBoxType *type, const luaL_Reg *methods)
{
    luaL_newmetatable(L, type->name);
    if (type->end) {
        set_ender(L, type, "__gc", finalize_box);
        set_ender(L, type, "__close", close_box);
    }
    if (!methods)
        return;
    lua_newtable(L);
    hs_define_functions(L, methods);
    set_ender(L, type, "close", close_box);
    lua_setfield(L, -2, "__index");
}

void hs_add_methods(lua_State *L, const HsBoxType *type, const luaL_Reg *methods)
{
    luaL_getmetatable(L, type->name);
    lua_getfield(L, -1, "__index");
    hs_define_functions(L, methods);
    lua_pop(L, 2);
}

HsBox *hs_new_box(lua_State *L, const HsBoxType *type)
{
    HsBox *box = lua_newuserdatauv(L, sizeof *box, type->busy ? 2 : 1);
    *box = (HsBox){.type = type};
    luaL_setmetatable(L, type->name);
    return box;
}

void *hs_new_boxed(lua_State *L, const HsBoxType *type, size_t size)
{
    HsBox *box = hs_new_box(L, type);
    if (!(box->object = calloc(1, size)))
        hs_raise(L, "not enough memory on this machine");
    return box->object;
}

void hs_add_weight(lua_State *L, uint64_t bytes)
{
    if (bytes < 1024 || lua_gc(L, LUA_GCISRUNNING) != 1)
        return;
    size_t weight = (size_t)hs_min(bytes, 1 << 30);
    if (LUA_VERSION_NUM >= 505)
        lua_gc(L, LUA_GCSTEP, weight);
    else
        lua_gc(L, LUA_GCSTEP, (int)(weight / 1024));
}

void hs_refuse_box(lua_State *L, int index, const HsBoxType *type)
{
    if (hs_to_box(L, index, type))
        hs_raise(L, "%s", type->if_gone);
    hs_raise(L, "expected a %s, not %s; call methods with a colon", type->noun,
             lua_isnone(L, index) ? "nothing"
                                  : lua_pushfstring(L, "a %s", luaL_typename(L, index)));
}
