/* Traces: loading, saving and replaying them. */
#include "system/system.h"
#include "tools/binding/parts.h"
#include "tools/logs/finder.h"
#include "tools/outcome/replay.h"
#include "tools/replay/replay.h"

static void end_trace(void *object)
{
    hs_trace_free(object);
}

const HsBoxType hs_trace_box = {"heapsim.trace", "trace", "the trace is closed", .end = end_trace};

bool hs_report_progress(void *L, size_t done)
{
    lua_pushvalue(L, HS_REPORTER);
    lua_pushinteger(L, (lua_Integer)done);
    return lua_pcall(L, 1, 0, 0) == LUA_OK;
}

typedef struct {
    lua_State *L;
    int descriptor;
    size_t done;
} Input;

static HsStatus read_reporting(void *context, void *bytes, size_t capacity, size_t *count,
                               HsError *error)
{
    Input *input = context;
    HsStatus status = hs_read_input(&input->descriptor, bytes, capacity, count, error);
    return hs_report_progress(input->L, input->done += *count) ? status : HS_STOPPED;
}

/* The text stays on the stack. */
static const char *check_pattern(lua_State *L, int patterns, const char *name)
{
    int index = hs_push_field(L, patterns, name);
    return lua_isnil(L, index) ? NULL : hs_check_text(L, index, "a pattern");
}

static HsLoadOptions check_load_options(lua_State *L, int index)
{
    HsLoadOptions options = {0};
    if (lua_isnoneornil(L, index))
        return options;
    if (!lua_istable(L, index))
        hs_refuse(L, index, "the options", "a table");
    int pid = hs_push_field(L, index, "pid");
    if (!lua_isnil(L, pid))
        options.pid = hs_check_range(L, pid, "pid", 1, LUA_MAXINTEGER);
    options.lenient = lua_toboolean(L, hs_push_field(L, index, "lenient"));
    int patterns = hs_push_field(L, index, "patterns");
    if (lua_istable(L, patterns)) {
        options.patterns.alloc_line = check_pattern(L, patterns, "alloc");
        options.patterns.realloc_line = check_pattern(L, patterns, "realloc");
        options.patterns.free_line = check_pattern(L, patterns, "free");
        options.failed_line = check_pattern(L, patterns, "failed");
    }
    int overhead = hs_push_field(L, index, "overhead");
    if (!lua_isnil(L, overhead))
        options.overhead = hs_check_range(L, overhead, "overhead", 0, LUA_MAXINTEGER);
    return options;
}

/* load(path, reporter, options): the trace, or nil, a message, the status, and the line or 0. */
static int trace_load(lua_State *L)
{
    const char *path = hs_check_text(L, 1, "the path");
    HsLoadOptions options = check_load_options(L, 3);
    HsBox *box = hs_new_box(L, &hs_trace_box);
    Input input = {.L = L};
    HsTrace *trace = NULL;
    uint64_t line = 0;
    HsError error;
    HsStatus status = hs_open_input(path, &input.descriptor, &error);
    if (status == HS_OK)
        status = hs_trace_load((HsSource){read_reporting, &input}, &options, &trace, &line, &error);
    hs_close_input(input.descriptor);
    if (status == HS_STOPPED)
        return lua_error(L);
    if (status != HS_OK) {
        hs_push_status(L, status, &error);
        lua_pushinteger(L, (lua_Integer)line);
        return 4;
    }
    box->object = trace;
    hs_add_weight(L, hs_trace_info(trace).operations * 16);
    return 1;
}

static int trace_stats(lua_State *L)
{
    HsTraceInfo info = hs_trace_info(hs_check_box(L, 1, &hs_trace_box)->object);
    hs_new_result(L, 0, 9);
    hs_set_string(L, "format", info.format);
    hs_set_integer(L, "ops", info.operations);
    hs_set_integer(L, "allocations", info.allocations);
    hs_set_integer(L, "peak_blocks", info.peak_blocks);
    hs_set_integer(L, "peak_live", info.peak_live);
    hs_set_integer(L, "live", info.final_live);
    hs_set_integer(L, "unknown_frees", info.unknown_frees);
    hs_set_integer(L, "missing_frees", info.missing_frees);
    if (info.cut_line)
        hs_set_integer(L, "cut_line", info.cut_line);
    return 1;
}

/* core.touching(trace) */
static int trace_touching(lua_State *L)
{
    const HsTrace *trace = hs_check_box(L, 1, &hs_trace_box)->object;
    lua_pushboolean(L, trace->touching);
    return 1;
}

/* core.is_library_frame(text) */
static int is_library_frame(lua_State *L)
{
    lua_pushboolean(L, hs_is_library_frame(luaL_checkstring(L, 1)));
    return 1;
}

static int trace_warnings(lua_State *L)
{
    HsBox *box = hs_check_box(L, 1, &hs_trace_box);
    hs_new_result(L, 0, 0);
    for (size_t i = 0;; i++) {
        /* Making a string may run a finalizer that closes the trace. */
        const HsWarning *found = box->object ? hs_trace_warning(box->object, i) : NULL;
        if (!found)
            return 1;
        HsWarning warning = *found;
        lua_pushstring(L, warning.message);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
}

static HsStatus write_trace(const void *trace, HsSink sink, HsError *error)
{
    return hs_trace_write(trace, sink, error);
}

static int trace_save(lua_State *L)
{
    const HsTrace *trace = hs_check_box(L, 1, &hs_trace_box)->object;
    const char *path = hs_check_text(L, 2, "the path");
    HsError error;
    return hs_push_verdict(L, hs_write_file(path, write_trace, trace, &error), &error);
}

/* A call of the form f(trace, reporter, model, ...). */
typedef struct {
    HsBox *box;
    HsConfig model;
    HsProgress progress;
    HsError error;
} Call;

static Call begin(lua_State *L)
{
    Call call = {.model = hs_check_config(L, 3), .progress = {hs_report_progress, L}};
    call.box = hs_check_box(L, 1, &hs_trace_box);
    call.box->users++;
    return call;
}

static HsStatus finish(const Call *call, HsStatus status)
{
    call->box->users--;
    return status;
}

/* core.operation(trace, number): "alloc", "realloc" or "free", the number of its block, and a size.
 */
static int trace_operation(lua_State *L)
{
    static const char *const kinds[] = {
        [HS_ALLOCATE] = "alloc", [HS_RESIZE] = "realloc", [HS_RELEASE] = "free"};
    const HsTrace *trace = hs_check_box(L, 1, &hs_trace_box)->object;
    HsOperation operation =
        trace->operations
            .at[hs_check_range(L, 2, "the operation", 1, (lua_Integer)trace->operations.count) - 1];
    lua_pushstring(L, kinds[hs_kind(&operation)]);
    lua_pushinteger(L, hs_slot(&operation));
    lua_pushinteger(L, (lua_Integer)hs_min(operation.size, INT64_MAX));
    return 3;
}

/* core.line_of(trace, operation) */
static int trace_line_of(lua_State *L)
{
    const HsTrace *trace = hs_check_box(L, 1, &hs_trace_box)->object;
    lua_Unsigned index = (lua_Unsigned)luaL_checkinteger(L, 2) - 1;
    if (index >= trace->operations.count || !trace->operations.at[index].line)
        return 0;
    lua_pushinteger(L, trace->operations.at[index].line);
    return 1;
}

/* replay(trace, reporter, model, with_holders): the outcome, as fields. */
static int trace_replay(lua_State *L)
{
    bool with_holders = lua_toboolean(L, 4);
    lua_settop(L, 4);
    HsOutcome *outcome = hs_new_outcome(L);
    Call call = begin(L);
    HsStatus status = hs_put_replay(outcome, call.box->object, &call.model, with_holders,
                                    &call.progress, &call.error);
    hs_check_status(L, finish(&call, status), &call.error);
    hs_push_outcome(L, outcome);
    return 1;
}

static int trace_heap_at(lua_State *L)
{
    size_t count = (size_t)hs_check_range(L, 4, "the number of operations", 0, HS_MAX_OPERATIONS);
    lua_settop(L, 4);
    hs_new_box(L, &hs_heap_box);
    Call call = begin(L);
    lua_insert(L, -2);
    HsHeap *heap;
    HsStatus status =
        hs_replay_on_heap(call.box->object, &call.model, count, &call.progress, &heap, &call.error);
    if (finish(&call, status) != HS_OK)
        return hs_push_failure(L, status, &call.error);
    return hs_adopt_heap(L, heap);
}

void hs_open_traces(lua_State *L)
{
    static const luaL_Reg methods[] = {
        {"stats", trace_stats}, {"warnings", trace_warnings}, {NULL, NULL}};
    static const luaL_Reg functions[] = {{"load", trace_load},
                                         {"save", trace_save},
                                         {"replay", trace_replay},
                                         {"heap_at", trace_heap_at},
                                         {"operation", trace_operation},
                                         {"line_of", trace_line_of},
                                         {"touching", trace_touching},
                                         {"is_library_frame", is_library_frame},
                                         {NULL, NULL}};
    hs_define_box(L, &hs_trace_box, methods);
    lua_setfield(L, -2, "Trace");
    hs_define_functions(L, functions);
}
