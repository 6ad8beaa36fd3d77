#include "tools/census/reachable.h"

#include <setjmp.h>
#include <string.h>

/* The block of one of the strings that every state begins with, or NULL. */
static const void *find_string(const HsCensus *census, const char *text)
{
    size_t size = strlen(text) + 1;
    for (size_t i = 0; i < census->blocks.count; i++) {
        const HsCounted *block = &census->blocks.at[i];
        if (block->size > size && memcmp(block->at + block->size - size, text, size) == 0)
            return block->at;
    }
    return NULL;
}

bool hs_reachable_open(HsReachable *reachable, const HsCensus *census, const char *no_memory)
{
    const void *name = find_string(census, "__gc");
    reachable->other_name = find_string(census, no_memory);
    if (!name || !reachable->other_name)
        return false;
    const HsCounted *state = &census->blocks.at[0];
    /* The first such pointer, since a later one is in the cache of C strings. */
    for (size_t i = 0; !reachable->finalizer_name && i + sizeof name <= state->size;
         i += sizeof name)
        if (memcmp(state->at + i, (const void *)&name, sizeof name) == 0)
            reachable->finalizer_name = state->at + i;
    return reachable->finalizer_name != NULL;
}

void hs_reachable_close(HsReachable *reachable)
{
    free(reachable->copy.at);
    free(reachable->sizes.at);
}

/* What Lua asks for while it collects, such as a smaller stack, comes from this machine. */
typedef union Loan {
    union Loan *next;
    HsLuaScalars alignment;
} Loan;

typedef struct {
    HsReachable *reachable;
    const HsCensus *census;
    Loan *loans;
    jmp_buf no_memory;
} Trial;

static void *note_call(void *context, void *block, size_t old_size, size_t size)
{
    Trial *trial = context;
    const HsCounted *known = hs_census_find(trial->census, block);
    if (known)
        trial->reachable->sizes.at[known - trial->census->blocks.at] =
            (size_t)hs_min(size, old_size);
    if (!size || (block && size <= old_size))
        return size ? block : NULL;
    Loan *loan = malloc(sizeof *loan + size);
    if (!loan)
        longjmp(trial->no_memory, 1);
    loan->next = trial->loans;
    trial->loans = loan;
    return block ? memcpy(loan + 1, block, old_size) : loan + 1;
}

/* What has a finalizer is freed only by the second collection. */
HS_RARE static bool collect(Trial *trial)
{
    const HsReachable *reachable = trial->reachable;
    if (setjmp(trial->no_memory))
        return false;
    memcpy(reachable->finalizer_name, (const void *)&reachable->other_name, sizeof(void *));
    lua_setallocf(trial->census->main, note_call, trial);
    const HsCounted *blocks = trial->census->blocks.at;
    for (size_t i = 0; i < trial->census->blocks.count; i++)
        if (blocks[i].role == HS_STRING)
            hs_lua_divert_string(blocks[i].at, blocks[i].size, note_call, trial);
    lua_gc(trial->census->main, LUA_GCCOLLECT, 0);
    lua_gc(trial->census->main, LUA_GCCOLLECT, 0);
    return true;
}

bool hs_reachable_measure(HsReachable *reachable, const HsCensus *census,
                          void (*visit)(void *context), void *context)
{
    const HsCounted *blocks = census->blocks.at;
    size_t count = census->blocks.count;
    if (!HS_RESERVE(reachable->copy, (size_t)census->supply->arena.live) ||
        !HS_RESERVE(reachable->sizes, count))
        return false;
    unsigned char *copy = reachable->copy.at;
    for (size_t i = 0; i < count; copy += blocks[i++].size) {
        memcpy(copy, blocks[i].at, blocks[i].size);
        reachable->sizes.at[i] = blocks[i].size;
    }
    Trial trial = {.reachable = reachable, .census = census};
    bool collected = collect(&trial);
    if (collected)
        visit(context);
    copy = reachable->copy.at;
    for (size_t i = 0; i < count; copy += blocks[i++].size)
        memcpy(blocks[i].at, copy, blocks[i].size);
    for (Loan *next; trial.loans; trial.loans = next) {
        next = trial.loans->next;
        free(trial.loans);
    }
    return collected;
}
