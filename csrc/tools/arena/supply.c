#include "tools/arena/supply.h"

static void account(HsSupply *supply, const void *block, size_t size, const void *placed)
{
    bool repeated =
        HS_COLLECTS_WHEN_REFUSED && block == supply->refused && size == supply->refused_size;
    supply->refused_size = 0;
    if (block && block == supply->strings) {
        supply->strings = placed ? placed : block;
    } else if (placed) {
        supply->unmet -= repeated;
        supply->just_unmet -= repeated;
    } else {
        supply->collected = repeated;
        supply->unmet += !repeated;
        supply->just_unmet += !repeated;
        supply->refused = block;
        supply->refused_size = repeated ? 0 : size;
    }
}

HS_RARE static void *answer_specially(HsSupply *supply, void *block, size_t old_size, size_t size,
                                      void *placed)
{
    if (!HS_RESIZING_MAY_FAIL && block && !placed && size <= old_size) {
        supply->arena.live -= old_size - size;
        supply->unshrunk++;
        return block;
    }
    if (HS_RESIZING_MAY_FAIL && !supply->strings) {
        if (hs_lua_new_type(block, old_size) == LUA_TSTRING)
            supply->strings = supply->latest;
        supply->latest = placed;
    }
    account(supply, block, size, placed);
    return placed;
}

void *hs_supply_call(void *context, void *block, size_t old_size, size_t size)
{
    HsSupply *supply = context;
    void *placed = hs_arena_call(&supply->arena, block, old_size, size);
    if (size &&
        (!placed || supply->refused_size || (HS_RESIZING_MAY_FAIL && block == supply->strings)))
        placed = answer_specially(supply, block, old_size, size, placed);
    if (supply->just_unmet && size && placed && hs_lua_new_type(block, old_size) > LUA_TSTRING)
        supply->just_unmet = 0;
    return placed;
}
