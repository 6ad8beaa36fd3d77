/* What a reader dropped, supplied or doubts. A trace has one warning of each kind: the first
 * occurrence words it, and the others are counted. */
#ifndef HS_WARNINGS_H
#define HS_WARNINGS_H

#include "core/base/array.h"
#include "core/base/error.h"
#include "heapsim/trace.h"

typedef struct {
    HS_ARRAY(HsWarning) list;
    bool incomplete; /* there was no memory for one */
} HsWarnings;

/* `kind` is a literal; `line` is 0 for a warning about the whole input. */
void hs_warn(HsWarnings *warnings, const char *kind, uint64_t line, const char *format, ...)
    HS_PRINTF(4, 5) HS_COLD;

/* Ends each message with where and how often it occurred. Fails if a warning was lost. */
HsStatus hs_warnings_finish(HsWarnings *warnings, HsError *error);

typedef struct {
    char text[48];
} HsPhrase;

/* Such as "1 free" or "1,024 bytes", for a message. */
HsPhrase hs_counted(uint64_t count, const char *noun);

#endif
