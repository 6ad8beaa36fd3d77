#include "tools/host/idle.h"

#include <string.h>

enum { MOST_STEPS = 1000000, MOST_CALLS = 100000 };

static bool is_trial(const HsGuest *guest)
{
    return hs_field_number(guest->job, "trial", false);
}

static int give_up(lua_State *L)
{
    hs_guest_leave(hs_guest_of(L));
}

/* Each function that runs becomes a key of the registry. */
static void note_call(lua_State *L, lua_Debug *event)
{
    if (event->event == LUA_HOOKCOUNT || ++hs_guest_of(L)->steps > MOST_CALLS)
        give_up(L);
    lua_getinfo(L, "f", event);
    lua_pushboolean(L, true);
    lua_rawset(L, LUA_REGISTRYINDEX);
}

static void replace(lua_State *L, const char *library, const char *name)
{
    lua_getglobal(L, library);
    if (lua_istable(L, -1)) {
        lua_pushcfunction(L, give_up);
        lua_setfield(L, -2, name);
    }
    lua_pop(L, 1);
}

void hs_idle_watch(lua_State *L, HsGuest *guest)
{
    static const char *const barred[][2] = {
        {"io", "open"},    {"io", "popen"},    {"io", "input"},        {"io", "output"},
        {"io", "lines"},   {"os", "execute"},  {"os", "remove"},       {"os", "rename"},
        {"os", "tmpname"}, {"debug", "debug"}, {"package", "loadlib"}, {"debug", "sethook"},
        {"_G", "dofile"},  {"_G", "loadfile"}};
    if (!is_trial(guest))
        return;
    for (size_t i = 0; i < HS_COUNT(barred); i++)
        replace(L, barred[i][0], barred[i][1]);
    lua_getglobal(L, "package");
    if (lua_istable(L, -1)) {
        lua_getfield(L, -1, HS_SEARCHERS);
        if (lua_istable(L, -1)) {
            lua_pushcfunction(L, give_up);
            lua_rawseti(L, -2, 3); /* the first that looks for C modules */
        }
        lua_pop(L, 1);
    }
    lua_pop(L, 1);
    lua_sethook(L, note_call, LUA_MASKCALL | LUA_MASKCOUNT, MOST_STEPS);
}

typedef struct {
    HsGuest *guest;
    const char *chunk_name; /* NULL: a function of any chunk counts */
    size_t count;
    bool ran;
} Offers;

typedef void Visit(lua_State *L, Offers *offers, const char *name);

/* Whether the value on top is a function of the script's. */
static bool is_offer(lua_State *L, const Offers *offers)
{
    if (!lua_isfunction(L, -1) || lua_iscfunction(L, -1))
        return false;
    lua_Debug function;
    lua_pushvalue(L, -1);
    lua_getinfo(L, ">S", &function);
    return !offers->chunk_name || strcmp(function.source, offers->chunk_name) == 0;
}

static void visit_fields(lua_State *L, Offers *offers, Visit *visit)
{
    for (lua_pushnil(L); lua_next(L, -2); lua_pop(L, 1))
        if (lua_type(L, -2) == LUA_TSTRING && is_offer(L, offers))
            visit(L, offers, lua_tostring(L, -2));
}

/* Visits each function that `call` could name, on top of the stack. This allocates nothing. */
static void visit_offers(lua_State *L, Offers *offers, Visit *visit)
{
    if (lua_istable(L, -1))
        visit_fields(L, offers, visit);
    else if (is_offer(L, offers))
        visit(L, offers, NULL);
    lua_pushglobaltable(L);
    if (lua_istable(L, -1))
        visit_fields(L, offers, visit);
    lua_pop(L, 1);
}

static void count_offer(lua_State *L, Offers *offers, const char *name)
{
    (void)name;
    offers->count++;
    lua_pushvalue(L, -1);
    lua_rawget(L, LUA_REGISTRYINDEX);
    offers->ran |= lua_toboolean(L, -1) != 0;
    lua_pop(L, 1);
}

static void put_offer(lua_State *L, Offers *offers, const char *name)
{
    (void)L;
    char field[32];
    snprintf(field, sizeof field, "idle.%zu", ++offers->count);
    if (name)
        hs_put_text(offers->guest->outcome, field, name);
    else
        hs_put_boolean(offers->guest->outcome, field, true);
}

void hs_idle_report(lua_State *L, HsGuest *guest)
{
    bool stripped = hs_field_number(guest->job, "precompile", false);
    Offers offers = {guest, stripped ? NULL : hs_field(guest->job, "chunk_name", NULL), 0, false};
    visit_offers(L, &offers, count_offer);
    if (!is_trial(guest)) {
        if (offers.count)
            hs_put_boolean(guest->outcome, "offers", true);
        return;
    }
    offers.count = 0;
    if (!offers.ran)
        visit_offers(L, &offers, put_offer);
    hs_guest_leave(guest);
}
