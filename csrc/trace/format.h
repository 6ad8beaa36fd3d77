/* What a trace format is. */
#ifndef HS_FORMAT_H
#define HS_FORMAT_H

#include "trace/builder.h"
#include "trace/scan.h"

typedef struct {
    HsBuilder builder;
    /* A recorded call whose result is on a later line. */
    bool pending;
    uint64_t pending_from, pending_size;
    /* The process to follow, and whether the caller chose it. */
    uint64_t pid;
    bool pid_chosen;
} HsReading;

typedef struct {
    const char *name;
    bool recorded; /* written by a running program, so its last line may be cut off */
    bool mixed;    /* stands between other output */
    bool (*recognizes)(const char *line);
    /* Enters one line. If that is malformed, it fails with HS_INVALID having entered nothing. */
    HsStatus (*read)(HsReading *reading, const char *line, HsError *error);
    const char *if_empty; /* the likely cause of a file without operations */
} HsFormat;

#endif
