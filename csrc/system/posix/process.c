/* This process: its signals and its terminal. */
#include "system/posix/posix.h"

#include <sys/ioctl.h>

static const int interrupts[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT};

void hs_hold_interrupts(sigset_t *before)
{
    sigset_t held;
    sigemptyset(&held);
    for (size_t i = 0; i < HS_COUNT(interrupts); i++) {
        struct sigaction action;
        sigaction(interrupts[i], NULL, &action);
        if (action.sa_handler != SIG_IGN) /* blocked, even an ignored one would wait */
            sigaddset(&held, interrupts[i]);
    }
    sigprocmask(SIG_BLOCK, &held, before);
}

bool hs_interrupted(void)
{
    sigset_t pending;
    sigpending(&pending);
    for (size_t i = 0; i < HS_COUNT(interrupts); i++)
        if (sigismember(&pending, interrupts[i]))
            return true;
    return false;
}

const char *hs_why_no_programs(void)
{
    return NULL;
}

const char *hs_argument(const char *word, size_t following, HsPath *room)
{
    (void)following, (void)room;
    return word;
}

void hs_act_as_command(void)
{
    signal(SIGINT, SIG_DFL);
    signal(SIGPIPE, SIG_DFL);
    signal(SIGXFSZ, SIG_IGN);
}

unsigned hs_terminal_width(int descriptor)
{
    struct winsize size;
    if (!isatty(descriptor))
        return 0;
    return ioctl(descriptor, TIOCGWINSZ, &size) || !size.ws_col ? 80 : size.ws_col;
}
