#include "trace/capture.h"

#include "base/lines.h"
#include "trace/pattern.h"

#include <string.h>

bool hs_capture_is_plain(const char *line)
{
    const uint64_t ones = UINT64_MAX / 255;
    size_t length = strlen(line);
    size_t i = 0;
    uint64_t odd = 0;
    for (uint64_t eight; i + sizeof eight <= length; i += sizeof eight) {
        memcpy(&eight, line + i, sizeof eight);
        odd |= ((eight - ones * ' ') | (eight + ones) | eight) & ones * 0x80;
    }
    for (; i < length; i++)
        odd |= (unsigned char)(line[i] - ' ') > '~' - ' ';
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

static const char *skip_escape(const char *at)
{
    for (at += 2; *at >= ' ' && *at < '@';)
        at++;
    return *at ? at + 1 : at;
}

/* A NUL is mostly an extra byte, so it is doubted only inside a word. */
bool hs_capture_clean(char *line)
{
    char *kept = line;
    bool doubtful = false;
    for (const char *at = line; *at;) {
        size_t length = character_length((const unsigned char *)at);
        if (length) {
            while (length--)
                *kept++ = *at++;
        } else if (at[0] == '\033' && at[1] == '[') {
            at = skip_escape(at);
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
