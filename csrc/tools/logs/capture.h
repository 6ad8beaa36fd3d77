/* What a serial capture adds to a line: colour codes, NULs and garbled bytes. */
#ifndef HS_CAPTURE_H
#define HS_CAPTURE_H

#include <stdbool.h>

/* Whether the line is all printable ASCII, with no remains of a colour code. */
bool hs_capture_is_plain(const char *line);

/* Removes them in place. Returns whether a byte stood where it may have replaced a digit. */
bool hs_capture_clean(char *line);

#endif
