#include "core/binding/client.h"

enum { MACHINE = 1, CLIENT };

static const char *const event_names[HS_EVENT_KINDS] = {
    [HS_EVENT_ROOT] = "root",       [HS_EVENT_MARK] = "mark",   [HS_EVENT_FREE] = "free",
    [HS_EVENT_FREED] = "freed",     [HS_EVENT_GREY] = "grey",   [HS_EVENT_BLACK] = "black",
    [HS_EVENT_BARRIER] = "barrier", [HS_EVENT_LOST] = "lost",   [HS_EVENT_COPY] = "copy",
    [HS_EVENT_SCAN] = "scan",       [HS_EVENT_COUNT] = "count", [HS_EVENT_REMEMBER] = "remember",
    [HS_EVENT_RECALL] = "recall"};

static const HsBoxType marker_box = {"heapsim.marker", "mark function",
                                     .if_gone = "this function was kept past its callback; it can "
                                                "only be called until that returns"};

/* One mark function serves all the callbacks of a call. Its box holds this while one of them runs.
 */
typedef struct {
    HsMarker *marker;
    const HsHeap *heap; /* or NULL */
    bool conservative, used;
} Marking;

/* mark(address [, name]): the name is a root's, for the message. Gives false for what a
 * conservative collector passes over. */
static int mark_address(lua_State *L)
{
    Marking *marking = hs_check_box(L, lua_upvalueindex(2), &marker_box)->object;
    marking->used = true;
    int valid;
    lua_Integer address = lua_tointegerx(L, 1, &valid);
    HsError error;
    HsStatus status = valid ? hs_mark(marking->marker, (uint64_t)address, &error) : HS_INVALID;
    if (status == HS_OK)
        return 0;
    lua_settop(L, 2);
    if (marking->conservative && status == HS_INVALID &&
        (valid || !marking->heap || lua_type(L, 1) != LUA_TSTRING ||
         hs_names_find(&marking->heap->names, lua_tostring(L, 1)) == HS_NONE)) {
        lua_pushboolean(L, false);
        return 1;
    }
    HsError root = {""};
    if (lua_isstring(L, 2))
        hs_say(&root, "root %.40s: ", lua_tostring(L, 2));
    int machine = lua_upvalueindex(3);
    if (!valid &&
        hs_mark(marking->marker, hs_check_name(L, 1, marking->heap, machine, root.message),
                &error) == HS_OK)
        return 0;
    if (marking->heap)
        hs_refuse_swept(L, marking->heap, machine,
                        hs_swept_at(&marking->heap->swept, (uint64_t)address, 1), root.message);
    hs_raise(L, "%s%s", root.message, error.message);
}

/* Pushes an empty marker box, and the function that marks through it. */
static HsBox *push_marker(lua_State *L)
{
    HsBox *box = hs_new_box(L, &marker_box);
    lua_pushliteral(L, "mark");
    lua_pushvalue(L, -2);
    lua_pushvalue(L, MACHINE);
    lua_pushcclosure(L, mark_address, 3);
    return box;
}

/* Whether the value on top is an address, or a plain table that starts with one. */
static bool is_addresses(lua_State *L)
{
    int top = lua_gettop(L);
    if (lua_istable(L, top) && !lua_getmetatable(L, top)) {
        lua_pushnil(L);
        lua_next(L, top);
    }
    bool found = lua_isinteger(L, -1) || lua_type(L, -1) == LUA_TSTRING;
    lua_settop(L, top);
    return found;
}

/* A callback that marks nothing and returns addresses is refused: their blocks would be lost. */
static bool call_with_marker(HsGcCall *call, int callback, uint64_t address, HsMarker *marker)
{
    lua_State *L = call->L;
    bool tracing = callback == call->trace;
    lua_pushvalue(L, callback);
    if (tracing)
        hs_push_address(L, address);
    lua_pushvalue(L, call->mark);
    Marking marking = {marker, hs_gc_call_heap(call), call->conservative, false};
    call->marker->object = &marking;
    int status = lua_pcall(L, tracing ? 2 : 1, 1, 0);
    call->marker->object = NULL;
    if (status != LUA_OK)
        return false;
    call->refused = !marking.used && is_addresses(L);
    if (call->refused)
        hs_say(&call->refusal, "the %s must call mark with each of its references, not return them",
               tracing ? "trace hook" : "roots callback");
    lua_pop(L, 1);
    return !call->refused;
}

static bool call_roots(void *context, HsMarker *marker)
{
    HsGcCall *call = context;
    if (!call_with_marker(call, call->roots, HS_NO_ADDRESS, marker))
        return false;
    if (call->spared != HS_NO_ADDRESS)
        call->refused = hs_mark(marker, call->spared, &call->refusal) != HS_OK;
    return !call->refused;
}

static bool call_trace(void *context, uint64_t address, HsMarker *marker)
{
    HsGcCall *call = context;
    return call_with_marker(call, call->trace, address, marker);
}

static bool call_listener(void *context, HsEvent event, uint64_t address, uint64_t detail)
{
    const HsGcCall *call = context;
    lua_pushvalue(call->L, call->listeners + (int)event);
    hs_push_address(call->L, address);
    hs_push_address(call->L, detail);
    return lua_pcall(call->L, 2, 0, 0) == LUA_OK;
}

void hs_gc_call_begin(lua_State *L, HsGcCall *call)
{
    luaL_checkstack(L, HS_EVENT_KINDS + 2 * LUA_MINSTACK, NULL);
    *call = (HsGcCall){.L = L, .client = {.context = call, .listen = call_listener}};
    call->name = hs_push_field(L, CLIENT, "name");
    call->roots = hs_push_field(L, CLIENT, "roots");
    call->trace = hs_push_field(L, CLIENT, "trace");
    call->client.roots = lua_isnil(L, call->roots) ? NULL : call_roots;
    call->client.trace = lua_isnil(L, call->trace) ? NULL : call_trace;
    call->client.depth_first = lua_toboolean(L, hs_push_field(L, CLIENT, "depth_first"));
    call->client.grey_stack = lua_toboolean(L, hs_push_field(L, CLIENT, "grey_stack"));
    call->conservative = lua_toboolean(L, hs_push_field(L, CLIENT, "conservative"));
    int spared = hs_push_field(L, CLIENT, "spared");
    int on = hs_push_field(L, CLIENT, "on");
    call->listeners = on + 1;
    for (HsEvent event = 0; event < HS_EVENT_KINDS; event++)
        if (!lua_isnil(L, hs_push_field(L, on, event_names[event])))
            call->client.events |= HS_EVENT_BIT(event);

    call->marker = push_marker(L);
    call->mark = lua_gettop(L);
    call->scratch = hs_new_scratch(L);
    bool cells = hs_to_box(L, MACHINE, &hs_cells_box) != NULL;
    call->box = hs_check_box(L, MACHINE, cells ? &hs_cells_box : &hs_heap_box);
    call->graph = call->box->type->graph(call->box->object);
    call->spared =
        lua_isnil(L, spared) ? HS_NO_ADDRESS : hs_check_address(L, spared, hs_gc_call_heap(call));
    call->box->users++;
}

void hs_gc_call_finish(HsGcCall *call, HsStatus status)
{
    lua_State *L = call->L;
    call->box->users--;
    if (status == HS_OK)
        return;
    if (hs_push_error(L, call->refused ? HS_INVALID : status,
                      call->refused ? &call->refusal : &call->error))
        lua_error(L);
    const char *message = lua_tostring(L, -1);
    hs_push_position(L);
    lua_pushfstring(L, "%s: %s", lua_tostring(L, call->name), message);
    lua_concat(L, 2);
    lua_error(L);
}

void hs_open_client(lua_State *L)
{
    hs_define_box(L, &marker_box, NULL);
    lua_pop(L, 1);
}
