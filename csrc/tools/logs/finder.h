/* Finding the calls in a line of a device's log. */
#ifndef HS_FINDER_H
#define HS_FINDER_H

#include "core/base/map.h"
#include "heapsim/trace.h"
#include "tools/logs/pattern.h"
#include "tools/logs/wordings.h"

/* The wordings in use. A set of them is a bit for each. */
typedef struct {
    HsWording rows[HS_MAX_WORDINGS + 4];
    HsPattern patterns[HS_MAX_WORDINGS + 4];
    size_t row_count;
    uint64_t starting_with[256], of_format[HS_LOG_FORMATS];
} HsFinder;

/* A line, and the call that is being read in it. */
typedef struct {
    const char *text, *start, *end;
    HsLogged call;
    const HsWording *row;
    bool begun; /* something looked like a call, and was none */
} HsLogLine;

/* Starts a zeroed finder. A user's patterns take the place of heapsim's own calls. */
HsStatus hs_finder_begin(HsFinder *finder, const HsLoadOptions *options, HsError *error);

/* Finds the next match of one of `rows`, from `line->end` on. None starts inside a word. */
bool hs_find_call(const HsFinder *finder, uint64_t rows, HsLogLine *line);

/* Finds the caller of the formats that have it apart from the call. Returns whether it is on the
 * next line. */
bool hs_find_caller(HsLogLine *line);

/* Whether a frame of a call stack, such as "src/app.c:10", is in an allocator, in the library of C
 * or C++, or in no known file. */
bool hs_is_library_frame(const char *frame);

/* The thread or process that ltrace -f names, or 0. */
uint64_t hs_find_pid(const HsLogLine *line);

/* Whether there is one such as my_malloc(40), which may be a second word on a call that is logged
 * anyway. */
bool hs_has_unknown_call(const char *text);

/* Whether the word "free" or "delete" stands before the address of a live block. */
bool hs_has_unknown_free(const char *text, const HsMap *live);

#endif
