/* A runner that times a trace with no checks, as a course's driver does. The job has the heap's
 * `size`. */
#include "tools/runner/own/own.h"

#include "tools/trace/builder.h"

#include <string.h>
#include <time.h>

/* The least time of some runs counts, if the allocator can start again. */
enum { MOST_RUNS = 10 };
#define ENOUGH_SECONDS 0.2

static void *resize(void *block, size_t old_size, size_t size)
{
    if (HEAPSIM_RESIZES)
        return heapsim_glue_realloc(block, old_size, size);
    void *moved = heapsim_glue_alloc(size);
    if (moved) {
        memcpy(moved, block, (size_t)hs_min(old_size, size));
        heapsim_glue_free(block, old_size);
    }
    return moved;
}

typedef struct {
    void *block;
    size_t size;
} Held;

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static double run(const HsTrace *trace, Held *all)
{
    double started = now();
    for (const HsOperation *at = trace->operations.at, *end = at + trace->operations.count;
         at < end; at++) {
        Held *held = &all[hs_slot(at)];
        size_t size = (size_t)hs_max(at->size, 1);
        if (hs_kind(at) == HS_RELEASE)
            heapsim_glue_free(held->block, held->size);
        else
            *held = (Held){hs_kind(at) == HS_ALLOCATE ? heapsim_glue_alloc(size)
                                                      : resize(held->block, held->size, size),
                           size};
    }
    return now() - started;
}

HsStatus hs_runner_replay(HsFields job, HsTrace *trace, HsOutcome *outcome, HsError *error)
{
    HsModel *model;
    HsConfig config = {&hs_device_model,
                       {[HS_SIZE] = (uint64_t)hs_field_number(job, "size", 0), [HS_ALIGN] = 1},
                       .allocator = hs_linked_allocator};
    HS_TRY(hs_model_new(&config, &model, error));
    Held *all = calloc(trace->info.peak_blocks + 1, sizeof *all);
    if (!all)
        return HS_OUT_OF_MEMORY(error);
    double least = run(trace, all);
    for (int runs = 1; hs_field_number(job, "restarts", false) && runs < MOST_RUNS &&
                       runs * least < ENOUGH_SECONDS;
         runs++) {
        hs_foreign_restart(hs_own.heap);
        double seconds = run(trace, all);
        least = seconds < least ? seconds : least;
    }
    free(all);
    hs_put_number(outcome, "nanoseconds", (int64_t)(least * 1e9));
    return HS_OK;
}
