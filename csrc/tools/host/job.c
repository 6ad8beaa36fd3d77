#include "tools/host/job.h"

#include "core/models/options.h"
#include "system/system.h"
#include "tools/host/guest.h"
#include "tools/host/libraries.h"

#include <locale.h>
#include <string.h>

/* Opens the streams that are not the process's own. `close_streams` must follow. A guest that
 * has the process to itself is silenced from outside, and so keeps its Lua's own `print`. */
static HsStatus open_streams(HsGuest *guest, bool alone, HsError *error)
{
    size_t length = 0;
    const char *input = hs_field(guest->job, "input", &length);
    bool silent = hs_field_number(guest->job, "silent", false), opened = true;
    if (silent) {
        guest->errors = fopen(hs_null_device, "w");
        guest->output = alone ? NULL : guest->errors;
        opened = guest->errors && (!alone || freopen(hs_null_device, "w", stdout));
    }
    if (opened && (input || silent)) {
        guest->input = hs_open_bytes(input, length);
        opened = guest->input != NULL;
    }
    HS_REQUIRE(opened, "cannot open the program's streams");
    return HS_OK;
}

static void close_streams(HsGuest *guest)
{
    if (guest->input)
        fclose(guest->input);
    if (guest->errors)
        fclose(guest->errors);
}

static void use_locale(const char *name)
{
    if (strcmp(setlocale(LC_ALL, NULL), name) != 0)
        setlocale(LC_ALL, name);
}

/* The program starts in the C locale, as in a new process; and what it sets ends with it. */
static HsStatus run_in_own_locale(HsGuest *guest, lua_State *caller, HsError *error)
{
    const char *current = setlocale(LC_ALL, NULL);
    size_t size = strlen(current) + 1;
    char *locale = malloc(size);
    if (!locale)
        return HS_OUT_OF_MEMORY(error);
    memcpy(locale, current, size);
    use_locale("C");
    hs_guest_run(guest, caller);
    use_locale(locale);
    free(locale);
    return HS_OK;
}

static void put_outcome(HsOutcome *outcome, const HsGuest *guest)
{
    static const char *const phases[] = {"opening", "setup", "compiling",
                                         "main",    "call",  "closing"};
    HsEnding ending = guest->ending;
    bool ok = ending == HS_FINISHED || (ending == HS_EXITED && !guest->exit_code);
    hs_put_boolean(outcome, "ok", ok);
    if (!ok)
        hs_put_text(outcome, "phase", phases[guest->phase]);
    if (hs_field(guest->job, "times", NULL))
        hs_put_number(outcome, "calls", guest->calls);
    if (guest->supply.unshrunk)
        hs_put_number(outcome, "unshrunk", (int64_t)guest->supply.unshrunk);
    hs_put_number(outcome, "peak_live", (int64_t)guest->figures.peak_live);
    hs_put_number(outcome, "footprint", (int64_t)guest->figures.footprint);
    hs_put_number(outcome, "failures", (int64_t)guest->figures.failures);
    hs_put_number(outcome, "unmet", (int64_t)guest->supply.unmet);
    if (ending == HS_OUT_OF_ROOM) {
        hs_put_shortage(outcome, &guest->figures.shortage);
        hs_put_boolean(outcome, "collected", guest->collected);
    }
    if (ending == HS_OUT_OF_STEPS)
        hs_put_text(outcome, "reason", "steps");
    if (ending == HS_RAISED)
        hs_put_text(outcome, "error", guest->message);
    if (ending == HS_EXITED)
        hs_put_number(outcome, "exit_code", guest->exit_code);
    if (guest->line) {
        hs_put_text(outcome, "file", guest->file);
        hs_put_number(outcome, "line", guest->line);
    }
    if (guest->input && feof(guest->input) && !hs_field(guest->job, "input", NULL))
        hs_put_boolean(outcome, "missed_input", true);
    if (guest->census) {
        bool refused = ending == HS_OUT_OF_ROOM;
        hs_put_number(outcome, "live",
                      (int64_t)(refused ? guest->figures.live : guest->figures.peak_live));
        hs_census_put(guest->census, refused ? HS_AT_REFUSAL : HS_AT_PEAK, outcome);
        hs_growth_put(&guest->growth, ok, outcome);
    }
}

static HsStatus run(HsGuest *guest, const HsConfig *model, lua_State *caller, HsOutcome *outcome,
                    HsTrace **trace, HsError *error)
{
    HsArena *arena = &guest->supply.arena;
    HS_TRY(open_streams(guest, !caller, error));
    HS_TRY(hs_arena_open(arena, *model, hs_field_number(guest->job, "record", false), error));
    if (hs_field_number(guest->job, "sites", false) &&
        !(guest->census = hs_census_new(&guest->supply)))
        arena->status = HS_OUT_OF_MEMORY(&arena->error);
    else if (run_in_own_locale(guest, caller, &arena->error) != HS_OK)
        arena->status = HS_NO_MEMORY;
    if (guest->output)
        fflush(guest->output);
    put_outcome(outcome, guest);
    if (outcome->out_of_memory)
        arena->status = HS_OUT_OF_MEMORY(&arena->error);
    bool fatal = guest->ending == HS_OUT_OF_ROOM;
    arena->builder.site = guest->census ? guest->census->refused_site : 0;
    return hs_arena_close(arena, fatal ? &guest->figures.refusal : NULL, trace, error);
}

HsStatus hs_job_run(HsFields job, const HsConfig *model, FILE *output, lua_State *caller,
                    HsOutcome *outcome, HsTrace **trace, HsError *error)
{
    static const char *const needed[] = {"model", "source", "chunk_name", "path", "cpath"};
    for (size_t i = 0; i < HS_COUNT(needed); i++)
        HS_REQUIRE(hs_field(job, needed[i], NULL), "the job has no %s", needed[i]);
    HS_TRY(hs_libraries_check(job, error));
    HsConfig config;
    HS_TRY(hs_config_parse(&config, hs_field(job, "model", NULL), error));
    HsGuest *guest = calloc(1, sizeof *guest);
    if (!guest)
        return HS_OUT_OF_MEMORY(error);
    guest->job = job;
    guest->output = output;
    guest->outcome = outcome;
    HsStatus status = run(guest, model ? model : &config, caller, outcome, trace, error);
    close_streams(guest);
    hs_growth_close(&guest->growth);
    hs_census_free(guest->census);
    free(guest);
    return status;
}
