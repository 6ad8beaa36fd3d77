#include "core/base/lines.h"

#include <string.h>

/* Whether these are lines of single bytes, with a serial line's noise. In UTF-16, any operation has
 * three characters in a row with a zero half. */
static bool is_noisy_text(const unsigned char *raw, size_t length, bool big)
{
    bool narrow = false;
    for (size_t i = 0, run = 0; i + 1 < length; i += 2) {
        narrow |= raw[i] && raw[i + 1];
        run = raw[i + big] && !raw[i + !big] ? run + 1 : 0;
        if (run == 3)
            return false;
    }
    return narrow && (memchr(raw, '\n', length) || memchr(raw, '\r', length));
}

/* Picks the encoding by the mark or, without one, by the zero half of an ASCII character. Returns
 * the length of the mark. */
static size_t detect(HsLines *lines, const unsigned char *raw, size_t length)
{
    bool little = length >= 2 && raw[0] == 0xFF && raw[1] == 0xFE;
    bool big = length >= 2 && raw[0] == 0xFE && raw[1] == 0xFF;
    lines->encoding = HS_UTF8;
    if (little || (length >= 2 && raw[0] && !raw[1]))
        lines->encoding = HS_UTF16LE;
    if (big || (length >= 2 && !raw[0] && raw[1]))
        lines->encoding = HS_UTF16BE;
    size_t mark = little || big ? 2 : 0;
    if (lines->encoding != HS_UTF8 && lines->marks_nuls &&
        is_noisy_text(raw + mark, length - mark, lines->encoding == HS_UTF16BE))
        lines->encoding = HS_UTF8;
    if (length >= 3 && memcmp(raw, "\xEF\xBB\xBF", 3) == 0)
        return 3;
    return mark;
}

static void put_utf8(HsLines *lines, uint32_t code)
{
    static const unsigned char lead[] = {0x00, 0xC0, 0xE0, 0xF0};
    unsigned more = (code >= 0x80 ? 1U : 0U) + (code >= 0x800) + (code >= 0x10000);
    lines->text.at[lines->text.count++] = (char)(lead[more] | code >> 6 * more);
    while (more--)
        lines->text.at[lines->text.count++] = (char)(0x80 | (code >> 6 * more & 0x3F));
}

static uint32_t unit_at(const HsLines *lines, const unsigned char *raw)
{
    bool big = lines->encoding == HS_UTF16BE;
    return (uint32_t)raw[!big] << 8 | raw[big];
}

/* Decodes the whole characters and returns the bytes that they took. */
static size_t decode_utf16(HsLines *lines, const unsigned char *raw, size_t length)
{
    size_t at = 0;
    for (; at + 2 <= length; at += 2) {
        uint32_t code = unit_at(lines, raw + at);
        bool leading = code >> 10 == 0xD800 >> 10;
        if (leading && at + 4 > length)
            break;
        if (leading && unit_at(lines, raw + at + 2) >> 10 == 0xDC00 >> 10)
            code = 0x10000 + ((code & 0x3FF) << 10 | (unit_at(lines, raw + (at += 2)) & 0x3FF));
        put_utf8(lines, code >> 11 == 0xD800 >> 11 ? 0xFFFD : code);
    }
    return at;
}

/* Turns CR and CRLF into LF, in the text from `from` on. */
static void unify_line_ends(HsLines *lines, size_t from)
{
    char *text = lines->text.at;
    if (!lines->after_cr && !memchr(text + from, '\r', lines->text.count - from))
        return;
    size_t kept = from;
    for (size_t i = from; i < lines->text.count; i++) {
        char c = text[i];
        if (c != '\n' || !lines->after_cr)
            text[kept++] = (char)(c == '\r' ? '\n' : c);
        lines->after_cr = c == '\r';
    }
    lines->text.count = kept;
}

/* Reads a chunk into the far end of the buffer and decodes it onto the end of the text. */
static HsStatus refill(HsLines *lines, HsError *error)
{
    if (lines->taken)
        memmove(lines->text.at, lines->text.at + lines->taken, lines->text.count - lines->taken);
    size_t from = lines->text.count -= lines->taken;
    lines->taken = 0;
    if (!HS_RESERVE(lines->text, (size_t)3 * HS_CHUNK))
        return HS_OUT_OF_MEMORY(error);
    unsigned char *raw = (unsigned char *)lines->text.at + from + (size_t)2 * HS_CHUNK;
    size_t length = lines->held_count;
    size_t got;
    memcpy(raw, lines->held, length);
    HS_TRY(lines->source.read(lines->source.context, raw + length, HS_CHUNK - length, &got, error));
    length += got;
    lines->at_end = got == 0;

    size_t used = 0;
    bool may_be_mark = length < 3 && got && raw[length - 1] != '\n';
    if (lines->encoding == HS_UNDECIDED && !may_be_mark)
        used = detect(lines, raw, length);
    if (lines->encoding == HS_UTF8) {
        memcpy(lines->text.at + from, raw + used, length - used);
        lines->text.count += length - used;
        used = length;
    } else if (lines->encoding != HS_UNDECIDED) {
        used += decode_utf16(lines, raw + used, length - used);
    }
    memcpy(lines->held, raw + used, lines->held_count = length - used);
    unify_line_ends(lines, from);
    return HS_OK;
}

HsStatus hs_lines_next(HsLines *lines, char **line, HsError *error)
{
    lines->number++;
    lines->binary = false;
    for (size_t length = 0;;) {
        size_t waiting = lines->text.count - lines->taken;
        if (waiting > length || (waiting && lines->at_end)) {
            char *start = lines->text.at + lines->taken;
            start[waiting] = '\0';
            const char *end = strchr(start + length, '\n'); /* much quicker than strcspn */
            length = end ? (size_t)(end - start) : length + strlen(start + length);
            HS_REQUIRE(length <= HS_MAX_LINE || !lines->binary, HS_NOT_TEXT);
            HS_REQUIRE(length <= HS_MAX_LINE, "the line is longer than %d bytes", HS_MAX_LINE);
            if (!start[length] && length < waiting) {
                lines->binary = true;
                HS_REQUIRE(lines->marks_nuls, HS_NOT_TEXT);
                start[length] = HS_NUL_MARK;
                continue;
            }
            if (start[length] || lines->at_end) {
                lines->unterminated = !start[length];
                lines->taken += length + !lines->unterminated;
                start[length] = '\0';
                *line = start;
                return HS_OK;
            }
        }
        if (lines->at_end)
            return HS_NOT_FOUND;
        HS_TRY(refill(lines, error));
    }
}

/* The ASCII for a code point: 0 to drop it, -1 to keep it. */
static int plain_form(uint32_t code)
{
    if (code == 0xA0 || (code >= 0x2000 && code <= 0x200A) || code == 0x202F || code == 0x3000)
        return ' ';
    if ((code >= 0x2010 && code <= 0x2014) || code == 0x2212)
        return '-';
    if (code >= 0x2500 && code <= 0x256C) /* box drawing */
        return code == 0x2502 || code == 0x2503 || code == 0x2551 ? '|' : '-';
    if (code == 0x201C || code == 0x201D)
        return '"';
    return code == 0x200B || code == 0xFEFF ? 0 : -1;
}

void hs_text_tidy(char *text)
{
    const unsigned char *in = (const unsigned char *)text;
    while (*in) {
        size_t length = in[0] == 0xC2 && in[1] ? 2 : in[0] >> 4 == 0xE && in[1] && in[2] ? 3 : 1;
        uint32_t code = length == 2 ? in[1] : 0;
        if (length == 3)
            code = (in[0] & 0xFU) << 12 | (in[1] & 0x3FU) << 6 | (in[2] & 0x3FU);
        int plain = plain_form(code);
        if (plain)
            *text++ = (char)(plain < 0 ? *in : plain);
        in += plain < 0 ? 1 : length;
    }
    *text = '\0';
}
