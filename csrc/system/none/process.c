/* The browser has no signals, terminal or other programs. Emscripten keeps files in memory, and
 * POSIX's files.c, folders.c and streams.c serve those. */
#include "system/posix/posix.h"

void hs_hold_interrupts(sigset_t *before)
{
    sigemptyset(before);
}

bool hs_interrupted(void)
{
    return false;
}

const char *hs_why_no_programs(void)
{
    return "a browser cannot run other programs, which devices and C allocators need; install "
           "heapsim for those";
}

const char *hs_argument(const char *word, size_t following, HsPath *room)
{
    (void)following, (void)room;
    return word;
}

void hs_act_as_command(void)
{
}

unsigned hs_terminal_width(int descriptor)
{
    (void)descriptor;
    return 0;
}
