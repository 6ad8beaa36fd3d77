#include "tools/census/census.h"

#include "core/models/pins.h"
#include "tools/outcome/holders.h"

#include <string.h>

HsCensus *hs_census_new(HsSupply *supply)
{
    HsCensus *census = calloc(1, sizeof *census);
    if (!census)
        return NULL;
    uint64_t size = supply->arena.model->config.value[HS_SIZE];
    census->supply = supply;
    census->places = calloc((size_t)(size / HS_ARENA_ALIGN + 1), sizeof *census->places);
    census->state = hs_site_number(hs_census_sites(census), (HsSite){.kind = HS_SITE_STATE});
    census->outside = census->state;
    if (census->places && census->state != HS_NONE)
        return census;
    hs_census_free(census);
    return NULL;
}

void hs_census_free(HsCensus *census)
{
    if (!census)
        return;
    free(census->blocks.at);
    free(census->places);
    free(census->accounts.at);
    free(census->pins.at);
    free(census);
}

void hs_census_fail(const HsCensus *census)
{
    HsArena *arena = &census->supply->arena;
    arena->status = HS_OUT_OF_MEMORY(&arena->error);
}

void hs_census_compiling(HsCensus *census, const char *chunk_name)
{
    census->outside = census->state;
    if (chunk_name)
        census->outside =
            hs_site_number(hs_census_sites(census),
                           (HsSite){HS_SITE_CODE, 0, chunk_name + 1, strlen(chunk_name + 1)});
}

/* ---- Blocks ---- */

static uint32_t *place_of(const HsCensus *census, const unsigned char *at)
{
    return &census->places[(size_t)(at - census->supply->arena.model->bytes) / HS_ARENA_ALIGN];
}

HsCounted *hs_census_find(const HsCensus *census, const void *address)
{
    const HsModel *model = census->supply->arena.model;
    uintptr_t offset = (uintptr_t)address - (uintptr_t)model->bytes;
    if (offset >= model->config.value[HS_SIZE] || offset % HS_ARENA_ALIGN)
        return NULL;
    uint32_t place = *place_of(census, address);
    return place ? &census->blocks.at[place - 1] : NULL;
}

static HsHolding *change(HsCensus *census, uint32_t site)
{
    HsAccount *account = &census->accounts.at[site];
    for (int moment = 0; moment < HS_MOMENTS; moment++) {
        if (account->copied[moment] != census->moments[moment]) {
            account->copied[moment] = census->moments[moment];
            account->then[moment] = account->now;
        }
    }
    return &account->now;
}

static void enter(HsCensus *census, HsCounted block)
{
    HsHolding *holding = change(census, block.site);
    holding->blocks++;
    holding->bytes += block.size;
    census->blocks.at[census->blocks.count++] = block;
    *place_of(census, block.at) = (uint32_t)census->blocks.count;
}

static void strike(HsCensus *census, const unsigned char *at)
{
    uint32_t *place = place_of(census, at);
    HsCounted *block = &census->blocks.at[*place - 1];
    HsHolding *holding = change(census, block->site);
    holding->blocks--;
    holding->bytes -= block->size;
    /* NOLINTNEXTLINE(clang-analyzer-core.NullDereference): the block is in the array */
    *block = census->blocks.at[--census->blocks.count];
    *place_of(census, block->at) = *place;
    *place = 0;
}

/* ---- Requests ---- */

HS_RARE static void note_refusal(HsCensus *census, const unsigned char *block, size_t size,
                                 uint32_t site)
{
    const HsArena *arena = &census->supply->arena;
    const HsModel *model = arena->model;
    census->moments[HS_AT_REFUSAL]++;
    census->refused_site = site;
    census->pins.count = 0;
    if (arena->at_failure.shortage.reason != HS_FRAGMENTED)
        return;
    uint64_t resized =
        block ? model->config.value[HS_BASE] + (uint64_t)(block - model->bytes) : HS_NOT_RESIZED;
    HsSpans spans = {0};
    bool enough =
        hs_model_pins(model, size, resized, &spans) && HS_RESERVE(census->pins, spans.count);
    for (size_t i = 0; enough && i < spans.count; i++) {
        uint64_t address = hs_span_address(model, &spans.at[i]);
        const HsCounted *pin = hs_census_find(census, hs_model_byte(model, address));
        if (pin)
            census->pins.at[census->pins.count++] =
                (HsHeldPin){address, pin->size, spans.at[i].extent, pin->site};
    }
    if (!enough)
        hs_census_fail(census);
    free(spans.at);
}

/* Notes that `part` takes over from `old`. */
static void succeed(HsCounted *part, const HsCounted *old, HsRole role)
{
    part->grower = old->role == role ? old->grower : part->site;
    part->role = role;
}

/* What a request would make. A stack keeps its site, as do Lua's own blocks. */
static HsCounted identify(HsCensus *census, const void *block, size_t size)
{
    const HsCounted *old = block ? hs_census_find(census, block) : NULL;
    const HsCounted *thread = census->thread ? hs_census_find(census, census->thread) : NULL;
    HsCounted made = old ? *old : (HsCounted){.site = census->state};
    if (thread && !old) {
        made = (HsCounted){.site = thread->site, .role = HS_STACK};
    } else if (census->main && !(old && (old->role == HS_STACK || old->site == census->state))) {
        made.site =
            hs_position(&census->positions, hs_census_sites(census), census->main, census->outside);
        if (!HS_REMAKES_ARRAYS && old && census->calling && size / 2 >= old->size)
            succeed(&made, old, HS_ARRAY_PART);
    }
    made.size = size;
    return made;
}

/* Whether two blocks have the sizes of a part and of the one that takes over from it. */
static bool may_succeed(const HsCounted *fresh, const HsCounted *old, HsRole role)
{
    size_t slots = hs_lua_slots(fresh->size, role == HS_HASH_PART);
    size_t old_slots = hs_lua_slots(old->size, role == HS_HASH_PART);
    return slots && old_slots &&
           (old->role == role || slots == 2 * old_slots ||
            (role == HS_ARRAY_PART && slots > 2 * old_slots));
}

/* Lua rehashes by making the new hash part and then freeing the old, which may be as large. Between
 * the two, Lua 5.5 may make a new array part, copy the old one into it, and free that. */
static void release(HsCensus *census, const unsigned char *at)
{
    HsCounted *fresh = census->fresh ? hs_census_find(census, census->fresh) : NULL;
    const HsCounted *old = hs_census_find(census, at);
    bool paired = fresh && fresh != old;
    bool array = HS_REMAKES_ARRAYS && paired && hs_lua_slots(fresh->size, false) &&
                 hs_lua_slots(old->size, false) &&
                 hs_lua_arrays_agree(fresh->at, fresh->size, at, old->size);
    HsRole role = array ? HS_ARRAY_PART : HS_HASH_PART;
    if (paired && may_succeed(fresh, old, role))
        succeed(fresh, old, role);
    census->fresh = array ? census->earlier : NULL;
    census->earlier = NULL;
    strike(census, at);
}

void *hs_census_call(void *context, void *block, size_t old_size, size_t size)
{
    HsCensus *census = context;
    HsArena *arena = &census->supply->arena;
    if (arena->status != HS_OK) /* the job has failed, and blocks may be missing */
        return hs_supply_call(census->supply, block, old_size, size);
    if (!size) {
        if (block)
            release(census, block);
        return hs_supply_call(census->supply, block, old_size, size);
    }
    HsCounted made = identify(census, block, size);
    if (made.site == HS_NONE || !HS_EXTEND(census->accounts, (size_t)made.site + 1) ||
        !HS_RESERVE(census->blocks, 1)) {
        hs_census_fail(census);
        return hs_supply_call(census->supply, block, old_size, size);
    }
    uint64_t peak = arena->peak_live;
    uint64_t failures = arena->at_failure.failures;
    arena->builder.site = made.site;
    made.at = hs_supply_call(census->supply, block, old_size, size);
    census->requests++;
    if (arena->at_failure.failures != failures && !census->ended)
        note_refusal(census, block, size, made.site);
    if (!made.at)
        return NULL;
    if (block)
        strike(census, block);
    int type = hs_lua_new_type(block, old_size);
    if (type == LUA_TSTRING)
        made.role = HS_STRING;
    enter(census, made);
    census->moments[HS_AT_PEAK] += arena->peak_live != peak;
    census->thread = type == LUA_TTHREAD ? made.at : NULL;
    if (!block) {
        census->earlier = census->fresh;
        census->fresh = census->calling && !type && made.role == HS_PLAIN ? made.at : NULL;
    }
    return made.at;
}

void hs_census_put(const HsCensus *census, HsMoment moment, HsOutcome *outcome)
{
    const HsSites *sites = hs_census_sites(census);
    HsHolding *holdings = calloc(census->accounts.count + 1, sizeof *holdings);
    if (!holdings) {
        outcome->out_of_memory = true;
        return;
    }
    for (size_t i = 0; i < census->accounts.count; i++) {
        const HsAccount *account = &census->accounts.at[i];
        bool changed = account->copied[moment] == census->moments[moment];
        holdings[i] = changed ? account->then[moment] : account->now;
    }
    hs_put_sites(outcome, sites, holdings, census->accounts.count);
    free(holdings);
    for (size_t i = 0; moment == HS_AT_REFUSAL && i < census->pins.count; i++) {
        const HsHeldPin *pin = &census->pins.at[i];
        hs_put_pin(outcome, i + 1, pin->address, pin->size, pin->extent, hs_site(sites, pin->site));
    }
}
