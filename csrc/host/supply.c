#include "host/supply.h"

#include "host/version.h"

HS_RARE static void account(HsSupply *supply, const void *block, size_t size, const void *placed)
{
    bool repeated = block == supply->refused && size == supply->refused_size;
    supply->refused_size = 0;
    if (block == supply->strings && (block || size == HS_FIRST_STRING_TABLE)) {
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

void *hs_supply_call(void *context, void *block, size_t old_size, size_t size)
{
    HsSupply *supply = context;
    void *placed = hs_arena_call(&supply->arena, block, old_size, size);
    if (size && (!placed || supply->refused_size || block == supply->strings))
        account(supply, block, size, placed);
    if (supply->just_unmet && size && placed && hs_lua_new_type(block, old_size) > LUA_TSTRING)
        supply->just_unmet = 0;
    return placed;
}
