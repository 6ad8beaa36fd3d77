/* All that hosting needs of Lua and that differs between its versions. This process has Lua 5.4.3
 * or later; a device's runner has any from 5.1 on, and one guest in its life. */
#ifndef HS_VERSION_H
#define HS_VERSION_H

#include <lauxlib.h>
#include <lua.h>
#include <stdbool.h>
#include <stddef.h>

#if LUA_VERSION_NUM < 501 || LUA_VERSION_NUM > 505
#error "heapsim hosts Lua 5.1 to 5.5"
#endif

#if LUA_VERSION_NUM == 501
#define LUA_OK 0
#define lua_pushglobaltable(L) lua_pushvalue(L, LUA_GLOBALSINDEX)
#endif

/* What Lua's objects are made of, and so how they must be aligned. */
typedef struct {
    lua_Number number;
    lua_Integer integer;
    void *pointer;
    long word;
} HsLuaScalars;

enum {
    /* After a refusal, Lua collects and asks again. */
    HS_COLLECTS_WHEN_REFUSED = LUA_VERSION_NUM >= 502,
    /* Lua goes on if its string table cannot grow, or a block cannot shrink. */
    HS_RESIZING_MAY_FAIL = LUA_VERSION_NUM >= 504,
    /* lua_checkstack tells of a refusal by its result, and raises nothing. */
    HS_CHECKSTACK_IS_QUIET = LUA_VERSION_NUM >= 502,
    /* os.exit takes a boolean status, and a second argument. */
    HS_EXIT_TAKES_BOOLEANS = LUA_VERSION_NUM >= 502,
    /* math.random starts from the time. */
    HS_RANDOM_SEEDS_ITSELF = LUA_VERSION_NUM >= 504,
    /* A table's array part is made anew, as its hash part is, and never resized. */
    HS_REMAKES_ARRAYS = LUA_VERSION_NUM >= 505,
};

/* A thread that has failed can close its variables and keep its error; and raising Lua's own
 * message for a memory error runs no xpcall handler. Only this string tells 5.4.2 from 5.4.0. */
#if LUA_VERSION_NUM == 504
#define HS_UNWINDS (LUA_VERSION_RELEASE[0] >= '3' || LUA_VERSION_RELEASE[1])
#else
#define HS_UNWINDS (LUA_VERSION_NUM > 504)
#endif

/* The field of `package` that lists the ways to find a module. */
#define HS_SEARCHERS (LUA_VERSION_NUM == 501 ? "loaders" : "searchers")

/* Lua's message for a memory error, unless a firmware has reworded it. */
#define HS_NO_MEMORY_MESSAGE "not enough memory"

/* How the standard libraries word a failure of lua_checkstack, which gives them no cause. */
#define HS_NO_STACK_MESSAGES                                                                       \
    "stack overflow (", ": stack overflow", "too many results to unpack",                          \
        "too many arguments to resume", "too many results to resume"

/* Lua 5.4.5 alone has a second parameter to lua_resetthread. */
#define HS_RESET_TAKES_CALLER (LUA_VERSION_RELEASE_NUM == 50405)

/* The type of the object that a call of the allocator makes, if it makes one. Lua 5.1 tells none.
 */
static inline int hs_lua_new_type(const void *block, size_t old_size)
{
    return block ? LUA_TNONE : (int)old_size;
}

/* Whether a call of the allocator may be making a coroutine. */
bool hs_lua_may_make_thread(const void *block, size_t old_size, size_t size);

/* The slots of a table's array or hash part of this size, or 0 if no such part has that size. */
size_t hs_lua_slots(size_t size, bool hash);

/* In Lua 5.5: whether two array parts begin with values of the same types, as a copy does. */
bool hs_lua_arrays_agree(const unsigned char *a, size_t a_size, const unsigned char *b,
                         size_t b_size);

/* The bytes of a table's array or hash part that are in slots with a value. */
size_t hs_lua_bytes_in_use(const unsigned char *part, size_t size, bool hash);

/* From Lua 5.5 on, a string's text may be a block of its own, which Lua frees through a function
 * that the string names. If this string is such a one, has it name `release` instead. */
void hs_lua_divert_string(unsigned char *string, size_t size, lua_Alloc release, void *context);

/* Has the state and its coroutines store their position before every instruction. Lua 5.1, 5.4
 * and 5.5 otherwise make a table with an earlier line on record. This takes no room on any stack,
 * and lasts until a hook is set; from Lua 5.4 on, any hook of lines or counts does as well. */
void hs_lua_keep_position(lua_State *L);

/* Room for one pointer, which all the threads of a state share. */
void **hs_lua_context(lua_State *L);

/* Sets the hash seed of the states to come, in a Lua that was compiled with runner/seed.h. */
void hs_lua_seed(unsigned seed);

/* The libraries that have an opener of their own in some version. */
#define HS_EACH_LIBRARY(X)                                                                         \
    X(base) X(coroutine) X(bit32) X(debug) X(io) X(math) X(os) X(package) X(string) X(table) X(utf8)

/* The standard libraries, by the names that a program asks for; one with no name ends them. */
extern const luaL_Reg hs_lua_libraries[];

/* Opens one of those as luaL_openlibs does. */
void hs_lua_open(lua_State *L, const luaL_Reg *library);

/* lua_newstate, with the hash seed that Lua would choose. */
#if LUA_VERSION_NUM >= 505
#define hs_lua_new_state(allocate, context) lua_newstate(allocate, context, luaL_makeseed(NULL))
#else
#define hs_lua_new_state lua_newstate
#endif

/* A state on this machine's memory, or NULL. It gets no more of that while `*refusing`. */
lua_State *hs_lua_outside_state(bool *refusing);

/* Loads source, or else bytecode, and refuses the other. */
int hs_lua_load(lua_State *L, const char *bytes, size_t length, const char *name, bool bytecode);

/* Dumps the Lua function on top without its debug information. */
int hs_lua_dump_stripped(lua_State *L, lua_Writer writer, void *context);

int hs_lua_resume(lua_State *L, lua_State *caller);

/* Closes the pending variables of a thread that has failed, and leaves the error on its stack. */
void hs_lua_unwind(lua_State *L);

/* After that: a thread that can run functions, with the error on its stack. */
lua_State *hs_lua_usable_thread(lua_State *L);

void hs_lua_on_warning(lua_State *L, void (*warn)(void *, const char *, int), void *context);

/* Pushes a value as `tostring` gives it. In Lua 5.1, only one that is text or has __tostring. */
const char *hs_lua_to_string(lua_State *L, int index, size_t *length);

/* Pushes the table in which the `io` on top keeps its default files, if there is one. */
bool hs_lua_push_default_files(lua_State *L);

/* The size of a full userdata, or 0 for any other value. */
size_t hs_lua_userdata_size(lua_State *L, int index);

#endif
