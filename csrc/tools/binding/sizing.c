/* What sizing asks of a trace. A band is named by a model string and a size in it. */
#include "core/models/options.h"
#include "tools/binding/parts.h"
#include "tools/sizing/survey.h"

enum { TRACE = 1, MODEL, BAND };

static const HsTrace *check_trace(lua_State *L)
{
    return hs_check_box(L, TRACE, &hs_trace_box)->object;
}

static uint64_t check_size(lua_State *L, int index)
{
    return hs_check_range(L, index, "the size", 1, (lua_Integer)HS_MAX_SIZE);
}

static HsConfig check_band(lua_State *L)
{
    HsConfig config;
    HsError error;
    hs_check_status(L, hs_config_parse(&config, hs_check_text(L, MODEL, "the model"), &error),
                    &error);
    config.value[HS_SIZE] = check_size(L, BAND);
    if (config.type->complete_for_size)
        config.type->complete_for_size(&config);
    return config;
}

/* band(trace, model, from): the band that begins there. If no heap can be made in it, `error` says
 * why. */
static int band(lua_State *L)
{
    HsConfig config = check_band(L);
    HsBand found = {0};
    HsError error;
    HsStatus status = hs_trace_band(check_trace(L), &config, &found, &error);
    if (status != HS_INVALID)
        hs_check_status(L, status, &error);
    lua_createtable(L, 0, 5);
    hs_set_integer(L, "from", config.value[HS_SIZE]);
    hs_set_integer(L, "to", found.to);
    hs_set_integer(L, "least", status == HS_OK ? found.least : found.to + 1);
    hs_set_integer(L, "grain", found.grain);
    hs_set_boolean(L, "ranged", found.ranged);
    hs_set_string(L, "error", status == HS_OK ? NULL : error.message);
    return 1;
}

static void end_survey(void *object)
{
    free(((HsSurvey *)object)->stretches.at);
    free(object);
}

static const HsBoxType survey_box = {"heapsim.survey", "survey", .end = end_survey};

/* survey(trace, model, band, from, size): the stretches as `ends` and `verdicts`, and more. */
static int survey(lua_State *L)
{
    static const char *const verdicts[] = {"open", "fails", "fits"};
    HsConfig config = check_band(L);
    uint64_t from = check_size(L, BAND + 1);
    config.value[HS_SIZE] = check_size(L, BAND + 2);
    HsSurvey *found = hs_new_boxed(L, &survey_box, sizeof *found);
    HsError error;
    hs_check_status(L, hs_trace_survey(check_trace(L), &config, from, found, &error), &error);
    size_t count = found->stretches.count;
    lua_createtable(L, 0, 8);
    hs_set_integer(L, "done", found->done);
    hs_set_integer(L, "footprint", found->footprint);
    if (found->stretches.at[count - 1].verdict == HS_FAILS) {
        hs_shortage_explain(&found->shortage, &error);
        hs_set_string(L, "error", error.message);
    }
    lua_createtable(L, (int)count, 0);
    lua_createtable(L, (int)count, 0);
    for (size_t i = 0; i < count; i++) {
        lua_pushinteger(L, (lua_Integer)found->stretches.at[i].to);
        lua_rawseti(L, -3, (lua_Integer)i + 1);
        lua_pushstring(L, verdicts[found->stretches.at[i].verdict]);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    lua_setfield(L, -3, "verdicts");
    lua_setfield(L, -2, "ends");
    return 1;
}

static int digest(lua_State *L)
{
    lua_pushinteger(L, (lua_Integer)hs_trace_digest(check_trace(L)));
    return 1;
}

void hs_open_sizing(lua_State *L)
{
    static const luaL_Reg functions[] = {
        {"band", band}, {"survey", survey}, {"digest", digest}, {NULL, NULL}};
    hs_define_box(L, &survey_box, NULL);
    lua_pop(L, 1);
    hs_define_functions(L, functions);
}
