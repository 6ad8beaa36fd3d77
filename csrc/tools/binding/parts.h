/* What the parts of the tools' binding offer each other. */
#ifndef HS_TOOL_PARTS_H
#define HS_TOOL_PARTS_H

#include "core/binding/parts.h"
#include "core/binding/plugin.h"
#include "tools/outcome/fields.h"

extern const HsBoxType hs_trace_box;

/* Long calls on a trace take a function as this argument and report their progress to it, which is
 * also where an interrupt from the interpreter gets its chance. False if it raised. */
enum { HS_REPORTER = 2 };
bool hs_report_progress(void *L, size_t done);

/* Pushes a value that frees the outcome when the function returns. */
HsOutcome *hs_new_outcome(lua_State *L);

/* An HsSink's `write`, which appends to an outcome's bytes. It keeps the first 16 MiB. */
HsStatus hs_gather(void *outcome, const void *bytes, size_t count, HsError *error);

/* Pushes the fields as a string, or raises if any was lost. */
void hs_push_outcome(lua_State *L, const HsOutcome *outcome);

/* Each adds its functions to the module's table, which is on top. */
void hs_open_outcome(lua_State *L);
void hs_open_sizing(lua_State *L);
void hs_open_traces(lua_State *L);
void hs_open_failures(lua_State *L);
void hs_open_timeline(lua_State *L);
void hs_open_packed_sites(lua_State *L);
void hs_open_host(lua_State *L);
void hs_open_text(lua_State *L);
void hs_open_process(lua_State *L);
void hs_open_folders(lua_State *L);
void hs_open_commands(lua_State *L);

#endif
