/* A replay seen as address against time. */
#ifndef HS_TIMELINE_H
#define HS_TIMELINE_H

#include "heapsim/trace.h"

enum { HS_MAX_SAMPLES = 1024, HS_MAX_ROWS = 256 };

typedef struct {
    uint64_t operation; /* how many were done */
    uint64_t live, footprint, largest_free;
    unsigned char rows[HS_MAX_ROWS]; /* how much of each slice is allocated: 0 none, 255 all */
} HsSample;

/* The caller sets the first three; `length` is at least `rows`. */
typedef struct {
    size_t samples, rows;
    uint64_t length; /* the bytes that the rows divide, from the heap's start */
    size_t count;
    HsSample at[HS_MAX_SAMPLES];
} HsTimeline;

/* Takes samples at even intervals, and a last one where the replay fails. */
HsStatus hs_trace_timeline(const HsTrace *trace, const char *model, const HsProgress *progress,
                           HsTimeline *timeline, HsError *error);

#endif
