/* The reader of logs from devices, whose calls stand between any other output. A line
 * that looks like a call but cannot be read is counted in a warning. */
#ifndef HS_LOG_H
#define HS_LOG_H

#include "tools/formats/format.h"
#include "tools/logs/csv.h"
#include "tools/logs/finder.h"

enum { HS_MAX_UNFINISHED = 64 };

/* A call of ltrace's that waits for its result. */
typedef struct {
    uint64_t pid, old, size;
    uint32_t site;
    uint64_t inner; /* the address that a call inside it returned */
} HsUnfinished;

typedef struct {
    HsReading reading;
    HsLogFormat format;  /* that of the first request */
    uint64_t first_line; /* of that request, or 0 */
    HsFinder finder;
    HsCsv csv;

    HsMtrace mtrace;
    HsUnfinished unfinished[HS_MAX_UNFINISHED];
    size_t unfinished_count;
    uint64_t pid;         /* the latest that ltrace named */
    uint64_t caller_line; /* has a frame of the last operation's call stack */
    bool in_library;      /* so were all frames before it */
    uint64_t short_line;  /* of the first address, if that was short */
    bool long_addresses;  /* it was not */
    uint64_t unwrapped;   /* requests that a wrapper may yet repeat */
    bool doubled;         /* a wrapper and the call inside it were both logged */
    bool repeating;       /* a report lists blocks that have been read */
    bool like_mtrace;     /* the last line had an mtrace call, or one that could not be read */
    bool dumped;          /* ESP-IDF's standalone dump was seen */
} HsLog;

/* Starts a zeroed log. Its builder must be finished, whatever the status. */
HsStatus hs_log_begin(HsLog *log, const HsLoadOptions *options, HsError *error);

/* Goes on where the strict reader of mtrace logs met other output after an operation. Takes its
 * builder. */
void hs_log_take_over(HsLog *log, HsReading *mtrace);

/* Warns in `strict`, which has the trace, of the requests that it passed over and this one read. */
void hs_log_yield(const HsLog *log, HsReading *strict);

HsStatus hs_log_read(HsLog *log, char *text, uint64_t number, bool unterminated, HsError *error);
void hs_log_finish(HsLog *log);

#endif
