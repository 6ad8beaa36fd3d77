/* Makes allocations fail. This is linked with a copy of heapsim.core whose calls of malloc and its
 * kin come here, and it can put itself in front of the Lua state's allocator too. */
#include <lauxlib.h>
#include <lua.h>
#include <stdbool.h>
#include <stdlib.h>

typedef enum { SYSTEM, SYSTEM_FROM_THEN_ON, LUA, NOTHING } Target;

static Target target = NOTHING;
static lua_Integer countdown;
static lua_Integer blocks;
static lua_Alloc lua_allocator;

/* Lua answers one failure with a collection and a second try, so its failures last. */
static bool fails(bool from_lua)
{
    if (target == NOTHING || from_lua != (target == LUA))
        return false;
    return --countdown == 0 || (countdown < 0 && target != SYSTEM);
}

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker's names */
void *__real_realloc(void *block, size_t size);
void *__real_calloc(size_t count, size_t size);
void __real_free(void *block);

void *__wrap_realloc(void *block, size_t size)
{
    void *moved = fails(false) ? NULL : __real_realloc(block, size);
    blocks += moved && !block;
    return moved;
}

void *__wrap_malloc(size_t size)
{
    return __wrap_realloc(NULL, size);
}

void *__wrap_calloc(size_t count, size_t size)
{
    void *block = fails(false) ? NULL : __real_calloc(count, size);
    blocks += block != NULL;
    return block;
}

void __wrap_free(void *block)
{
    blocks -= block != NULL;
    __real_free(block);
}
/* NOLINTEND(bugprone-reserved-identifier) */

static void *allocate_for_lua(void *context, void *block, size_t old_size, size_t size)
{
    bool grows = size > (block ? old_size : 0);
    return grows && fails(true) ? NULL : lua_allocator(context, block, old_size, size);
}

/* call(target, k, action, ...): whether the k-th allocation came, and then what pcall gives. */
static int call(lua_State *L)
{
    static const char *const targets[] = {"system", "system from then on", "lua", NULL};
    void *context;
    countdown = luaL_checkinteger(L, 2);
    target = (Target)luaL_checkoption(L, 1, NULL, targets);
    lua_allocator = lua_getallocf(L, &context);
    lua_setallocf(L, allocate_for_lua, context);
    int status = lua_pcall(L, lua_gettop(L) - 3, 2, 0);
    lua_setallocf(L, lua_allocator, context);
    target = NOTHING;
    lua_pushboolean(L, countdown <= 0);
    lua_replace(L, 1);
    lua_pushboolean(L, status == LUA_OK);
    lua_replace(L, 2);
    return lua_gettop(L);
}

/* How many of the system's blocks heapsim holds. */
static int count_blocks(lua_State *L)
{
    lua_pushinteger(L, blocks);
    return 1;
}

__attribute__((visibility("default"))) int luaopen_faults(lua_State *L)
{
    static const luaL_Reg functions[] = {{"call", call}, {"blocks", count_blocks}, {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
