/* Heaps: making them, and the methods that take or return single values. */
#include "core/binding/address.h"
#include "core/binding/parts.h"
#include "core/binding/plugin.h"
#include "core/heap/state.h"
#include "core/models/options.h"

enum { MOST_READ = 1 << 30 };

static void end_heap(void *object)
{
    hs_heap_close(object);
}

static HsGraph heap_graph(void *object)
{
    return hs_heap_graph(object);
}

static bool is_calling(const void *object)
{
    return ((const HsHeap *)object)->model->calling;
}

const HsBoxType hs_heap_box = {"heapsim.heap", "heap",     "the heap is closed",
                               end_heap,       heap_graph, is_calling};

static inline uint64_t check_size(lua_State *L, int index)
{
    lua_Integer number = lua_tointeger(L, index);
    if (number >= 1)
        return (uint64_t)number;
    uint64_t size = 0;
    if (lua_type(L, index) != LUA_TSTRING ||
        !hs_parse_size(hs_check_text(L, index, "the size"), &size) || size == 0)
        hs_refuse(L, index, "the size", "an integer of at least 1");
    return size;
}

int hs_adopt_heap(lua_State *L, HsHeap *heap)
{
    HsBox *box = lua_touserdata(L, -1);
    const HsModel *model = heap->model;
    box->object = heap;
    box->auto_collect = model->config.value[HS_AUTO_COLLECT];
    box->stress = model->config.value[HS_STRESS];
    hs_keep_plugin(L, lua_gettop(L), &model->config);
    hs_add_weight(L, model->type->state_size + heap->records.count * 128 +
                         (model->bytes ? model->config.value[HS_SIZE] : 0));
    return 1;
}

static int new_heap(lua_State *L)
{
    HsConfig config;
    HsHeap *heap;
    HsError error;
    HsStatus status = hs_to_config(L, 1, &config, &error);
    hs_new_box(L, &hs_heap_box);
    if (status == HS_OK)
        status = hs_heap_open(&config, &heap, &error);
    if (status == HS_CORRUPT)
        hs_check_status(L, status, &error);
    return status == HS_OK ? hs_adopt_heap(L, heap) : hs_push_status(L, status, &error);
}

static int heap_clone(lua_State *L)
{
    lua_settop(L, 1);
    hs_new_box(L, &hs_heap_box);
    HsHeap *copy;
    HsError error;
    hs_check_status(L, hs_heap_clone(hs_check_heap(L), &copy, &error), &error);
    return hs_adopt_heap(L, copy);
}

/* A request of alloc or realloc. */
typedef struct {
    bool resizing;
    uint64_t address, size;
    const int64_t *data;
} Request;

static inline HsStatus attempt(HsHeap *heap, Request *request, HsError *error)
{
    if (request->resizing)
        return hs_heap_realloc(heap, &request->address, request->size, error);
    return hs_heap_alloc(heap, request->size, request->data, &request->address, error);
}

/* After a failed attempt: collects and tries once more if the heap does that, or reports. */
static int recover(lua_State *L, HsBox *box, Request request, HsStatus status, HsError *error)
{
    if (!box->auto_collect || (status != HS_EXHAUSTED && status != HS_FRAGMENTED))
        return hs_push_failure(L, status, error);
    ((HsHeap *)box->object)->failures--; /* only the second attempt counts */
    bool in_cycle = ((HsHeap *)box->object)->marks.in_cycle;
    bool collected = !in_cycle && hs_reclaim(L, request.resizing ? 2 : 0);
    status = attempt(hs_check_heap(L), &request, error);
    if (status == HS_OK) {
        lua_pushinteger(L, (lua_Integer)request.address);
        return 1;
    }
    const char *hint = in_cycle ? " (auto_collect waits for the incremental cycle to finish)"
                                : " (auto_collect has no roots; give them with set_roots)";
    HsError hinted;
    hs_say(&hinted, "%s%s", error->message, collected ? "" : hint);
    return hs_push_failure(L, status, &hinted);
}

/* Collects first, and afterwards has the Lua half note where a new block was asked for. */
HS_RARE static int serve_stressed(lua_State *L, Request request)
{
    HsError error;
    const HsMarks *marks = &hs_check_heap(L)->marks;
    hs_check_status(L, hs_require_unlocked(marks, &error), &error);
    if (request.resizing) {
        uint32_t id;
        hs_check_status(L, hs_heap_find(hs_check_heap(L), request.address, "realloc", &id, &error),
                        &error);
    }
    if (!marks->in_cycle)
        hs_reclaim(L, request.resizing ? 2 : 0);
    HsHeap *heap = hs_check_heap(L);
    HsStatus status = attempt(heap, &request, &error);
    if (status != HS_OK)
        return hs_push_failure(L, status, &error);
    lua_Integer tag = heap->last_tag;
    if (!request.resizing) {
        hs_push_hook(L, "allocated");
        lua_pushvalue(L, 1);
        lua_pushinteger(L, tag);
        lua_call(L, 2, 0);
    }
    lua_pushinteger(L, (lua_Integer)request.address);
    return 1;
}

static inline int serve(lua_State *L, HsBox *box, Request request)
{
    if (box->stress)
        return serve_stressed(L, request);
    HsError error;
    HsStatus status = attempt(box->object, &request, &error);
    if (status != HS_OK)
        return recover(L, box, request, status, &error);
    lua_pushinteger(L, (lua_Integer)request.address);
    return 1;
}

HS_HOT static int heap_alloc(lua_State *L)
{
    HsBox *box = hs_check_box(L, 1, &hs_heap_box);
    Request request = {.size = check_size(L, 2)};
    int64_t data;
    if (!lua_isnoneornil(L, 3)) {
        data = hs_check_integer(L, 3, "the data");
        request.data = &data;
    }
    return serve(L, box, request);
}

static int heap_realloc(lua_State *L)
{
    HsBox *box = hs_check_box(L, 1, &hs_heap_box);
    uint64_t address = hs_check_address(L, 2, box->object);
    return serve(L, box, (Request){true, address, check_size(L, 3), NULL});
}

HS_HOT static int heap_free(lua_State *L)
{
    HsHeap *heap = hs_check_heap(L);
    HsError error;
    hs_check_status(L, hs_heap_free(heap, hs_check_address(L, 2, heap), &error), &error);
    return 0;
}

static int heap_tag(lua_State *L)
{
    HsHeap *heap = hs_check_heap(L);
    int64_t tag = 0;
    HsError error;
    hs_check_status(L, hs_heap_tag(heap, hs_check_address(L, 2, heap), &tag, &error), &error);
    lua_pushinteger(L, tag);
    return 1;
}

static int heap_free_tag(lua_State *L)
{
    HsHeap *heap = hs_check_heap(L);
    HsError error;
    int64_t tag = hs_check_integer(L, 2, "the tag");
    HsStatus status = hs_heap_free_tag(heap, tag, &error);
    for (uint32_t number = heap->swept.oldest; status != HS_OK && number;
         number = heap->swept.blocks.at[number].next)
        hs_refuse_swept(L, heap, 1, heap->swept.blocks.at[number].tag == tag ? number : 0, "");
    hs_check_status(L, status, &error);
    return 0;
}

static int heap_write(lua_State *L)
{
    HsHeap *heap = hs_check_heap(L);
    uint64_t address = hs_check_address(L, 2, heap);
    if (lua_type(L, 3) != LUA_TSTRING)
        hs_refuse(L, 3, "what is written", "a string");
    size_t length;
    const char *bytes = lua_tolstring(L, 3, &length);
    HsError error;
    hs_refuse_swept(L, heap, 1, length ? hs_swept_at(&heap->swept, address, length) : 0, "");
    hs_check_status(L, hs_heap_write(heap, address, bytes, length, &error), &error);
    return 0;
}

static int heap_read(lua_State *L)
{
    HsHeap *heap = hs_check_heap(L);
    uint64_t address = hs_check_address(L, 2, heap);
    uint64_t wanted = hs_check_range(L, 3, "the length", 0, LUA_MAXINTEGER);
    HsError error;
    hs_check_status(L, hs_heap_require_range(heap, address, wanted, &error), &error);
    size_t length = (size_t)hs_check_range(L, 3, "the length", 0, MOST_READ);
    luaL_Buffer buffer;
    char *bytes = luaL_buffinitsize(L, &buffer, length);
    hs_check_status(L, hs_heap_read(hs_check_heap(L), address, bytes, length, &error), &error);
    luaL_pushresultsize(&buffer, length);
    return 1;
}

static int heap_optimize(lua_State *L)
{
    HsHeap *heap = hs_check_heap(L);
    HsError error;
    hs_check_status(L, hs_heap_optimize(heap, &error), &error);
    lua_pushinteger(L, (lua_Integer)hs_heap_stats(heap).largest_free);
    return 1;
}

static int heap_restart(lua_State *L)
{
    HsError error;
    hs_check_status(L, hs_heap_restart(hs_check_heap(L), &error), &error);
    return 0;
}

static int heap_check(lua_State *L)
{
    HsError error;
    return hs_push_verdict(L, hs_heap_check(hs_check_heap(L), &error), &error);
}

/* stress(heap [, true]): whether it has that option, which this can also give it. */
static int stress(lua_State *L)
{
    HsBox *box = hs_to_box(L, 1, &hs_heap_box);
    if (box && lua_toboolean(L, 2)) {
        HsConfig *config = &hs_check_heap(L)->model->config;
        config->value[HS_STRESS] = box->stress = true;
        config->given |= HS_TAKES(HS_STRESS);
    }
    lua_pushboolean(L, box && box->stress);
    return 1;
}

void hs_open_heap(lua_State *L)
{
    static const luaL_Reg methods[] = {
        {"alloc", heap_alloc}, {"realloc", heap_realloc},   {"free", heap_free},
        {"tag", heap_tag},     {"free_tag", heap_free_tag}, {"write", heap_write},
        {"read", heap_read},   {"optimize", heap_optimize}, {"restart", heap_restart},
        {"check", heap_check}, {"clone", heap_clone},       {NULL, NULL}};
    static const luaL_Reg functions[] = {{"new", new_heap}, {"stress", stress}, {NULL, NULL}};
    hs_define_box(L, &hs_heap_box, methods);
    lua_setfield(L, -2, "Heap");
    hs_define_functions(L, functions);
}
