/* The site of each block of a hosted state, and what each site held at the peak and at the latest
 * refusal. All of it is kept outside the heap, and Lua makes the same requests with it as without.
 */
#ifndef HS_CENSUS_H
#define HS_CENSUS_H

#include "tools/arena/supply.h"
#include "tools/census/position.h"
#include "tools/outcome/fields.h"

/* A table's array or hash part is known as one once it has doubled during the calls. */
typedef enum { HS_PLAIN, HS_STRING, HS_STACK, HS_ARRAY_PART, HS_HASH_PART } HsRole;

typedef struct {
    unsigned char *at;
    size_t size;
    uint32_t site;
    HsRole role;
    uint32_t grower; /* of a part: the site that first doubled it */
} HsCounted;

typedef enum { HS_AT_PEAK, HS_AT_REFUSAL, HS_MOMENTS } HsMoment;

/* A site's holding is copied for a moment only when it first changes after it. */
typedef struct {
    HsHolding now, then[HS_MOMENTS];
    uint64_t copied[HS_MOMENTS]; /* the number of that moment */
} HsAccount;

typedef struct {
    uint64_t address, size, extent;
    uint32_t site;
} HsHeldPin;

typedef struct {
    HsSupply *supply;
    lua_State *main;  /* NULL while the state is being made */
    uint32_t state;   /* the site of Lua's own blocks */
    uint32_t outside; /* the site while no Lua function runs */
    bool calling;     /* the script's callback */
    bool ended;       /* so later refusals do not count */

    HS_ARRAY(HsCounted) blocks;
    uint32_t *places;             /* in `blocks`, from 1, by offset / HS_ARENA_ALIGN */
    HS_ARRAY(HsAccount) accounts; /* by site */
    uint64_t moments[HS_MOMENTS]; /* how many there have been */
    uint64_t requests;
    HS_ARRAY(HsHeldPin) pins;
    uint32_t refused_site;

    HsPositions positions;
    const void *thread;  /* just made, so that the next block is its stack */
    const void *fresh;   /* made by the latest call, and no object */
    const void *earlier; /* what was fresh before that */
} HsCensus;

/* A census of a supply whose arena is open, or NULL if there is no memory. */
HsCensus *hs_census_new(HsSupply *supply);
void hs_census_free(HsCensus *census);

/* A lua_Alloc over a census. */
void *hs_census_call(void *context, void *block, size_t old_size, size_t size);

/* Counts what follows as the code of a chunk, or with NULL as Lua's own again. */
void hs_census_compiling(HsCensus *census, const char *chunk_name);

/* Puts `sites`, and for a refusal any `pins`. */
void hs_census_put(const HsCensus *census, HsMoment moment, HsOutcome *outcome);

static inline HsSites *hs_census_sites(const HsCensus *census)
{
    return &census->supply->arena.builder.trace.sites;
}

/* The live block that begins at an address, or NULL. */
HsCounted *hs_census_find(const HsCensus *census, const void *address);

/* Notes that this machine has no memory, which fails the job. */
void hs_census_fail(const HsCensus *census);

#endif
