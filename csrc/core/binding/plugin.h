/* Models whose fit function or whole allocator is Lua code.
 *
 * That code runs in a thread of its own, under lua_pcall and a bound on its instructions. If it
 * fails, the core gives HS_CORRUPT, and hs_check_status then has the model's `blame` word the
 * error. machines/own_model.lua makes such models. */
#ifndef HS_PLUGIN_H
#define HS_PLUGIN_H

#include "core/binding/box.h"
#include "core/models/chooser.h"
#include "core/models/foreign.h"

/* A userdata. To an allocator it is also `memory`. */
typedef struct HsPlugin {
    HsAllocator allocator; /* first, so that a pointer to it is one to the plugin */
    HsChooser chooser;
    lua_State *thread;         /* runs the code */
    lua_State *shelf;          /* never runs: its stack holds the plugin's Lua values */
    struct HsPlugin **running; /* the innermost one of this Lua state */
    unsigned depth;            /* of that nesting while it runs; else 0 */
    HsForeign *heap;           /* while that is open */
    HsForeign faulty;          /* a copy, made at its fault */
    bool logging;              /* a history wants to know of each write */
    bool bare;                 /* it is being timed, so the checks that cost time are left out */
    int64_t patience, budget;  /* instructions, for each call and for the rest of this one */

    /* The process that has the heap's bytes, if any. It is ended with the heap. */
    void *process;
    void (*end_process)(void *process);
} HsPlugin;

/* Reads a model, which is a string or a table. Pushes a value that must stay on the stack for as
 * long as the config is used, or else be given to hs_keep_plugin. */
HsStatus hs_to_config(lua_State *L, int index, HsConfig *config, HsError *error);

/* The same, but it raises for a bad one. */
HsConfig hs_check_config(lua_State *L, int index);

/* Has the heap box at an index keep a config's Lua code alive. */
void hs_keep_plugin(lua_State *L, int box, const HsConfig *config);

/* Pushes the table that a config was read from, or nil. */
void hs_push_model(lua_State *L, const HsConfig *config);

/* The plugin that is an allocator's `memory`, while its heap is open. */
HsPlugin *hs_check_memory(lua_State *L, int index);

void hs_open_plugin(lua_State *L);

/* ---- What plugin.c shares with memory.c ---- */

#define HS_MEMORY_TYPE "heapsim.memory"

/* The places on a plugin's shelf. */
enum {
    HS_SHELF_ITSELF = 1,
    HS_SHELF_THREAD,
    HS_SHELF_MODEL,
    HS_SHELF_SELF,
    HS_SHELF_RAISED,
    HS_SHELF_STACK,
    HS_SHELF_WRITES,
    HS_SHELF_PLACES = HS_SHELF_WRITES
};

static inline void hs_unshelve(lua_State *L, const HsPlugin *plugin, int place)
{
    lua_pushvalue(plugin->shelf, place);
    lua_xmove(plugin->shelf, L, 1);
}

/* Pops the value on top. */
static inline void hs_shelve(lua_State *L, const HsPlugin *plugin, int place)
{
    lua_xmove(L, plugin->shelf, 1);
    lua_replace(plugin->shelf, place);
}

/* Pushes the innermost lines of Lua that are running, each as a table. */
void hs_push_stack(lua_State *L, int most);

/* Keeps those lines for the blame, unless this call has some already. */
void hs_note_stack(lua_State *L, const HsPlugin *plugin);

/* Gives plugins the methods of `memory`. */
void hs_open_memory(lua_State *L);

#endif
