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
    bool unfinished; /* ltrace gives its result on a later line */
    bool begun;      /* enough of a pattern matched for the line to look like a call */
} HsLogged;

/* Compiles a pattern of heapsim's own, which may use every field and matches in any case. */
void hs_pattern_builtin(HsPattern *pattern, const char *text);

/* Compiles a user's pattern for "alloc", "realloc" or "free". */
HsStatus hs_pattern_compile(HsPattern *pattern, const char *name, const char *text, HsError *error);

bool hs_pattern_may_start(const HsPattern *pattern, char c);

/* The end of the match that starts at `at`, or NULL. */
const char *hs_pattern_match(const HsPattern *pattern, const char *at, HsLogged *call);

/* Each reads a whole number and returns its end, or NULL. An address is hexadecimal or a word for
 * NULL; a size is decimal unless it has 0x. */
const char *hs_logged_address(const char *at, uint64_t *address);
const char *hs_logged_size(const char *at, uint64_t *size);

#endif
