/* What the files for POSIX systems share. It is included first, since it asks for POSIX's names. */
#ifndef HS_POSIX_H
#define HS_POSIX_H

/* NOLINTBEGIN(bugprone-reserved-identifier) */
#undef _XOPEN_SOURCE
#define _XOPEN_SOURCE 700
#undef _DARWIN_C_SOURCE
#define _DARWIN_C_SOURCE 1
/* NOLINTEND(bugprone-reserved-identifier) */

#include "system/system.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static inline HsStatus hs_require_system(bool succeeded, HsError *error)
{
    HS_REQUIRE(succeeded, "%s", strerror(errno));
    return HS_OK;
}

/* Puts off the signals that end a process, until what it has begun is cleared away. Setting the
 * mask to `*before` again delivers any that has come. */
void hs_hold_interrupts(sigset_t *before);

/* Whether one is waiting. */
bool hs_interrupted(void);

#endif
