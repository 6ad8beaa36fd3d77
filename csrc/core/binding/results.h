/* Turning the cores' answers into Lua values. */
#ifndef HS_RESULTS_H
#define HS_RESULTS_H

#include "core/binding/box.h"

/* Pushes a table that prints readably. */
void hs_new_result(lua_State *L, size_t items, int fields);
void hs_set_integer(lua_State *L, const char *name, uint64_t value);
void hs_set_boolean(lua_State *L, const char *name, bool value);
void hs_set_number(lua_State *L, const char *name, double value);
void hs_set_string(lua_State *L, const char *name, const char *value);
void hs_push_addresses(lua_State *L, const HsAddresses *addresses);

/* Room for a core's answer while it is turned into tables. */
typedef struct {
    HsSweep sweep;
    HsAddresses first, second;
    HS_ARRAY(HsBlock) blocks;
} HsScratch;

/* Pushes a value that frees the scratch when the function returns. */
HsScratch *hs_new_scratch(lua_State *L);

/* Returns nil, the message and the name of the status. */
int hs_push_status(lua_State *L, HsStatus status, const HsError *error);

/* Returns those for a failure that one can expect, and raises for the others. */
int hs_push_failure(lua_State *L, HsStatus status, const HsError *error);

/* Returns true, or nil and the message. */
int hs_push_verdict(lua_State *L, HsStatus status, const HsError *error);

void hs_open_results(lua_State *L);

#endif
