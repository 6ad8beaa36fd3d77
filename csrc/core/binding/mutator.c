/* The methods for names, references and counts.
 *
 * Those that change a reference or a hold are also functions of the form f(heap, client, ...),
 * through which a history listens. */
#include "core/binding/client.h"
#include "core/heap/state.h"
#include "heapsim/counting.h"

#include <string.h>

/* ---- Names ---- */

static int heap_name(lua_State *L)
{
    HsHeap *heap = hs_check_heap(L);
    uint64_t address = hs_check_address(L, 2, heap);
    const char *name = NULL;
    HsError error;
    if (lua_isnoneornil(L, 3)) {
        hs_check_status(L, hs_heap_name(heap, address, &name, &error), &error);
        hs_push_name(L, name);
        return 1;
    }
    if (lua_toboolean(L, 3))
        name = hs_check_text(L, 3, "the name");
    if (lua_isnumber(L, 3))
        hs_refuse(L, 3, "the name", "one that does not read as a number");
    hs_check_status(L, hs_heap_set_name(heap, address, name, &error), &error);
    lua_pushinteger(L, (lua_Integer)address);
    return 1;
}

static int heap_at(lua_State *L)
{
    const HsHeap *heap = hs_check_heap(L);
    uint64_t address;
    HsError error;
    HsStatus status = hs_heap_at(heap, hs_check_text(L, 2, "the name"), &address, &error);
    if (status != HS_OK) {
        hs_refuse_swept(L, heap, 1, hs_names_find(&heap->swept.names, lua_tostring(L, 2)), "");
        return hs_push_failure(L, status, &error);
    }
    lua_pushinteger(L, (lua_Integer)address);
    return 1;
}

/* ---- Reading ---- */

static size_t check_field(lua_State *L, int index)
{
    return (size_t)hs_check_range(L, index, "the field", 1, HS_MAX_FIELDS);
}

static int heap_get(lua_State *L)
{
    const HsHeap *heap = hs_check_heap(L);
    uint64_t from = hs_check_address(L, 2, heap);
    uint64_t to = 0;
    HsError error;
    hs_check_status(L, hs_heap_get(heap, from, check_field(L, 3), &to, &error), &error);
    hs_push_address(L, to);
    return 1;
}

/* is_weak(heap, from, field, to): of a field, or if that is nil of the link to `to`; nil if there
 * is none. */
static int is_weak(lua_State *L)
{
    const HsHeap *heap = hs_check_heap(L);
    HsStrength strength = HS_NO_REFERENCE;
    HsError error;
    hs_check_status(L,
                    hs_heap_strength(heap, hs_check_address(L, 2, heap),
                                     lua_isnil(L, 3) ? 0 : check_field(L, 3),
                                     hs_check_address(L, 4, heap), &strength, &error),
                    &error);
    lua_pushboolean(L, strength == HS_WEAK_REFERENCE);
    return strength != HS_NO_REFERENCE;
}

static int heap_count(lua_State *L)
{
    const HsHeap *heap = hs_check_heap(L);
    uint64_t count = 0;
    HsError error;
    hs_check_status(L, hs_counting_count(heap, hs_check_address(L, 2, heap), &count, &error),
                    &error);
    lua_pushinteger(L, (lua_Integer)count);
    return 1;
}

/* ---- Changing ---- */

typedef enum { SET, LINK, UNLINK, RETAIN, RELEASE } Verb;

typedef struct {
    Verb verb;
    uint64_t from, to;
    size_t field;
    bool weak;
} Change;

/* Reads {weak = true}. Other values pass, such as the further results of a call. */
HS_RARE static bool check_weak(lua_State *L, int index)
{
    if (lua_type(L, index) == LUA_TSTRING && strcmp(lua_tostring(L, index), "weak") == 0)
        hs_refuse(L, index, "the options", "a table, such as {weak = true}");
    bool weak = false;
    for (lua_pushnil(L); lua_istable(L, index) && lua_next(L, index); lua_pop(L, 1)) {
        int key = lua_gettop(L) - 1;
        if (lua_type(L, key) != LUA_TSTRING || strcmp(lua_tostring(L, key), "weak") != 0)
            hs_refuse(L, key, "an option's name", "weak");
        if (!lua_isboolean(L, -1))
            hs_refuse(L, key + 1, "weak", "true or false");
        weak = lua_toboolean(L, -1);
    }
    return weak;
}

static inline Change check_change(lua_State *L, const HsHeap *heap, Verb verb, int first)
{
    Change change = {verb, hs_check_address(L, first, heap), HS_NO_ADDRESS, 0, false};
    if (verb == SET)
        change.field = check_field(L, ++first);
    if (verb == LINK || verb == UNLINK || (verb == SET && !lua_isnoneornil(L, first + 1))) {
        change.to = hs_check_address(L, first + 1, heap);
        if (verb == SET && change.to == HS_NO_ADDRESS)
            hs_raise(L, "-1 is outside the heap; nil empties a field");
    }
    change.weak =
        (verb == SET || verb == LINK) && lua_gettop(L) > first + 1 && check_weak(L, first + 2);
    return change;
}

static inline HsStatus apply(HsHeap *heap, Change change, const HsClient *client, HsSweep *freed,
                             HsError *error)
{
    switch (change.verb) {
    case SET:
        return (change.weak ? hs_mutator_set_weak : hs_mutator_set)(
            heap, change.from, change.field, change.to, client, freed, error);
    case LINK:
        return change.weak
                   ? hs_mutator_link_weak(heap, change.from, change.to, client, freed, error)
                   : hs_mutator_link(heap, change.from, change.to, client, error);
    case UNLINK:
        return hs_mutator_unlink(heap, change.from, change.to, client, freed, error);
    case RETAIN:
        return hs_counting_retain(heap, change.from, client, error);
    default:
        return hs_counting_release(heap, change.from, client, freed, error);
    }
}

static inline bool can_free(const HsHeap *heap, Change change)
{
    return heap->uses & HS_USES_COUNTS && (change.verb != LINK || change.weak) &&
           change.verb != RETAIN;
}

static inline int change_quietly(lua_State *L, Verb verb)
{
    static const HsClient nobody = {0};
    HsHeap *heap = hs_check_heap(L);
    Change change = check_change(L, heap, verb, 2);
    HsSweep *freed = can_free(heap, change) ? &hs_new_scratch(L)->sweep : NULL;
    HsError error;
    hs_check_status(L, apply(freed ? hs_check_heap(L) : heap, change, &nobody, freed, &error),
                    &error);
    if (freed)
        hs_push_addresses(L, &freed->freed);
    return freed != NULL;
}

static int change_aloud(lua_State *L, Verb verb)
{
    const HsHeap *heap = hs_check_heap(L);
    Change change = check_change(L, heap, verb, 3);
    bool frees = can_free(heap, change);
    HsGcCall call;
    hs_gc_call_begin(L, &call);
    hs_gc_call_finish(&call, apply(hs_gc_call_heap(&call), change, &call.client,
                                   &call.scratch->sweep, &call.error));
    if (frees)
        hs_push_addresses(L, &call.scratch->sweep.freed);
    return frees;
}

#define METHOD_AND_FUNCTION(name, verb)                                                            \
    static int heap_##name(lua_State *L)                                                           \
    {                                                                                              \
        return change_quietly(L, verb);                                                            \
    }                                                                                              \
    static int watched_##name(lua_State *L)                                                        \
    {                                                                                              \
        return change_aloud(L, verb);                                                              \
    }

METHOD_AND_FUNCTION(set, SET)
METHOD_AND_FUNCTION(link, LINK)
METHOD_AND_FUNCTION(unlink, UNLINK)
METHOD_AND_FUNCTION(retain, RETAIN)
METHOD_AND_FUNCTION(release, RELEASE)

void hs_open_mutator(lua_State *L)
{
    static const luaL_Reg methods[] = {{"name", heap_name},       {"at", heap_at},
                                       {"get", heap_get},         {"count", heap_count},
                                       {"set", heap_set},         {"link", heap_link},
                                       {"unlink", heap_unlink},   {"retain", heap_retain},
                                       {"release", heap_release}, {NULL, NULL}};
    static const luaL_Reg functions[] = {{"set", watched_set},
                                         {"link", watched_link},
                                         {"unlink", watched_unlink},
                                         {"retain", watched_retain},
                                         {"release", watched_release},
                                         {"is_weak", is_weak},
                                         {NULL, NULL}};
    hs_add_methods(L, &hs_heap_box, methods);
    hs_define_functions(L, functions);
}
