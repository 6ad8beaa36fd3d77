/* What a heap looks like, as tables. */
#include "core/base/bins.h"
#include "core/binding/address.h"
#include "core/binding/parts.h"
#include "core/heap/state.h"
#include "heapsim/mutator.h"

#include <string.h>

enum { MOST_BINS = 1 << 15 };

typedef struct {
    HsScratch *scratch;
    uint64_t wanted;
    bool out_of_memory;
} Gathering;

static bool gather(void *context, const HsBlock *block)
{
    Gathering *gathering = context;
    gathering->out_of_memory = !HS_PUSH(gathering->scratch->blocks, *block);
    return !gathering->out_of_memory && gathering->scratch->blocks.count < gathering->wanted;
}

void hs_push_block(lua_State *L, const HsBlock *block)
{
    hs_new_result(L, 0, 8);
    hs_set_integer(L, "address", block->address);
    hs_set_integer(L, "size", block->size);
    hs_set_boolean(L, "free", block->free);
    hs_set_integer(L, "start", block->start);
    hs_set_integer(L, "extent", block->extent);
    hs_set_integer(L, "requested", block->requested);
    hs_set_integer(L, "tag", (uint64_t)block->tag);
    hs_set_boolean(L, "marked", block->marked);
    if (block->has_data)
        hs_set_integer(L, "data", (uint64_t)block->data);
}

/* Sets `links`: the targets of the fields, with false for an empty one. */
static void set_fields(lua_State *L, uint64_t address, HsAddresses *fields)
{
    HsError error;
    fields->count = 0;
    if (hs_heap_fields(hs_check_heap(L), address, fields, &error) == HS_NO_MEMORY)
        hs_raise(L, "%s", error.message);
    hs_new_result(L, fields->count, 0);
    for (size_t i = 0; i < fields->count; i++) {
        if (fields->at[i] == HS_NO_ADDRESS)
            lua_pushboolean(L, false);
        else
            lua_pushinteger(L, (lua_Integer)fields->at[i]);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    lua_setfield(L, -2, "links");
}

/* Adds what an allocated block has of the features in `uses`. A finalizer may have freed it by now.
 */
static void set_traits(lua_State *L, const HsBlock *block, unsigned uses, HsScratch *scratch)
{
    static const char *const colors[] = {
        [HS_WHITE] = "white", [HS_GREY] = "grey", [HS_BLACK] = "black"};
    const char *name = NULL;
    if (uses & HS_USES_NAMES &&
        hs_heap_name(hs_check_heap(L), block->address, &name, NULL) == HS_OK) {
        hs_push_name(L, name);
        lua_setfield(L, -2, "name");
    }
    if (uses & HS_USES_FIELDS)
        set_fields(L, block->address, &scratch->first);
    if (uses & HS_USES_COUNTS)
        hs_set_integer(L, "count", block->count);
    if (uses & HS_USES_COLORS)
        hs_set_string(L, "color", colors[block->color]);
    if (uses & HS_USES_AGES)
        hs_set_string(L, "age", block->old ? "old" : "young");
}

/* The blocks, with the features that the heap uses and those in `also`. */
static int list_blocks(lua_State *L, unsigned also)
{
    const HsHeap *heap = hs_check_heap(L);
    unsigned uses = heap->uses | also;
    bool foreign = heap->model->type->foreign;
    uint64_t from = 0;
    Gathering gathering = {.wanted = UINT64_MAX};
    if (lua_type(L, 2) == LUA_TSTRING && !lua_isnumber(L, 2))
        from = hs_check_address(L, 2, heap);
    else if (!lua_isnoneornil(L, 2))
        from = hs_check_range(L, 2, "the address", 0, LUA_MAXINTEGER);
    if (!lua_isnoneornil(L, 3))
        gathering.wanted = hs_check_range(L, 3, "the count", 1, LUA_MAXINTEGER);
    HsScratch *scratch = gathering.scratch = hs_new_scratch(L);
    hs_heap_visit(hs_check_heap(L), from, gather, &gathering);
    if (gathering.out_of_memory)
        hs_raise(L, "not enough memory on this machine");
    hs_new_result(L, scratch->blocks.count, 0);
    for (size_t i = 0; i < scratch->blocks.count; i++) {
        hs_push_block(L, &scratch->blocks.at[i]);
        if (scratch->blocks.at[i].swept || (foreign && scratch->blocks.at[i].free))
            hs_set_string(L, "state", scratch->blocks.at[i].swept ? "swept" : "other");
        if (uses && !scratch->blocks.at[i].free)
            set_traits(L, &scratch->blocks.at[i], uses, scratch);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    return 1;
}

static int heap_blocks(lua_State *L)
{
    return list_blocks(L, 0);
}

/* As blocks, with colours and ages whether or not the heap has used them. */
static int full_blocks(lua_State *L)
{
    return list_blocks(L, HS_USES_COLORS | HS_USES_AGES);
}

/* address_of(heap, value): the address that it is or names; nothing if it cannot be one. */
static int address_of(lua_State *L)
{
    const HsHeap *heap = hs_check_heap(L);
    int valid;
    uint64_t address = (uint64_t)lua_tointegerx(L, 2, &valid);
    if (!valid && lua_type(L, 2) == LUA_TSTRING)
        valid = hs_heap_at(heap, lua_tostring(L, 2), &address, NULL) == HS_OK;
    lua_pushinteger(L, (lua_Integer)address);
    return valid && address <= LUA_MAXINTEGER;
}

/* The columns of the features that a heap uses, as a set. */
static int used_columns(lua_State *L)
{
    unsigned uses = hs_check_heap(L)->uses;
    lua_createtable(L, 0, 5);
    hs_set_boolean(L, "name", uses & HS_USES_NAMES);
    hs_set_boolean(L, "links", uses & HS_USES_FIELDS);
    hs_set_boolean(L, "count", uses & HS_USES_COUNTS);
    hs_set_boolean(L, "color", uses & HS_USES_COLORS);
    hs_set_boolean(L, "age", uses & HS_USES_AGES);
    return 1;
}

static int heap_stats(lua_State *L)
{
    HsHeap *heap = hs_check_heap(L);
    HsStats stats = hs_heap_stats(heap);
    uint64_t swept = heap->swept.count;
    bool stress = heap->model->config.value[HS_STRESS];
    bool searches = heap->model->type->searched != NULL;
    hs_new_result(L, 0, 12);
    hs_set_integer(L, "size", stats.size);
    hs_set_integer(L, "live", stats.live);
    hs_set_integer(L, "peak_live", stats.peak_live);
    hs_set_integer(L, "free_bytes", stats.free_bytes);
    hs_set_integer(L, "largest_free", stats.largest_free);
    hs_set_integer(L, "allocated_blocks", stats.allocated_blocks);
    hs_set_integer(L, "free_blocks", stats.free_blocks);
    hs_set_integer(L, "overhead", stats.overhead);
    hs_set_integer(L, "footprint", stats.footprint);
    hs_set_integer(L, "failures", stats.failures);
    hs_set_number(L, "fragmentation", stats.fragmentation);
    if (stress)
        hs_set_integer(L, "swept_blocks", swept);
    if (searches)
        hs_set_integer(L, "searched", stats.searched);
    return 1;
}

static int heap_links(lua_State *L)
{
    uint64_t address = hs_check_address(L, 2, hs_check_heap(L));
    HsScratch *scratch = hs_new_scratch(L);
    HsError error;
    hs_check_status(L, hs_heap_links(hs_check_heap(L), address, &scratch->first, &error), &error);
    hs_push_addresses(L, &scratch->first);
    return 1;
}

/* The starts and extents of an explicit free list, in turn. */
static int free_list(lua_State *L)
{
    HsScratch *scratch = hs_new_scratch(L);
    const HsModel *model = hs_check_heap(L)->model;
    HsError error;
    hs_check_status(L, hs_heap_require_known(hs_check_heap(L), "show its free list", &error),
                    &error);
    if (!model->type->listed)
        hs_raise(L, "a %s heap keeps no explicit free list; see blocks()", model->type->name);
    for (HsSpan entry = {0}; model->type->listed(model, &entry);)
        if (!HS_PUSH(scratch->first, entry.start) || !HS_PUSH(scratch->first, entry.extent))
            hs_raise(L, "not enough memory on this machine");
    hs_push_addresses(L, &scratch->first);
    return 1;
}

static int start_of_last(lua_State *L)
{
    HsHeap *heap = hs_check_heap(L);
    size_t count = (size_t)hs_check_range(L, 2, "the count", 1, HS_MAX_BLOCKS);
    lua_pushinteger(L, (lua_Integer)hs_heap_start_of_last(heap, count));
    return 1;
}

/* The allocated share of each of `count` slices of the heap's first `length` bytes. */
static int occupancy(lua_State *L)
{
    const HsConfig *config = &hs_check_heap(L)->model->config;
    HsBins bins = {.from = config->value[HS_BASE]};
    bins.length = hs_check_range(L, 2, "the length", 1, (lua_Integer)config->value[HS_SIZE]);
    bins.count =
        (size_t)hs_check_range(L, 3, "the count", 1, (lua_Integer)hs_min(bins.length, MOST_BINS));
    size_t size = bins.count * sizeof *bins.bytes;
    bins.bytes = memset(lua_newuserdatauv(L, size, 0), 0, size);
    const HsModel *model = hs_check_heap(L)->model;
    HsSpan span = hs_model_first(model);
    do {
        if (!span.free)
            hs_bins_cover(&bins, span.start, hs_span_end(&span), true);
    } while (hs_model_next(model, &span));
    lua_createtable(L, (int)bins.count, 0);
    for (size_t bin = 0; bin < bins.count; bin++) {
        lua_pushnumber(L, hs_bin_share(&bins, bin));
        lua_rawseti(L, -2, (lua_Integer)bin + 1);
    }
    return 1;
}

void hs_open_heap_views(lua_State *L)
{
    static const luaL_Reg methods[] = {
        {"blocks", heap_blocks}, {"stats", heap_stats}, {"links", heap_links}, {NULL, NULL}};
    static const luaL_Reg functions[] = {{"free_list", free_list},
                                         {"full_blocks", full_blocks},
                                         {"address_of", address_of},
                                         {"used_columns", used_columns},
                                         {"start_of_last", start_of_last},
                                         {"occupancy", occupancy},
                                         {NULL, NULL}};
    hs_add_methods(L, &hs_heap_box, methods);
    hs_define_functions(L, functions);
}
