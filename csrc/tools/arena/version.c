#include "tools/arena/version.h"

#include <limits.h>
#include <lualib.h>
#include <stdlib.h>
#include <string.h>

/* A Lua before 5.4 is a device's, whose source is at hand. */
#if LUA_VERSION_NUM < 504
#include <lstate.h>
#if LUA_VERSION_NUM < 503
int luaU_dump(lua_State *L, const Proto *code, lua_Writer writer, void *context, int strip);
#endif
#else
/* A table's slots, as lobject.h has them in Lua 5.4 and 5.5. An installed Lua lacks that header. */
typedef union {
    void *pointer;
    lua_Integer integer;
    lua_Number number;
} Value;

typedef struct {
    Value value;
    unsigned char tag;
} TValue;

typedef struct {
    Value value;
    unsigned char tag, key_tag;
    int next;
    Value key;
} Node;

#define ttisnil(slot) (((slot)->tag & 0x0F) == LUA_TNIL)
#endif

unsigned hs_hash_seed; /* runner/seed.h has Lua read it */

void hs_lua_seed(unsigned seed)
{
    hs_hash_seed = seed * 2654435761U; /* so that neighbouring seeds differ in many bits */
}

bool hs_lua_may_make_thread(const void *block, size_t old_size, size_t size)
{
#if LUA_VERSION_NUM == 501
    return !old_size && !block && size == sizeof(lua_State) + LUAI_EXTRASPACE;
#else
    return size && hs_lua_new_type(block, old_size) == LUA_TTHREAD;
#endif
}

#if LUA_VERSION_NUM >= 505
/* array part:  | values | a hint of the length | a tag for each value |
 * hash part:   | a pointer, if there are 8 nodes or more | nodes |      */
enum { ARRAY_SLOT = sizeof(Value) + 1, ARRAY_EXTRA = sizeof(unsigned) };
enum { HASH_EXTRA = _Alignof(Node) > sizeof(Node *) ? _Alignof(Node) : sizeof(Node *) };
#else
enum { ARRAY_SLOT = sizeof(TValue), ARRAY_EXTRA = 0, HASH_EXTRA = 0 };
#endif

size_t hs_lua_slots(size_t size, bool hash)
{
    if (!hash)
        return size % ARRAY_SLOT == ARRAY_EXTRA ? size / ARRAY_SLOT : 0;
    size_t nodes = size / sizeof(Node);
    size_t extra = nodes >= 8 ? HASH_EXTRA : 0;
    return size % sizeof(Node) == extra && (nodes & (nodes - 1)) == 0 ? nodes : 0;
}

static bool has_value(const unsigned char *part, size_t size, bool hash, size_t index)
{
    if (HS_REMAKES_ARRAYS && !hash)
        return (part[size - size / ARRAY_SLOT + index] & 0x0F) != LUA_TNIL;
    size_t stride = hash ? sizeof(Node) : sizeof(TValue);
    TValue slot; /* a node begins with its value */
    memcpy(&slot, part + (hash ? size % stride : 0) + index * stride, sizeof slot);
    return !ttisnil(&slot);
}

bool hs_lua_arrays_agree(const unsigned char *a, size_t a_size, const unsigned char *b,
                         size_t b_size)
{
    size_t a_slots = a_size / ARRAY_SLOT, b_slots = b_size / ARRAY_SLOT; /* the tags come last */
    return memcmp(a + a_size - a_slots, b + b_size - b_slots,
                  a_slots < b_slots ? a_slots : b_slots) == 0;
}

size_t hs_lua_bytes_in_use(const unsigned char *part, size_t size, bool hash)
{
    size_t stride = hash ? sizeof(Node) : (size_t)ARRAY_SLOT;
    size_t used = 0;
    for (size_t i = 0; i < size / stride; i++)
        used += has_value(part, size, hash, i) ? stride : 0;
    return used;
}

void hs_lua_divert_string(unsigned char *string, size_t size, lua_Alloc release, void *context)
{
    enum { EXTERNAL = -3 };
    struct { /* TString in lobject.h */
        void *next;
        unsigned char tag, marked, extra;
        signed char kind;
        unsigned hash;
        size_t length;
        char *text;
        lua_Alloc release;
        void *context;
    } header;
    if (LUA_VERSION_NUM < 505 || size != sizeof header)
        return;
    memcpy(&header, string, size);
    header.release = release;
    header.context = context;
    if (header.kind == EXTERNAL)
        memcpy(string, &header, size);
}

#if LUA_VERSION_NUM >= 504
static void ignore(lua_State *L, lua_Debug *event)
{
    (void)L, (void)event;
}
#endif

void hs_lua_keep_position(lua_State *L)
{
#if LUA_VERSION_NUM == 501
    L->hookmask = LUA_MASKLINE; /* with no hook to call */
#elif LUA_VERSION_NUM >= 504
    lua_sethook(L, ignore, LUA_MASKCOUNT, INT_MAX);
#else
    (void)L;
#endif
}

void **hs_lua_context(lua_State *L)
{
#if LUA_VERSION_NUM >= 504
    size_t room = LUA_EXTRASPACE; /* a firmware may have none */
    if (room >= sizeof(void *))
        return lua_getextraspace(L);
#endif
    static void *context;
    (void)L;
    return &context;
}

#ifdef HEAPSIM_RUNNER /* a firmware's lualib.h may lack some: see runner/missing.c */
#define DECLARE(name) int luaopen_##name(lua_State *L);
HS_EACH_LIBRARY(DECLARE)
#endif

const luaL_Reg hs_lua_libraries[] = {
    {"base", luaopen_base},
#if LUA_VERSION_NUM == 501
    {"coroutine", luaopen_base}, /* which opens both */
#else
    {"coroutine", luaopen_coroutine},
#endif
#if LUA_VERSION_NUM == 502 || (LUA_VERSION_NUM == 503 && defined(LUA_COMPAT_BITLIB))
    {"bit32", luaopen_bit32},
#endif
    {"debug", luaopen_debug},
    {"io", luaopen_io},
    {"math", luaopen_math},
    {"os", luaopen_os},
    {"package", luaopen_package},
    {"string", luaopen_string},
    {"table", luaopen_table},
#if LUA_VERSION_NUM >= 503
    {"utf8", luaopen_utf8},
#endif
    {NULL, NULL},
};

void hs_lua_open(lua_State *L, const luaL_Reg *library)
{
    bool base = library->func == luaopen_base;
#if LUA_VERSION_NUM == 501
    lua_pushcfunction(L, library->func);
    lua_pushstring(L, base ? "" : library->name);
    lua_call(L, 1, 0);
#else
    luaL_requiref(L, base ? "_G" : library->name, library->func, true);
    lua_pop(L, 1);
#endif
}

static void *allocate_outside(void *refusing, void *block, size_t old_size, size_t size)
{
    bool grows = !block || size > old_size; /* before 5.4, shrinking must not fail */
    if (size)
        return grows && *(bool *)refusing ? NULL : realloc(block, size);
    free(block);
    return NULL;
}

lua_State *hs_lua_outside_state(bool *refusing)
{
    return hs_lua_new_state(allocate_outside, refusing);
}

int hs_lua_load(lua_State *L, const char *bytes, size_t length, const char *name, bool bytecode)
{
#if LUA_VERSION_NUM == 501
    if (bytecode || !length || bytes[0] != LUA_SIGNATURE[0])
        return luaL_loadbuffer(L, bytes, length, name);
    lua_pushliteral(L, "attempt to load a binary chunk");
    return LUA_ERRSYNTAX;
#else
    return luaL_loadbufferx(L, bytes, length, name, bytecode ? "b" : "t");
#endif
}

int hs_lua_dump_stripped(lua_State *L, lua_Writer writer, void *context)
{
#if LUA_VERSION_NUM < 503
    return luaU_dump(L, ((const Closure *)lua_topointer(L, -1))->l.p, writer, context, true);
#else
    return lua_dump(L, writer, context, true);
#endif
}

int hs_lua_resume(lua_State *L, lua_State *caller)
{
#if LUA_VERSION_NUM == 501
    (void)caller;
    return lua_resume(L, 0);
#elif LUA_VERSION_NUM < 504
    return lua_resume(L, caller, 0);
#else
    int results;
    return lua_resume(L, caller, 0, &results);
#endif
}

void hs_lua_unwind(lua_State *L)
{
#if LUA_VERSION_NUM < 504
    (void)L;
#elif HS_RESET_TAKES_CALLER
    lua_resetthread(L, NULL);
#else
    if (HS_UNWINDS)
        lua_resetthread(L);
#endif
}

lua_State *hs_lua_usable_thread(lua_State *L)
{
    if (HS_UNWINDS)
        return L;
    luaL_checkstack(L, 1, HS_NO_MEMORY_MESSAGE);
    lua_State *thread = lua_newthread(L);
    lua_insert(L, -2);
    lua_xmove(L, thread, 1);
    return thread;
}

void hs_lua_on_warning(lua_State *L, void (*warn)(void *, const char *, int), void *context)
{
#if LUA_VERSION_NUM < 504
    (void)L, (void)warn, (void)context;
#else
    lua_setwarnf(L, warn, context);
#endif
}

const char *hs_lua_to_string(lua_State *L, int index, size_t *length)
{
#if LUA_VERSION_NUM == 501
    if (!luaL_callmeta(L, index, "__tostring"))
        lua_pushvalue(L, index);
    return lua_tolstring(L, -1, length);
#else
    return luaL_tolstring(L, index, length);
#endif
}

bool hs_lua_push_default_files(lua_State *L)
{
#if LUA_VERSION_NUM == 501
    lua_getfield(L, -1, "read");
    bool found = lua_iscfunction(L, -1);
    if (found)
        lua_getfenv(L, -1);
    lua_remove(L, found ? -2 : -1);
    return found;
#else
    lua_pushvalue(L, LUA_REGISTRYINDEX);
    return true;
#endif
}

size_t hs_lua_userdata_size(lua_State *L, int index)
{
#if LUA_VERSION_NUM == 501
    return lua_type(L, index) == LUA_TUSERDATA ? lua_objlen(L, index) : 0;
#else
    return lua_type(L, index) == LUA_TUSERDATA ? (size_t)lua_rawlen(L, index) : 0;
#endif
}
