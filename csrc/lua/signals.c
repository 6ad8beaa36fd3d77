#include "lua/signals.h"

#include "base/array.h"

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
