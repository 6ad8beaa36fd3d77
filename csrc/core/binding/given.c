/* Making a heap or cell machine as a table describes it. The Lua half has checked the values'
 * types. */
#include "heapsim/given.h"
#include "core/binding/parts.h"
#include "core/heap/state.h"
#include "heapsim/cells.h"

enum { LIKE = 1, ROWS, HEADS };

/* An integer field of the table on top, or `absent`. */
static lua_Integer integer_or(lua_State *L, const char *name, lua_Integer absent)
{
    lua_Integer value = lua_getfield(L, -1, name) == LUA_TNIL ? absent : lua_tointeger(L, -1);
    lua_pop(L, 1);
    return value;
}

static bool has(lua_State *L, const char *name)
{
    lua_getfield(L, -1, name);
    bool found = lua_toboolean(L, -1);
    lua_pop(L, 1);
    return found;
}

/* Pushes room for an item for each of an array's. */
static void *new_items(lua_State *L, int index, size_t item_size, size_t *count)
{
    luaL_checktype(L, index, LUA_TTABLE);
    *count = (size_t)hs_min(lua_rawlen(L, index), HS_MAX_BLOCKS);
    return lua_newuserdatauv(L, *count * item_size, 0);
}

/* given_heap(like, rows): a new heap; or nil, a message and the row. */
static int given_heap(lua_State *L)
{
    size_t count;
    HsRow *rows = new_items(L, ROWS, sizeof *rows, &count);
    for (size_t i = 0; i < count; i++) {
        lua_rawgeti(L, ROWS, (lua_Integer)i + 1);
        rows[i] = (HsRow){.address = (uint64_t)integer_or(L, "address", -1),
                          .start = (uint64_t)integer_or(L, "start", -1),
                          .size = (uint64_t)integer_or(L, "size", -1),
                          .extent = (uint64_t)integer_or(L, "extent", -1),
                          .free = has(L, "free"),
                          .rank = (size_t)integer_or(L, "rank", 0),
                          .requested = (uint64_t)integer_or(L, "requested", -1),
                          .tag = integer_or(L, "tag", 0),
                          .data = integer_or(L, "data", 0),
                          .holds = (uint64_t)integer_or(L, "holds", 1),
                          .age = has(L, "old")     ? HS_OLD
                                 : has(L, "young") ? HS_YOUNG
                                                   : HS_ANY_AGE,
                          .has_data = has(L, "data"),
                          .marked = has(L, "marked")};
        lua_pop(L, 1);
    }
    hs_new_box(L, &hs_heap_box);
    HsHeap *heap;
    size_t row;
    HsError error;
    HsStatus status = hs_heap_given(hs_check_box(L, LIKE, &hs_heap_box)->object, rows, count, &heap,
                                    &row, &error);
    if (status == HS_OK)
        return hs_adopt_heap(L, heap);
    if (status != HS_INVALID)
        hs_check_status(L, status, &error);
    hs_push_verdict(L, status, &error);
    lua_pushinteger(L, (lua_Integer)row + 1);
    return 3;
}

/* given_cells(like, cells, heads): a new cell machine; or nil and a message. */
static int given_cells(lua_State *L)
{
    size_t size;
    size_t lists;
    HsCell *cells = new_items(L, ROWS, sizeof *cells, &size);
    int32_t *heads = new_items(L, HEADS, sizeof *heads, &lists);
    for (size_t i = 0; i < size; i++) {
        lua_rawgeti(L, ROWS, (lua_Integer)i + 1);
        cells[i] = (HsCell){integer_or(L, "key", 0), (int32_t)integer_or(L, "next", HS_END_OF_LIST),
                            has(L, "key"), integer_or(L, "mark", 0)};
        lua_pop(L, 1);
    }
    for (size_t i = 0; i < lists; i++) {
        lua_rawgeti(L, HEADS, (lua_Integer)i + 1);
        heads[i] = (int32_t)lua_tointeger(L, -1);
        lua_pop(L, 1);
    }
    HsBox *box = hs_new_box(L, &hs_cells_box);
    HsCells *made;
    HsError error;
    HsStatus status = hs_cells_given(cells, size, heads, lists - 1, &made, &error);
    if (status != HS_OK)
        return hs_push_verdict(L, status, &error);
    box->object = made;
    return 1;
}

static bool is_new(const HsBox *box)
{
    if (box->type == &hs_heap_box) {
        const HsHeap *heap = box->object;
        return !heap->last_tag && !heap->marks.in_cycle;
    }
    for (size_t at = 1; at <= hs_cells_size(box->object); at++)
        if (hs_cells_at(box->object, (int32_t)at).has_key)
            return false;
    return true;
}

static HsBox *check_new(lua_State *L)
{
    HsBox *box =
        hs_check_box(L, LIKE, hs_to_box(L, LIKE, &hs_cells_box) ? &hs_cells_box : &hs_heap_box);
    if (hs_box_in_use(box))
        hs_raise(L, "the %s cannot be changed or closed inside a callback", box->type->noun);
    HsError error;
    if (box->type == &hs_heap_box)
        hs_check_status(
            L, hs_heap_require_known(box->object, "put that into a given state", &error), &error);
    if (!is_new(box))
        hs_raise(L, "the %s has been used; a table is given to a new one", box->type->noun);
    return box;
}

/* given(machine [, built]): raises unless the machine is new. Then it takes over what was built. */
static int given(lua_State *L)
{
    HsBox *box = check_new(L);
    if (!lua_isnoneornil(L, 2)) {
        HsBox *built = hs_check_box(L, 2, box->type);
        void *object = box->object;
        box->object = built->object;
        built->object = object;
    }
    return 0;
}

void hs_open_given(lua_State *L)
{
    static const luaL_Reg functions[] = {
        {"given", given}, {"given_heap", given_heap}, {"given_cells", given_cells}, {NULL, NULL}};
    hs_define_functions(L, functions);
}
