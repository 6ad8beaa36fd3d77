/* A replay seen as address against time. */
#ifndef HS_TIMELINE_H
#define HS_TIMELINE_H

#include "core/models/config.h"
#include "heapsim/trace.h"

enum { HS_MAX_SAMPLES = 1024, HS_MAX_ROWS = 256, HS_MAX_NAMED = 60, HS_FINE_SLICES = 960 };

/* The heap is cut into equal slices. A slice's share is how much of it is allocated, from 0 for
 * none to 255 for all. Its owner is who has the most of that: a place in `named`, from 1, or 0 for
 * all other sites together. */
typedef struct {
    uint64_t operation; /* how many were done */
    uint64_t live, footprint, largest_free;
    unsigned char shares[HS_MAX_ROWS], owners[HS_MAX_ROWS];
} HsSample;

/* The heap at the failure, in finer slices. */
typedef struct {
    uint64_t length; /* the bytes that they divide */
    uint64_t origin; /* the address of a block that starts where the heap does */
    size_t slices;   /* 0 if nothing failed */
    unsigned char shares[HS_FINE_SLICES], owners[HS_FINE_SLICES];
} HsLastLook;

/* The caller sets all that comes before `count`; `length` is at least `rows`. */
typedef struct {
    size_t samples, rows;
    uint64_t length; /* the bytes that the rows divide, from the heap's start */
    size_t named_count;
    uint32_t named[HS_MAX_NAMED]; /* the sites to tell apart, by number */
    size_t count;
    HsSample at[HS_MAX_SAMPLES];
    HsLastLook failure;
} HsTimeline;

/* Takes samples at even intervals, and a last one where the replay fails. */
HsStatus hs_trace_timeline(const HsTrace *trace, const HsConfig *model, const HsProgress *progress,
                           HsTimeline *timeline, HsError *error);

/* Sets `peaks`, which is zeroed and has an item for each site, to the most bytes that each holds at
 * once in the first `count` operations. */
HsStatus hs_trace_site_peaks(const HsTrace *trace, size_t count, uint64_t *peaks, HsError *error);

#endif
