/* Allocation traces of real programs: reading them, and replaying them on any model. */
#ifndef HEAPSIM_TRACE_H
#define HEAPSIM_TRACE_H

#include "heapsim/heap.h"
#include "heapsim/stream.h"

#ifdef __cplusplus
extern "C" {
#endif

#define HS_MAX_OPERATIONS 250000000

typedef struct HsTrace HsTrace;

/* Told every few thousand operations how many are done; false ends the work with HS_STOPPED. */
typedef struct {
    bool (*report)(void *context, size_t done);
    void *context;
} HsProgress;

typedef struct {
    const char *format; /* "rep", "mtrace", "valgrind", "host", or that of a device's log */
    size_t operations, allocations, peak_blocks;
    uint64_t peak_live, final_live; /* bytes asked for */
    uint64_t unknown_frees;         /* dropped: of addresses that the log never allocated */
    uint64_t missing_frees;         /* supplied: the log allocated over a live block */
    uint64_t cut_line;              /* dropped: a cut-off last line, or 0 */
} HsTraceInfo;

typedef struct {
    size_t failed_at; /* the operation that found no room, from 1; or 0 */
    uint64_t line;    /* its line in the input, or 0 */
    HsShortage shortage;
    uint64_t live, peak_live, footprint; /* reached before any failure */
    uint64_t fingerprint; /* from 0, (31 * fingerprint + address) mod (2^31 - 1) per placement */
    double seconds;       /* of processor time */
} HsReplay;

/* The wording of a log in no known format, such as "M {address} {size}"; NULL for a call it lacks.
 */
typedef struct {
    const char *alloc_line, *realloc_line, *free_line;
} HsPatterns;

/* Start with a zeroed one. */
typedef struct {
    uint64_t pid; /* the process to follow in a log of several, which is otherwise refused */
    bool lenient; /* mend the usual faults of a .rep file, with a warning, instead of refusing it */
    HsPatterns patterns;
    const char *failed_line; /* one more pattern, with {size}, for a request that failed; or NULL */
    uint64_t overhead;       /* bytes of the allocator's own that each logged size includes */
} HsLoadOptions;

/* A request that failed in the recorded program, which is no operation of the trace. */
typedef struct {
    uint64_t line;
    size_t after; /* so many operations */
    uint64_t size;
} HsFailure;

/* Something that reading dropped, supplied or doubts. A trace has at most one of each kind. */
typedef struct {
    const char *kind;     /* such as "summary"; the manual lists them */
    uint64_t line, count; /* where it first occurred (0: nowhere in particular), and how often */
    char message[320];
} HsWarning;

/* Reads a .rep file, an mtrace log, a valgrind --trace-malloc=yes log or a device's log, told apart
 * by their content; anything else is HS_NOT_FOUND. If the input is malformed, `*line` says where
 * (0: nowhere in particular). Keeps 16 bytes an operation. */
HsStatus hs_trace_load(HsSource source, const HsLoadOptions *options, HsTrace **trace,
                       uint64_t *line, HsError *error);

/* The same with no option but the pid, and with HS_INVALID for an unknown format. */
HsStatus hs_trace_read(HsSource source, uint64_t pid, HsTrace **trace, uint64_t *line,
                       HsError *error);

/* Writes the trace in the .rep format. */
HsStatus hs_trace_write(const HsTrace *trace, HsSink sink, HsError *error);

void hs_trace_free(HsTrace *trace);
HsTraceInfo hs_trace_info(const HsTrace *trace);

/* The warnings, from index 0; NULL after the last. They live as long as the trace. */
const HsWarning *hs_trace_warning(const HsTrace *trace, size_t index);

/* The failed requests, likewise. */
const HsFailure *hs_trace_failure(const HsTrace *trace, size_t index);

/* Places the operations on a model, touching no payload, up to the first that finds no room. That
 * is a result, so the status is still HS_OK. `progress` may be NULL. */
HsStatus hs_trace_replay(const HsTrace *trace, const char *model, const HsProgress *progress,
                         HsReplay *replay, HsError *error);

/* An ordinary heap after the first `count` operations, or the status of one that finds no room. */
HsStatus hs_trace_heap_at(const HsTrace *trace, const char *model, size_t count,
                          const HsProgress *progress, HsHeap **heap, HsError *error);

#ifdef __cplusplus
}
#endif
#endif
