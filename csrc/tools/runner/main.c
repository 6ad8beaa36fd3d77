/* A device's runner: RUNNER JOB OUTCOME TRACE, which are the paths of files.
 *
 * A job with `source` is a program, whose trace is written if it has `record`; without, the trace
 * is read and replayed. If the job cannot be done, the outcome has only `refusal` and `status`. The
 * exit status is 0 whenever there is an outcome. With HEAPSIM_NO_LUA, it is built for traces alone.
 */
#include "tools/runner/runner.h"
#ifndef HEAPSIM_NO_LUA
#include "tools/host/job.h"
#include "tools/trace/packed_sites.h"
#endif

#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>

/* The widths that the device asks for, which its own flags or luaconf.h could overrule. */
#ifdef HEAPSIM_POINTERS
_Static_assert(sizeof(void *) * CHAR_BIT == HEAPSIM_POINTERS,
               "the compiler does not make pointers as wide as `pointers` says");
#endif
#ifdef HEAPSIM_NUMBERS
_Static_assert(sizeof(lua_Number) * CHAR_BIT == HEAPSIM_NUMBERS &&
                   (LUA_VERSION_NUM < 503 || sizeof(lua_Integer) * CHAR_BIT == HEAPSIM_NUMBERS),
               "luaconf.h or cflags make numbers of another width than `numbers` says");
#endif

enum { JOB = 1, OUTCOME, TRACE, ARGUMENTS };
enum { CHUNK = 1 << 16, MOST_WRITTEN = 1 << 27 };

static FILE *outcome_file;

void hs_runner_end(const HsOutcome *outcome)
{
    bool written = !outcome->out_of_memory && fwrite(outcome->bytes.at, 1, outcome->bytes.count,
                                                     outcome_file) == outcome->bytes.count;
    written &= fclose(outcome_file) == 0;
    fflush(NULL);
    _Exit(written ? EXIT_SUCCESS : EXIT_FAILURE);
}

static HsStatus read_file(void *file, void *bytes, size_t capacity, size_t *count, HsError *error)
{
    *count = fread(bytes, 1, capacity, file);
    HS_REQUIRE(!ferror(file), "the runner cannot read its input");
    return HS_OK;
}

static HsStatus read_job(const char *path, HsFields *job, HsError *error)
{
    static HS_ARRAY(char) bytes;
    FILE *file = fopen(path, "rb");
    HS_REQUIRE(file, "the runner cannot open its job");
    HsStatus status = HS_OK;
    for (size_t count = 1; status == HS_OK && count; bytes.count += count) {
        count = 0;
        status = HS_RESERVE(bytes, CHUNK)
                     ? read_file(file, bytes.at + bytes.count, CHUNK, &count, error)
                     : HS_OUT_OF_MEMORY(error);
    }
    fclose(file);
    *job = (HsFields){bytes.at, bytes.count};
    return status;
}

static HsStatus replay(HsFields job, const char *path, HsOutcome *outcome, HsError *error)
{
    FILE *file = fopen(path, "rb");
    HS_REQUIRE(file, "the runner cannot open its trace");
    HsTrace *trace;
    uint64_t line;
    HsStatus status = hs_trace_read((HsSource){read_file, file}, 0, &trace, &line, error);
    fclose(file);
    /* What the allocator prints goes to a file, which a flood must not make fill the disk. */
    signal(SIGXFSZ, SIG_IGN);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){MOST_WRITTEN, MOST_WRITTEN});
    return status == HS_OK ? hs_runner_replay(job, trace, outcome, error) : status;
}

#ifndef HEAPSIM_NO_LUA
static HsStatus write_file(void *file, const void *bytes, size_t count, HsError *error)
{
    HS_REQUIRE(fwrite(bytes, 1, count, file) == count && fflush(file) == 0,
               "the runner cannot write its trace");
    return HS_OK;
}

static HsStatus host(HsFields job, const char *path, HsOutcome *outcome, HsError *error)
{
    HsTrace *trace = NULL;
    HS_TRY(hs_job_run(job, NULL, NULL, NULL, outcome, &trace, error));
    if (!trace)
        return HS_OK;
    if (trace->site_of.count) {
        char *sites = malloc(hs_packed_sites_length(trace));
        if (!sites)
            return HS_OUT_OF_MEMORY(error);
        hs_pack_sites(trace, sites);
        hs_put_bytes(outcome, "packed_sites", sites, hs_packed_sites_length(trace));
        free(sites);
    }
    FILE *file = fopen(path, "wb");
    HS_REQUIRE(file, "the runner cannot write its trace");
    HsStatus status = hs_trace_write(trace, (HsSink){write_file, file}, error);
    fclose(file);
    return status;
}
#endif

static HsStatus run(char **paths, HsOutcome *outcome, HsError *error)
{
    HsFields job;
    HS_TRY(read_job(paths[JOB], &job, error));
#ifndef HEAPSIM_NO_LUA
    if (hs_field(job, "source", NULL))
        return host(job, paths[TRACE], outcome, error);
#endif
    return replay(job, paths[TRACE], outcome, error);
}

int main(int argc, char **argv)
{
    if (argc != ARGUMENTS || !(outcome_file = fopen(argv[OUTCOME], "wb"))) {
        fputs("This is heapsim's runner for a device; heapsim starts it.\n", stderr);
        return EXIT_FAILURE;
    }
    HsOutcome outcome = {0};
    HsError error;
    HsStatus status = run(argv, &outcome, &error);
    if (status != HS_OK) {
        outcome.bytes.count = 0;
        hs_put_into(&outcome, NULL, 0);
        hs_put_text(&outcome, "refusal", error.message);
        hs_put_text(&outcome, "status", hs_status_name(status));
    }
    hs_runner_end(&outcome);
}
