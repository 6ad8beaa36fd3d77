#include "tools/logs/capture.h"

#include "core/base/lines.h"
#include "tools/formats/scan.h"

#include <string.h>

/* The end of a colour code whose ESC is missing, such as "[0;32m", or NULL. */
static const char *skip_colour(const char *at)
{
    if (*at++ != '[' || !hs_is_digit(*at))
        return NULL;
    while (hs_is_digit(*at) || *at == ';')
        at++;
    return *at == 'm' ? at + 1 : NULL;
}

bool hs_capture_is_plain(const char *line)
{
    const uint64_t ones = UINT64_MAX / 255;
    size_t length = strlen(line);
    size_t i = 0;
    uint64_t odd = 0;
    for (uint64_t eight; i < length && length >= sizeof eight; i += sizeof eight) {
        memcpy(&eight, line + hs_min(i, length - sizeof eight), sizeof eight);
        odd |= ((eight - ones * ' ') | (eight + ones) | eight) & ones * 0x80;
    }
    for (; i < length; i++)
        odd |= (unsigned char)(line[i] - ' ') > '~' - ' ';
    for (const char *at = line; !odd && (at = strchr(at, '[')); at++)
        odd = skip_colour(at) != NULL;
    return !odd;
}

/* The length of the printable UTF-8 character at `at`, or 0. */
static size_t character_length(const unsigned char *at)
{
    if (*at < 0x80)
        return *at == '\t' || (*at >= ' ' && *at <= '~');
    size_t length = *at < 0xC2 || *at > 0xF4 ? 0 : 2U + (*at >= 0xE0) + (*at >= 0xF0);
    for (size_t i = 1; i < length; i++)
        if (at[i] >> 6 != 2)
            return 0;
    return length;
}

/* The end of the terminal's code at `at`, or NULL. A monitor or a paste may have spelt out the ESC
 * of a colour, or lost it. */
static const char *skip_escape(const char *at)
{
    static const char *const spellings[] = {"", "^[", "\\033", "\\x1b", "\\e", "\xE2\x90\x9B"};
    if (at[0] == '\033' && at[1] == '[') {
        for (at += 2; *at >= ' ' && *at < '@';)
            at++;
        return *at ? at + 1 : at;
    }
    if (at[0] == '\033' && (at[1] == '(' || at[1] == ')') && at[2]) /* a character set */
        return at + 3;
    if (at[0] == '\033' && at[1] == 'c') /* a reset */
        return at + 2;
    if (at[0] == '\033' && at[1] == ']') { /* a title or a link, up to BEL or ESC \ */
        const char *end = at + 2 + strcspn(at + 2, "\a\033");
        return *end == '\a' ? end + 1 : *end && end[1] == '\\' ? end + 2 : NULL;
    }
    bool may_spell = *at == '[' || *at == '^' || *at == '\\' || *at == '\xE2';
    for (size_t i = 0; may_spell && i < HS_COUNT(spellings); i++) {
        const char *rest = at;
        if (hs_skip_word(&rest, spellings[i]) && (rest = skip_colour(rest)))
            return rest;
    }
    return NULL;
}

/* A NUL is mostly an extra byte, so it is doubted only inside a word. */
bool hs_capture_clean(char *line)
{
    char *kept = line;
    bool doubtful = false;
    for (const char *at = line; *at;) {
        size_t length = character_length((const unsigned char *)at);
        const char *after_escape = skip_escape(at);
        if (after_escape) {
            at = after_escape;
        } else if (length) {
            while (length--)
                *kept++ = *at++;
        } else {
            bool after_word = kept > line && hs_is_word(kept[-1]);
            doubtful |= *at == HS_NUL_MARK ? after_word && hs_is_word(at[1])
                                           : after_word || (kept > line && hs_is_word(at[1]));
            at++;
        }
    }
    *kept = '\0';
    hs_text_tidy(line);
    return doubtful;
}
