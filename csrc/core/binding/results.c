#include "core/binding/results.h"

#define RESULT "heapsim.result"

void hs_new_result(lua_State *L, size_t items, int fields)
{
    lua_createtable(L, (int)hs_min(items, INT32_MAX), fields);
    luaL_setmetatable(L, RESULT);
}

void hs_set_integer(lua_State *L, const char *name, uint64_t value)
{
    lua_pushinteger(L, (lua_Integer)value);
    lua_setfield(L, -2, name);
}

void hs_set_boolean(lua_State *L, const char *name, bool value)
{
    lua_pushboolean(L, value);
    lua_setfield(L, -2, name);
}

void hs_set_number(lua_State *L, const char *name, double value)
{
    lua_pushnumber(L, value);
    lua_setfield(L, -2, name);
}

void hs_set_string(lua_State *L, const char *name, const char *value)
{
    lua_pushstring(L, value);
    lua_setfield(L, -2, name);
}

void hs_push_addresses(lua_State *L, const HsAddresses *addresses)
{
    hs_new_result(L, addresses->count, 0);
    for (size_t i = 0; i < addresses->count; i++) {
        lua_pushinteger(L, (lua_Integer)addresses->at[i]);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
}

int hs_push_status(lua_State *L, HsStatus status, const HsError *error)
{
    lua_pushnil(L);
    lua_pushstring(L, error->message);
    lua_pushstring(L, hs_status_name(status));
    return 3;
}

int hs_push_failure(lua_State *L, HsStatus status, const HsError *error)
{
    if (status != HS_EXHAUSTED && status != HS_FRAGMENTED && status != HS_NOT_FOUND)
        hs_check_status(L, status, error);
    return hs_push_status(L, status, error);
}

int hs_push_verdict(lua_State *L, HsStatus status, const HsError *error)
{
    if (status == HS_OK) {
        lua_pushboolean(L, true);
        return 1;
    }
    hs_push_error(L, status, error);
    lua_pushnil(L);
    lua_insert(L, -2);
    return 2;
}

static void end_scratch(void *object)
{
    HsScratch *scratch = object;
    free(scratch->sweep.freed.at);
    free(scratch->first.at);
    free(scratch->second.at);
    free(scratch->blocks.at);
    free(scratch);
}

static const HsBoxType scratch_box = {"heapsim.scratch", "buffer", .end = end_scratch};

HsScratch *hs_new_scratch(lua_State *L)
{
    HsScratch *scratch = hs_new_boxed(L, &scratch_box, sizeof *scratch);
    lua_toclose(L, -1);
    return scratch;
}

void hs_open_results(lua_State *L)
{
    hs_define_box(L, &scratch_box, NULL);
    lua_pop(L, 1);
    luaL_newmetatable(L, RESULT);
    lua_setfield(L, -2, "Result");
}
