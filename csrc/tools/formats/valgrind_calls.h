/* The calls that valgrind prints, as coregrind/m_replacemalloc/vg_replace_malloc.c words them. */
#ifndef HS_VALGRIND_CALLS_H
#define HS_VALGRIND_CALLS_H

#include "tools/formats/scan.h"

typedef enum {
    HS_CALL_NONE,         /* other text */
    HS_CALL_UNKNOWN,      /* has the shape of a call */
    HS_CALL_IDLE,         /* changes nothing: a query, or a request whose size overflows */
    HS_CALL_FREE,         /* has no result */
    HS_CALL_ALLOC,        /* the rest have one */
    HS_CALL_ALLOC_SILENT, /* though some versions do not print it */
    HS_CALL_REALLOC,
    HS_CALL_REALLOC_ECHO, /* some versions print it twice */
} HsCallKind;

typedef struct {
    HsCallKind kind;
    char name[32];
    uint64_t from, size;
    bool checked; /* a bad argument makes it answer with a decimal 0 */
} HsValgrindCall;

/* Reads the call that starts here, if one does, and moves `*text` past it. */
HsStatus hs_scan_valgrind_call(const char **text, HsValgrindCall *call, HsError *error);

#endif
