/* Given with -include to a device's Lua, so that its runs repeat: the hash seed is the job's. Lua
 * 5.1 has none. */
#ifndef HS_SEED_H
#define HS_SEED_H

extern unsigned hs_hash_seed;

/* Lua 5.4 says `seed = luai_makeseed(L);`. Lua 5.2 and 5.3 say `h = luai_makeseed();` and go on to
 * mix in addresses, one of which moves with the size of the environment; so there it returns.
 * Lua 5.5 says `return luai_makeseed();`. */
#define HS_SEED_OF_L hs_hash_seed
#define HS_SEED_OF_                                                                                \
    hs_hash_seed;                                                                                  \
    return hs_hash_seed

#undef luai_makeseed
#define luai_makeseed(state) HS_SEED_OF_##state

/* table.sort would take its pivots from the clock. */
#undef l_randomizePivot
#define l_randomizePivot(...) hs_hash_seed

#endif
