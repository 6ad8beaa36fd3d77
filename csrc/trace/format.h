/* What a trace format is, and the scanning that the formats share. */
#ifndef HS_FORMAT_H
#define HS_FORMAT_H

#include "trace/builder.h"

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

extern const HsFormat hs_rep_format, hs_mtrace_format, hs_valgrind_format;

static inline const char *hs_skip_blanks(const char *text)
{
    while (*text == ' ' || *text == '\t')
        text++;
    return text;
}

static inline bool hs_is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static inline char hs_lower(char c)
{
    return (char)(c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c);
}

/* Skips blanks and `word`, given in lower case, if that is next in any case. */
static inline bool hs_skip_word(const char **text, const char *word)
{
    const char *at = hs_skip_blanks(*text);
    for (; *word; word++, at++)
        if (hs_lower(*at) != *word)
            return false;
    *text = at;
    return true;
}

static inline bool hs_is_blank_or_comment(const char *text)
{
    text = hs_skip_blanks(text);
    return !*text || *text == '#';
}

HsStatus hs_scan_any_number(const char **text, const char *what, uint64_t *number, HsError *error);

/* Skips blanks and reads a decimal or 0x number. `what` names it in a message. The usual number, a
 * decimal too short to overflow, is read here. */
static inline HsStatus hs_scan_number(const char **text, const char *what, uint64_t *number,
                                      HsError *error)
{
    const char *start = hs_skip_blanks(*text);
    const char *at = start;
    uint64_t value = 0;
    for (; hs_is_digit(*at); at++)
        value = value * 10 + (uint64_t)(*at - '0');
    if (at == start || at - start > 19 || *at > ' ')
        return hs_scan_any_number(text, what, number, error);
    *text = at;
    *number = value;
    return HS_OK;
}

/* Fails unless only blanks or a comment are left. */
HsStatus hs_scan_end(const char *text, HsError *error);

#endif
