/* What a trace format is. */
#ifndef HS_FORMAT_H
#define HS_FORMAT_H

#include "trace/builder.h"
#include "trace/scan.h"

typedef struct {
    HsBuilder builder;
    HsLoadOptions options;
    void *state; /* the format's own, at first zeroed */
} HsReading;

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
