/* What a trace format is. */
#ifndef HS_FORMAT_H
#define HS_FORMAT_H

#include "tools/formats/scan.h"
#include "tools/trace/builder.h"

typedef struct {
    HsBuilder builder;
    HsLoadOptions options;
    void *state;            /* the format's own, at first zeroed */
    uint32_t callers[1024]; /* sites that were seen lately */
} HsReading;

/* Makes a caller, which may be empty, the site of the operations that follow. */
HsStatus hs_note_caller(HsReading *reading, const char *text, size_t length, HsError *error);

/* The state of an mtrace log. */
typedef struct {
    bool resizing; /* a '<' waits for its '>' */
    uint64_t from;
    bool ended;
    bool has_callers; /* so glibc wrote it, and no person */
} HsMtrace;

/* Whether a line that is no mtrace line is other output, rather than a damaged one. */
bool hs_mtrace_is_other_output(const HsMtrace *log, const char *line);

typedef struct {
    const char *name;
    bool recorded; /* written by a running program, so its last line may be cut off */
    bool mixed;    /* stands between other output, so its lines are tidied before they are read */
    size_t state_size;
    bool (*recognizes)(const char *line);
    /* Enters one line, or fails with HS_INVALID if it is malformed. Unless the format is mixed, it
     * must then have entered nothing, since the line is tidied and tried again. */
    HsStatus (*read)(HsReading *reading, const char *line, HsError *error);
    void (*finish)(HsReading *reading); /* after the last line; may be NULL */
    const char *if_empty;               /* the likely cause of a file without operations */
} HsFormat;

/* Warns about the line that is being read. */
#define HS_WARN(builder, kind, ...)                                                                \
    hs_warn(&(builder)->trace.warnings, kind, (builder)->line, __VA_ARGS__)

#endif
