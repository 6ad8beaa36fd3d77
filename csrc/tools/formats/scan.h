/* Scanning the words and numbers of a line. */
#ifndef HS_SCAN_H
#define HS_SCAN_H

#include "core/base/array.h"
#include "core/base/error.h"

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

static inline bool hs_is_letter(char c)
{
    return (unsigned)((c | 0x20) - 'a') < 26;
}

static inline bool hs_is_word(char c)
{
    return hs_is_digit(c) || hs_is_letter(c) || c == '_';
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
