/* What one replay tells about the smaller heaps too.
 *
 * Heaps of one model differ only in where they end. So a replay follows, beside its own heap, all
 * the sizes from some floor up to its own, for as long as they would have made the same decisions.
 * Each decision that involves the top may raise the floor. The sizes that are left behind have then
 * either failed, or gone another way, about which this replay says nothing. */
#ifndef HS_SURVEY_H
#define HS_SURVEY_H

#include "core/models/model.h"
#include "tools/trace/builder.h"

typedef enum { HS_OPEN, HS_FAILS, HS_FITS } HsVerdict;

/* The sizes from the last stretch's `to`, plus 1, up to this one's. */
typedef struct {
    uint64_t to;
    HsVerdict verdict;
} HsStretch;

/* Start with a zeroed one, and free(stretches.at) afterwards. */
typedef struct {
    HS_ARRAY(HsStretch) stretches; /* the last holds the size that was replayed */
    size_t done;                   /* operations */
    uint64_t footprint;
    HsShortage shortage; /* if it failed */
} HsSurvey;

/* Replays on a heap, and judges the sizes from `from` up to its own. */
HsStatus hs_trace_survey(const HsTrace *trace, const HsConfig *config, uint64_t from,
                         HsSurvey *survey, HsError *error);

/* Sizes whose heaps differ only in where they end: most models have one band. */
typedef struct {
    uint64_t to;    /* the largest */
    uint64_t least; /* no smaller heap of this kind holds the trace's extents at their peak */
    uint64_t grain; /* the sizes that can differ lie so far apart */
    bool ranged;    /* a survey can judge more than one grain */
} HsBand;

/* The band of a config whose options are complete for its size. HS_INVALID if they allow no heap.
 */
HsStatus hs_trace_band(const HsTrace *trace, const HsConfig *config, HsBand *band, HsError *error);

/* Equal for traces that make the same requests. */
uint64_t hs_trace_digest(const HsTrace *trace);

#endif
