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

/* Seconds, by a clock that only goes forward. */
double hs_now(void);

/* Starts a command on these three descriptors, of which -1 is this process's own. If that fails it
 * gives 0, and the command's `ending` says why. */
pid_t hs_start_command(HsCommand *command, const int *streams);

/* Ends whatever is left of a child and all that it has started, and gives its status. */
int hs_end_command(pid_t *pid);

#endif
