/* The lines that tools print about a heap, as data. */
#ifndef HS_WORDINGS_H
#define HS_WORDINGS_H

#include <stddef.h>

typedef enum {
    HS_LOG_ANY, /* of no one format */
    HS_LOG_MTRACE,
    HS_LOG_CALLS,
    HS_LOG_MBED,
    HS_LOG_ANDROID,
    HS_LOG_SYSVIEW,
    HS_LOG_NUTTX,
    HS_LOG_CSV,
    HS_LOG_PATTERNS,
    HS_LOG_FORMATS
} HsLogFormat;

typedef enum {
    HS_SAYS_ALLOC, /* with {old}, a realloc */
    HS_SAYS_NEW,   /* a request that may hand over to malloc, which is then logged too */
    HS_SAYS_FAILED,
    HS_SAYS_FREE,  /* of {old}, or else of {address} */
    HS_SAYS_BEGUN, /* a realloc, whose result follows */
    HS_SAYS_ENDED,
    HS_SAYS_RESUMED, /* the result of ltrace's unfinished call */
    HS_SAYS_RESTART,
    HS_SAYS_MAYBE_RESTART, /* if it is the line's first word */
    HS_SAYS_REPORT,        /* the live blocks are listed next */
    HS_SAYS_DUMP
} HsMeaning;

typedef struct {
    HsLogFormat format;
    HsMeaning meaning;
    const char *pattern; /* in lower case */
} HsWording;

enum { HS_MAX_WORDINGS = 60 };

extern const HsWording hs_wordings[];
extern const size_t hs_wording_count;
extern const char *const hs_log_names[HS_LOG_FORMATS];

#endif
