/* The cell machine. Lists are numbers here; the Lua half gives them names. */
#include "heapsim/cells.h"
#include "core/binding/parts.h"
#include "core/models/options.h"

static void end_cells(void *object)
{
    hs_cells_close(object);
}

static HsGraph cells_graph(void *object)
{
    return hs_cells_graph(object);
}

const HsBoxType hs_cells_box = {"heapsim.cells", "cell machine", "the cell machine is closed",
                                end_cells, .graph = cells_graph};

static HsCells *check_cells(lua_State *L)
{
    return hs_check_box(L, 1, &hs_cells_box)->object;
}

static size_t check_list(lua_State *L, HsCells *cells)
{
    return (size_t)hs_check_range(L, 2, "the list", 0, (lua_Integer)hs_cells_lists(cells));
}

static int adopt(lua_State *L, HsBox *box, HsCells *cells, bool auto_collect)
{
    box->object = cells;
    box->auto_collect = auto_collect;
    hs_add_weight(L, hs_cells_size(cells) * sizeof(HsCell));
    return 1;
}

static int new_cells(lua_State *L)
{
    size_t size = (size_t)hs_check_range(L, 1, "size", 1, HS_MAX_CELLS);
    size_t lists = (size_t)hs_check_range(L, 2, "the number of lists", 1, HS_MAX_LISTS);
    bool auto_collect = lua_toboolean(L, 3);
    HsBox *box = hs_new_box(L, &hs_cells_box);
    HsCells *cells;
    HsError error;
    hs_check_status(L, hs_cells_new(size, lists, &cells, &error), &error);
    return adopt(L, box, cells, auto_collect);
}

/* The options of a string such as "cells,size=20", which is read as a model's is. */
static int cells_options(lua_State *L)
{
    static const HsModelType type = {.name = "cells", .max_size = HS_MAX_CELLS};
    HsConfig config;
    HsError error;
    hs_check_status(L, hs_config_read(&config, &type, hs_check_text(L, 1, "the model"), &error),
                    &error);
    lua_createtable(L, 0, 2);
    hs_set_boolean(L, "auto_collect", config.value[HS_AUTO_COLLECT]);
    if (config.value[HS_SIZE])
        hs_set_integer(L, "size", config.value[HS_SIZE]);
    return 1;
}

static int cells_clone(lua_State *L)
{
    lua_settop(L, 1);
    HsBox *box = hs_new_box(L, &hs_cells_box);
    HsBox *original = hs_check_box(L, 1, &hs_cells_box);
    HsCells *copy;
    HsError error;
    hs_check_status(L, hs_cells_clone(original->object, &copy, &error), &error);
    return adopt(L, box, copy, original->auto_collect);
}

static int change_list(lua_State *L,
                       HsStatus (*change)(HsCells *, size_t, int64_t, int32_t *, HsError *))
{
    HsBox *box = hs_check_box(L, 1, &hs_cells_box);
    size_t list = check_list(L, box->object);
    int64_t key = hs_check_integer(L, 3, "the key");
    int32_t cell;
    HsError error;
    HsStatus status = change(box->object, list, key, &cell, &error);
    if (status == HS_EXHAUSTED && box->auto_collect && hs_reclaim(L, 0))
        status = change(check_cells(L), list, key, &cell, &error);
    if (status != HS_OK)
        return hs_push_failure(L, status, &error);
    lua_pushinteger(L, cell);
    return 1;
}

static int cells_insert(lua_State *L)
{
    return change_list(L, hs_cells_insert);
}

static int cells_delete(lua_State *L)
{
    return change_list(L, hs_cells_delete);
}

static int cells_head(lua_State *L)
{
    HsCells *cells = check_cells(L);
    lua_pushinteger(L, hs_cells_head(cells, check_list(L, cells)));
    return 1;
}

static int cells_keys(lua_State *L)
{
    size_t list = check_list(L, check_cells(L));
    HsScratch *scratch = hs_new_scratch(L);
    HsCells *cells = check_cells(L);
    for (int32_t at = hs_cells_head(cells, list); at != HS_END_OF_LIST;) {
        HsCell cell = hs_cells_at(cells, at);
        if (!HS_PUSH(scratch->first, (uint64_t)cell.key))
            hs_raise(L, "not enough memory on this machine");
        at = cell.next;
    }
    hs_push_addresses(L, &scratch->first);
    return 1;
}

/* All the cells, or `count` from `first` on. */
static int cells_cells(lua_State *L)
{
    lua_Integer size = (lua_Integer)hs_cells_size(check_cells(L));
    uint64_t first = lua_isnoneornil(L, 2) ? 1 : hs_check_range(L, 2, "the first cell", 1, size);
    uint64_t count = (uint64_t)size - first + 1;
    if (!lua_isnoneornil(L, 3))
        count = hs_min(count, hs_check_range(L, 3, "the count", 1, LUA_MAXINTEGER));
    hs_new_result(L, (size_t)count, 0);
    for (uint64_t i = 0; i < count; i++) {
        HsCell cell = hs_cells_at(check_cells(L), (int32_t)(first + i));
        hs_new_result(L, 0, 3);
        if (cell.has_key)
            hs_set_integer(L, "key", (uint64_t)cell.key);
        hs_set_integer(L, "next", (uint64_t)(int64_t)cell.next);
        hs_set_integer(L, "mark", cell.marked);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    return 1;
}

static int cells_check(lua_State *L)
{
    HsError error;
    return hs_push_verdict(L, hs_cells_check(check_cells(L), &error), &error);
}

void hs_open_cells(lua_State *L)
{
    static const luaL_Reg methods[] = {
        {"cells", cells_cells}, {"check", cells_check}, {"clone", cells_clone}, {NULL, NULL}};
    static const luaL_Reg functions[] = {{"cells", new_cells},
                                         {"cells_options", cells_options},
                                         {"insert", cells_insert},
                                         {"delete", cells_delete},
                                         {"head", cells_head},
                                         {"keys", cells_keys},
                                         {NULL, NULL}};
    hs_define_box(L, &hs_cells_box, methods);
    lua_setfield(L, -2, "Cells");
    hs_define_functions(L, functions);
    hs_set_integer(L, "LIST_ROOTS", HS_LIST_ROOT(0));
    hs_set_integer(L, "MAX_CELLS", HS_MAX_CELLS);
}
