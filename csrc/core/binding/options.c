/* The options of a heap or a model string, as tables. */
#include "core/models/options.h"
#include "core/binding/parts.h"
#include "core/binding/plugin.h"
#include "core/heap/state.h"

static void set_regions(lua_State *L, const HsConfig *config)
{
    if (!config->value[HS_REGIONS])
        return;
    hs_new_result(L, (size_t)config->value[HS_REGIONS], 0);
    for (uint64_t i = 0; i < config->value[HS_REGIONS]; i++) {
        lua_pushinteger(L, (lua_Integer)(hs_region_end(config, i) - hs_region_start(config, i)));
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    lua_setfield(L, -2, "regions");
}

/* The names of the quiet options that were not given. */
static void set_unused(lua_State *L, const HsConfig *config)
{
    lua_newtable(L);
    for (HsOption option = 0; option < HS_OPTION_COUNT; option++)
        if ((config->type->quiet | HS_TAKES(HS_COUNTING) | HS_TAKES(HS_STRESS)) & ~config->given &
            HS_TAKES(option))
            hs_set_boolean(L, hs_config_name(config, option), true);
    lua_setfield(L, -2, "unused");
}

/* Pushes the options, with `model` for its name, and a table of further facts. */
static int push_config(lua_State *L, HsConfig config)
{
    hs_push_model(L, &config);
    int own = lua_gettop(L);
    hs_new_result(L, 0, HS_OPTION_COUNT);
    hs_set_string(L, "model", config.type->name);
    for (HsOption option = 0; option < HS_OPTION_COUNT; option++) {
        const char *name = hs_config_name(&config, option);
        const char *word = hs_config_word(&config, option);
        if (option == HS_REGIONS)
            set_regions(L, &config);
        else if (name && hs_option_is_flag(option))
            hs_set_boolean(L, name, config.value[option]);
        else if (name && word)
            hs_set_string(L, name, word);
        else if (name)
            hs_set_integer(L, name, config.value[option]);
    }
    lua_createtable(L, 0, 4);
    lua_pushvalue(L, own);
    lua_setfield(L, -2, "own");
    hs_set_string(L, "picks",
                  config.chooser ? "the free block that the fit function chooses"
                                 : config.type->picks);
    hs_set_string(L, "rules", config.type->rules);
    hs_set_boolean(L, "sized", config.given & (HS_TAKES(HS_SIZE) | HS_TAKES(HS_REGIONS)));
    hs_set_integer(L, "max_size", hs_config_max_size(&config));
    hs_set_integer(L, "max_real_size", HS_MAX_REAL_SIZE);
    set_unused(L, &config);
    return 2;
}

/* Describes a heap, or a model string; or returns nil and what is wrong with that. */
static int describe(lua_State *L)
{
    if (lua_type(L, 1) != LUA_TSTRING && !lua_istable(L, 1))
        return push_config(L, hs_check_heap(L)->model->config);
    HsConfig config;
    HsError error;
    HsStatus status = hs_to_config(L, 1, &config, &error);
    return status == HS_OK ? push_config(L, config) : hs_push_verdict(L, status, &error);
}

/* A model's options in order, each as {name, values, least}. */
static int model_options(lua_State *L)
{
    HsConfig config;
    HsError text;
    hs_check_status(L, hs_config_parse(&config, hs_check_text(L, 1, "the model"), &text), &text);
    lua_newtable(L);
    for (HsOption option = 0; option < HS_OPTION_COUNT; option++) {
        if (!hs_config_name(&config, option))
            continue;
        lua_newtable(L);
        hs_set_string(L, "name", hs_config_name(&config, option));
        hs_set_integer(L, "least", hs_option_values(option, text.message, sizeof text.message));
        hs_set_string(L, "values", text.message);
        lua_rawseti(L, -2, (lua_Integer)lua_rawlen(L, -2) + 1);
    }
    return 1;
}

static int parse_size(lua_State *L)
{
    uint64_t size;
    if (hs_parse_size(hs_check_text(L, 1, "the size"), &size))
        lua_pushinteger(L, (lua_Integer)size);
    else
        lua_pushnil(L);
    return 1;
}

void hs_open_options(lua_State *L)
{
    static const luaL_Reg functions[] = {{"describe", describe},
                                         {"model_options", model_options},
                                         {"parse_size", parse_size},
                                         {NULL, NULL}};
    hs_define_functions(L, functions);

    lua_newtable(L);
    for (lua_Integer i = 0; hs_model_types[i]; i++) {
        lua_pushstring(L, hs_model_types[i]->name);
        lua_rawseti(L, -2, i + 1);
    }
    lua_setfield(L, -2, "models");
}
