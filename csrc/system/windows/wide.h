/* What the files for Windows share: its names are UTF-16, and its errors are its own. */
#ifndef HS_WIDE_H
#define HS_WIDE_H

#include "system/system.h"

#define WIN32_LEAN_AND_MEAN
#include <windows.h>

#include <errno.h>
#include <fcntl.h>
#include <io.h>
#include <string.h>

typedef struct {
    wchar_t text[sizeof(HsPath)];
} HsWidePath;

/* Text that is not UTF-8 is read in the ANSI code page, in which Lua has `arg` and its paths. */
bool hs_widen(const char *text, HsWidePath *wide);
bool hs_narrow(const wchar_t *wide, HsPath *text);

/* After a call of Windows, and after one of the C library. */
HsStatus hs_require_windows(bool succeeded, HsError *error);

static inline HsStatus hs_require_library(bool succeeded, HsError *error)
{
    HS_REQUIRE(succeeded, "%s", strerror(errno));
    return HS_OK;
}

#endif
