/* Patterns: the wording of a log's line, such as "M {address} {size}".
 *
 * A blank stands for any number of them, and blanks may come before any field or punctuation. */
#ifndef HS_PATTERN_H
#define HS_PATTERN_H

#include "tools/formats/scan.h"

enum { HS_MAX_PATTERN = 200 };

typedef struct {
    char code[HS_MAX_PATTERN + 2]; /* the text, with one control byte for each field */
    bool any_case;
} HsPattern;

/* What a line says of a call. */
typedef struct {
    uint64_t address, old, size, count;
    const char *caller;
    size_t caller_length;
    const char *closed;   /* the end of a call that no result follows */
    unsigned char digits; /* of an `address` without 0x, or 0 */
    bool unfinished;      /* ltrace gives its result on a later line */
    bool begun;           /* enough of a pattern matched for the line to look like a call */
} HsLogged;

/* Compiles a pattern of heapsim's own, which may use every field and matches in any case. */
void hs_pattern_builtin(HsPattern *pattern, const char *text);

/* Compiles a user's pattern for "alloc", "realloc", "free" or "failed". */
HsStatus hs_pattern_compile(HsPattern *pattern, const char *name, const char *text, HsError *error);

bool hs_pattern_may_start(const HsPattern *pattern, char c);

/* The end of the match that starts at `at`, or NULL. */
const char *hs_pattern_match(const HsPattern *pattern, const char *at, HsLogged *call);

/* Each reads a whole number and returns its end, or NULL. An address is hexadecimal or a word for
 * NULL; a size is decimal unless it has 0x. */
const char *hs_logged_address(const char *at, uint64_t *address);
const char *hs_logged_size(const char *at, uint64_t *size);

/* Reads the call's `address` likewise, and notes its `digits`. */
static inline const char *hs_logged_result(const char *at, HsLogged *call)
{
    const char *end = hs_logged_address(at, &call->address);
    call->digits = end && call->address && (at[1] | 0x20) != 'x' ? (unsigned char)(end - at) : 0;
    return end;
}

/* Whether the address has no 0x and so few digits that it may be a word or an error's number. */
static inline bool hs_is_short_address(const HsLogged *call)
{
    return call->digits && call->digits < 6;
}

#endif
