/* What the benchmark measures heapsim against, and its instruments. */
#include "tools/binding/parts.h"
#include "tools/trace/builder.h"

#include <lualib.h>
#include <malloc.h>
#include <time.h>

static int push_seconds_since(lua_State *L, clock_t started)
{
    lua_pushnumber(L, (double)(clock() - started) / CLOCKS_PER_SEC);
    return 1;
}

/* The seconds that the system's malloc takes for a trace's operations. It keeps no statistics. */
static int replay_on_malloc(lua_State *L)
{
    const HsTrace *trace = ((HsBox *)luaL_checkudata(L, 1, "heapsim.trace"))->object;
    clock_t started = clock();
    void **held = calloc(trace->info.peak_blocks, sizeof *held);
    if (!held)
        return luaL_error(L, "not enough memory");
    for (size_t i = 0; i < trace->operations.count; i++) {
        const HsOperation *operation = &trace->operations.at[i];
        void **block = &held[hs_slot(operation)];
        if (hs_kind(operation) == HS_RELEASE) {
            free(*block);
            *block = NULL;
        } else if (hs_kind(operation) == HS_ALLOCATE) {
            *block = malloc(hs_max(operation->size, 1));
        } else {
            void *moved = realloc(*block, hs_max(operation->size, 1));
            *block = moved ? moved : *block;
        }
    }
    push_seconds_since(L, started);
    for (size_t slot = 0; slot < trace->info.peak_blocks; slot++)
        free(held[slot]);
    free(held);
    return 1;
}

/* The seconds that a program takes in a new state on the system's malloc. */
static int run_on_malloc(lua_State *L)
{
    const char *source = luaL_checkstring(L, 1);
    clock_t started = clock();
    lua_State *plain = luaL_newstate();
    luaL_openlibs(plain);
    bool failed = luaL_dostring(plain, source);
    lua_close(plain);
    return failed ? luaL_error(L, "the program failed") : push_seconds_since(L, started);
}

/* The bytes that are now allocated from the system's malloc, spare capacity included. */
static int bytes_in_use(lua_State *L)
{
    struct mallinfo2 info = mallinfo2();
    lua_pushinteger(L, (lua_Integer)info.uordblks + (lua_Integer)info.hblkhd);
    return 1;
}

/* A wall clock in seconds, for work that other processes do. */
static int now(lua_State *L)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    lua_pushnumber(L, (double)time.tv_sec + (double)time.tv_nsec / 1e9);
    return 1;
}

__attribute__((visibility("default"))) int luaopen_peers(lua_State *L);

int luaopen_peers(lua_State *L)
{
    static const luaL_Reg functions[] = {{"replay_on_malloc", replay_on_malloc},
                                         {"run_on_malloc", run_on_malloc},
                                         {"bytes_in_use", bytes_in_use},
                                         {"now", now},
                                         {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
