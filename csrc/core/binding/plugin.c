#include "core/binding/plugin.h"

#include "core/binding/parts.h"
#include "core/heap/state.h"
#include "core/models/options.h"

enum { TICK = 1000, MOST_DEPTH = 4, MOST_FRAMES = 16 };

static const char running_key = 0;

static HsPlugin *plugin_of(const HsConfig *config)
{
    return config->chooser ? (HsPlugin *)((char *)config->chooser - offsetof(HsPlugin, chooser))
                           : (HsPlugin *)config->allocator;
}

static HsPlugin **running_in(lua_State *L)
{
    lua_rawgetp(L, LUA_REGISTRYINDEX, &running_key);
    HsPlugin **running = lua_touserdata(L, -1);
    lua_pop(L, 1);
    return running;
}

/* ---- Running the code ---- */

void hs_push_stack(lua_State *L, int most)
{
    lua_Debug frame;
    lua_newtable(L);
    for (int level = 0, count = 0; count < most && lua_getstack(L, level, &frame); level++) {
        lua_getinfo(L, "Sln", &frame);
        if (frame.currentline <= 0)
            continue;
        lua_createtable(L, 0, 3);
        hs_set_string(L, "file", frame.source[0] == '@' ? frame.source + 1 : frame.short_src);
        hs_set_integer(L, "line", (uint64_t)frame.currentline);
        hs_set_string(L, "name", frame.name);
        lua_rawseti(L, -2, ++count);
    }
}

void hs_note_stack(lua_State *L, const HsPlugin *plugin)
{
    if (!lua_isnil(plugin->shelf, HS_SHELF_STACK))
        return;
    hs_push_stack(L, MOST_FRAMES);
    hs_shelve(L, plugin, HS_SHELF_STACK);
}

static int on_error(lua_State *L)
{
    hs_note_stack(L, *running_in(L));
    return 1;
}

/* Once the budget is spent every instruction raises, so no pcall can go on. */
static void on_tick(lua_State *L, lua_Debug *frame)
{
    (void)frame;
    HsPlugin *plugin = *running_in(L);
    if (!plugin || (plugin->budget -= TICK) > 0)
        return;
    lua_sethook(L, on_tick, LUA_MASKCOUNT, 1);
    hs_note_stack(L, plugin);
    lua_pushliteral(L, "it did not return");
    lua_error(L);
}

/* Calls body(plugin, context). False if that raises or does not return. */
static bool run(HsPlugin *plugin, HsModel *model, lua_CFunction body, void *context)
{
    lua_State *L = plugin->thread;
    HsPlugin *outer = *plugin->running;
    const char *frozen = model->frozen ? *model->frozen : NULL;
    const char *calling =
        "the heap cannot be changed or closed while its allocator or fit function runs";
    if (plugin->depth || (outer && outer->depth >= MOST_DEPTH))
        return false;
    plugin->depth = outer ? outer->depth + 1 : 1;
    *plugin->running = plugin;
    plugin->budget = plugin->patience;
    model->calling = true;
    if (model->frozen)
        *model->frozen = calling;
    lua_pushnil(L);
    hs_shelve(L, plugin, HS_SHELF_STACK);
    lua_sethook(L, plugin->bare ? NULL : on_tick, LUA_MASKCOUNT, TICK);
    lua_pushcfunction(L, on_error);
    lua_pushcfunction(L, body);
    lua_pushlightuserdata(L, plugin);
    lua_pushlightuserdata(L, context);
    bool returned = lua_pcall(L, 2, 0, 1) == LUA_OK;
    if (!returned)
        hs_shelve(L, plugin, HS_SHELF_RAISED);
    lua_settop(L, 0);
    if (model->frozen && *model->frozen == calling)
        *model->frozen = frozen;
    model->calling = false;
    *plugin->running = outer;
    plugin->depth = 0;
    return returned && plugin->budget > 0;
}

/* Has the next HS_CORRUPT that is raised be worded by this plugin. The slot exists, so this cannot
 * fail. */
static void leave_to_blame(const HsPlugin *plugin)
{
    lua_pushvalue(plugin->shelf, HS_SHELF_ITSELF);
    lua_rawsetp(plugin->shelf, LUA_REGISTRYINDEX, &hs_blame_key);
}

/* The plugin's __call: gives what the model's `blame` makes of the failure. */
static int word_failure(lua_State *L)
{
    HsPlugin *plugin = luaL_checkudata(L, 1, HS_MEMORY_TYPE);
    const HsForeign *heap = &plugin->faulty;
    hs_unshelve(L, plugin, HS_SHELF_MODEL);
    lua_getfield(L, -1, "blame");
    lua_insert(L, -2);
    lua_newtable(L);
    hs_set_string(L, "kind", plugin->budget > 0 ? heap->fault.kind : "hang");
    hs_set_string(L, "what", heap->fault.what.message);
    hs_set_string(L, "detail", heap->fault.detail.message);
    hs_set_integer(L, "victim", heap->fault.victim.end - heap->fault.victim.extent);
    hs_set_integer(L, "victim_size", heap->fault.victim.extent);
    hs_set_integer(L, "verb", heap->call.verb);
    hs_unshelve(L, plugin, HS_SHELF_STACK);
    lua_setfield(L, -2, "stack");
    hs_unshelve(L, plugin, HS_SHELF_RAISED);
    lua_setfield(L, -2, "raised");
    lua_pushnil(L);
    hs_shelve(L, plugin, HS_SHELF_RAISED);
    lua_call(L, 2, 2);
    return 2;
}

/* ---- A fit function ---- */

typedef struct {
    const HsModel *model;
    const HsRange *holes;
    size_t count, chosen;
} Choice;

static int call_fit(lua_State *L)
{
    Choice *choice = lua_touserdata(L, 2);
    hs_unshelve(L, lua_touserdata(L, 1), HS_SHELF_MODEL);
    lua_getfield(L, -1, "fit");
    hs_new_result(L, choice->count, 0);
    for (size_t i = 0; i < choice->count; i++) {
        HsSpan span = {choice->holes[i].end - choice->holes[i].extent,
                       .extent = choice->holes[i].extent};
        hs_push_block(L, &(HsBlock){hs_span_address(choice->model, &span),
                                    hs_span_size(choice->model, &span), span.start, span.extent,
                                    .tag = -1, .free = true});
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    lua_pushinteger(L, (lua_Integer)choice->model->request);
    lua_call(L, 2, 1);
    choice->chosen = lua_toboolean(L, -1) ? 0 : SIZE_MAX;
    if (choice->chosen)
        return 0;
    bool given =
        lua_istable(L, -1) && lua_getfield(L, -1, "start") == LUA_TNUMBER && lua_isinteger(L, -1);
    for (const HsRange *hole = choice->holes; given && choice->chosen < choice->count;
         hole++, choice->chosen++)
        if (hole->end - hole->extent == (uint64_t)lua_tointeger(L, -1))
            return 0;
    return luaL_error(L, "the fit function must return one of the holes that it was given, or nil");
}

static HsStatus choose(HsModel *model, const HsRange *holes, size_t count, size_t *chosen)
{
    HsPlugin *plugin = plugin_of(&model->config);
    Choice choice = {model, holes, count, 0};
    if (run(plugin, model, call_fit, &choice))
        return (*chosen = choice.chosen) < count ? HS_OK : HS_EXHAUSTED;
    leave_to_blame(plugin);
    return HS_FAIL(&model->failure, HS_CORRUPT, "the fit function failed");
}

/* ---- An allocator ---- */

typedef struct {
    HsAllocatorCall call;
    uint64_t address;
    HsStatus status;
} Answer;

static bool has_method(lua_State *L, const char *name)
{
    bool found = lua_getfield(L, -1, name) != LUA_TNIL;
    lua_pop(L, 1);
    return found;
}

/* The model's start(model, memory) gives the heap's `self`, and whether its process checks stores.
 */
static void start(lua_State *L, HsPlugin *plugin)
{
    HsForeign *heap = plugin->heap;
    hs_unshelve(L, plugin, HS_SHELF_MODEL);
    lua_getfield(L, -1, "start");
    lua_insert(L, -2);
    hs_unshelve(L, plugin, HS_SHELF_ITSELF);
    lua_call(L, 2, 2);
    heap->watched = !plugin->process || lua_toboolean(L, -1);
    heap->contents = plugin->bare ? HS_UNCHECKED : HS_FILLED;
    lua_pop(L, 1);
    heap->resizes = has_method(L, "realloc");
    heap->checks = !plugin->bare && has_method(L, "check");
    heap->restarts = plugin->process && has_method(L, "restart");
    hs_shelve(L, plugin, HS_SHELF_SELF);
}

static int call_method(lua_State *L)
{
    static const char *const names[] = {"open", "alloc", "free", "realloc", "check", "restart"};
    HsPlugin *plugin = lua_touserdata(L, 1);
    Answer *answer = lua_touserdata(L, 2);
    HsAllocatorCall call = answer->call;
    if (call.verb == HS_DO_OPEN)
        start(L, plugin);
    if (!hs_model_make_real(&plugin->heap->model)) {
        answer->status = HS_NO_MEMORY;
        return 0;
    }
    hs_unshelve(L, plugin, HS_SHELF_SELF);
    int self = lua_gettop(L);
    if (lua_getfield(L, self, names[call.verb]) == LUA_TNIL && call.verb == HS_DO_OPEN)
        return 0;
    lua_pushvalue(L, self);
    if (call.verb == HS_DO_OPEN)
        hs_unshelve(L, plugin, HS_SHELF_ITSELF);
    if (call.verb == HS_DO_FREE || call.verb == HS_DO_REALLOC)
        lua_pushinteger(L, (lua_Integer)call.address);
    if (call.verb == HS_DO_ALLOC || call.verb == HS_DO_REALLOC)
        lua_pushinteger(L, (lua_Integer)call.size);
    lua_call(L, lua_gettop(L) - self - 1, 2);

    const char *message = lua_isstring(L, -1) ? lua_tostring(L, -1) : NULL;
    if (call.verb == HS_DO_CHECK && !lua_toboolean(L, -2)) {
        hs_say(&plugin->heap->fault.detail, "%s", message ? message : "it did not return true");
        hs_foreign_fault(plugin->heap, "check", "failed its own check");
    } else if (call.verb == HS_DO_OPEN && !lua_toboolean(L, -2) &&
               (message || lua_isboolean(L, -2))) {
        hs_say(&plugin->heap->fault.detail, "%s", message ? message : "");
        hs_foreign_fault(plugin->heap, "error", "failed to open");
    } else if (call.verb == HS_DO_ALLOC || call.verb == HS_DO_REALLOC) {
        int whole = 0;
        answer->address =
            lua_type(L, -2) == LUA_TNUMBER ? (uint64_t)lua_tointegerx(L, -2, &whole) : 0;
        answer->status = lua_toboolean(L, -2) ? HS_OK : HS_EXHAUSTED;
        if (answer->status == HS_OK && !whole)
            hs_foreign_fault(plugin->heap, "error",
                             "returned %.40s, which is neither an address nor nil",
                             lua_isstring(L, -2) ? lua_tostring(L, -2) : luaL_typename(L, -2));
    }
    return 0;
}

static HsStatus call_allocator(HsForeign *heap, HsAllocatorCall call, uint64_t *address)
{
    HsPlugin *plugin = plugin_of(&heap->model.config);
    Answer answer = {call, 0, HS_OK};
    plugin->heap = heap;
    if (!run(plugin, &heap->model, call_method, &answer))
        return hs_foreign_fault(heap, "error", "raised an error");
    plugin->logging &= call.verb != HS_DO_OPEN;
    *address = answer.address;
    return answer.status;
}

static void blame(HsForeign *heap)
{
    HsPlugin *plugin = plugin_of(&heap->model.config);
    plugin->faulty = *heap;
    leave_to_blame(plugin);
}

static void close_allocator(HsForeign *heap)
{
    HsPlugin *plugin = plugin_of(&heap->model.config);
    if (plugin->process)
        plugin->end_process(plugin->process);
    plugin->heap = NULL;
    plugin->process = NULL;
}

/* ---- Reading a model ---- */

static HsPlugin *push_new_plugin(lua_State *L, int model)
{
    HsPlugin *plugin = lua_newuserdatauv(L, sizeof *plugin, 1);
    *plugin = (HsPlugin){{call_allocator, blame, close_allocator},
                         {.choose = choose},
                         .running = running_in(L),
                         .logging = true};
    plugin->shelf = lua_newthread(L);
    lua_setiuservalue(L, -2, 1);
    lua_settop(plugin->shelf, HS_SHELF_PLACES);
    luaL_setmetatable(L, HS_MEMORY_TYPE);
    lua_pushvalue(L, -1);
    hs_shelve(L, plugin, HS_SHELF_ITSELF);
    plugin->thread = lua_newthread(L);
    hs_shelve(L, plugin, HS_SHELF_THREAD);
    lua_pushvalue(L, model);
    hs_shelve(L, plugin, HS_SHELF_MODEL);
    lua_newtable(L);
    hs_shelve(L, plugin, HS_SHELF_WRITES);
    plugin->budget = plugin->patience =
        hs_check_integer(L, hs_push_field(L, model, "patience"), "patience");
    plugin->bare = lua_toboolean(L, hs_push_field(L, model, "bare"));
    lua_pop(L, 2);
    return plugin;
}

HsStatus hs_to_config(lua_State *L, int index, HsConfig *config, HsError *error)
{
    if (!lua_istable(L, index)) {
        const char *text = hs_check_text(L, index, "the model");
        lua_pushnil(L);
        return hs_config_parse(config, text, error);
    }
    HsStatus status = hs_config_parse(
        config, hs_check_text(L, hs_push_field(L, index, "text"), "the model"), error);
    lua_pop(L, 1);
    HsPlugin *plugin = push_new_plugin(L, index);
    HS_TRY(status);
    if (config->type->foreign) {
        config->allocator = &plugin->allocator;
        return HS_OK;
    }
    HS_REQUIRE(config->type->index,
               "fit can be a function in list, implicit and csapp, but not in %s",
               config->type->name);
    config->chooser = &plugin->chooser;
    config->adopt = hs_chooser_adopt;
    config->value[HS_FIT] = HS_OWN_FIT;
    return HS_OK;
}

HsConfig hs_check_config(lua_State *L, int index)
{
    HsConfig config;
    HsError error;
    hs_check_status(L, hs_to_config(L, index, &config, &error), &error);
    return config;
}

void hs_keep_plugin(lua_State *L, int box, const HsConfig *config)
{
    if (!plugin_of(config))
        return;
    hs_unshelve(L, plugin_of(config), HS_SHELF_ITSELF);
    lua_setiuservalue(L, box, 2);
}

void hs_push_model(lua_State *L, const HsConfig *config)
{
    if (plugin_of(config))
        hs_unshelve(L, plugin_of(config), HS_SHELF_MODEL);
    else
        lua_pushnil(L);
}

static int call_body(lua_State *L)
{
    hs_unshelve(L, lua_touserdata(L, 1), HS_SHELF_MODEL);
    lua_getfield(L, -1, "body");
    lua_call(L, 0, 0);
    return 0;
}

/* bounded(code): calls code.body as a fit function would be, with the table's `patience` and
 * `blame`. */
static int bounded(lua_State *L)
{
    luaL_checktype(L, 1, LUA_TTABLE);
    HsPlugin *plugin = push_new_plugin(L, 1);
    if (!run(plugin, &(HsModel){0}, call_body, NULL)) {
        leave_to_blame(plugin);
        hs_check_status(L, HS_CORRUPT, &(HsError){""});
    }
    return 0;
}

void hs_open_plugin(lua_State *L)
{
    static const luaL_Reg events[] = {{"__call", word_failure}, {NULL, NULL}};
    static const luaL_Reg functions[] = {{"bounded", bounded}, {NULL, NULL}};
    if (!running_in(L)) {
        *(HsPlugin **)lua_newuserdatauv(L, sizeof(void *), 0) = NULL;
        lua_rawsetp(L, LUA_REGISTRYINDEX, &running_key);
    }
    lua_pushboolean(L, false);
    lua_rawsetp(L, LUA_REGISTRYINDEX, &hs_blame_key);
    luaL_newmetatable(L, HS_MEMORY_TYPE);
    hs_define_functions(L, events);
    hs_set_boolean(L, "__metatable", false);
    lua_pop(L, 1);
    hs_define_functions(L, functions);
    hs_open_memory(L);
}
