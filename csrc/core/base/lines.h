/* The one reader of text input: lines of UTF-8, however the file was saved.
 *
 * It drops a byte-order mark, decodes UTF-16 of either byte order, and ends lines at LF, CRLF or
 * CR. Its memory is bounded: a NUL byte or an overlong line is refused as soon as it is read,
 * unless NULs are to be marked. */
#ifndef HS_LINES_H
#define HS_LINES_H

#include "core/base/array.h"
#include "core/base/error.h"
#include "heapsim/stream.h"

enum { HS_MAX_LINE = 1 << 20, HS_CHUNK = 1 << 16, HS_NUL_MARK = 0x7F };

typedef enum { HS_UNDECIDED, HS_UTF8, HS_UTF16LE, HS_UTF16BE } HsEncoding;

/* Set `source` in a zeroed one, and free(text.at) afterwards. */
typedef struct {
    HsSource source;
    HS_ARRAY(char) text; /* decoded; `taken` bytes of it have been handed out */
    size_t taken;
    unsigned char held[4]; /* the start of a character whose rest has not been read */
    size_t held_count;
    HsEncoding encoding;
    bool after_cr, at_end;
    bool unterminated; /* the line just given was the last, and had no line end */
    bool marks_nuls;   /* set this to get HS_NUL_MARK for each NUL byte */
    bool binary;       /* the line just given or refused has a NUL byte */
    uint64_t number;   /* of the line just given or refused, from 1 */
} HsLines;

#define HS_NOT_TEXT "this is not text: it has a NUL byte"

/* Gives the next line without its end, valid until the next call; HS_NOT_FOUND after the last. */
HsStatus hs_lines_next(HsLines *lines, char **line, HsError *error);

/* Turns what word processors make of spaces, hyphens and quotes back into ASCII, in place. */
void hs_text_tidy(char *text);

#endif
