/* Putting off the signals that end a process, until what it has begun is cleared away. */
#ifndef HS_SIGNALS_H
#define HS_SIGNALS_H

#include <signal.h>
#include <stdbool.h>

/* Blocks them. Setting the mask to `*before` again delivers any that has come. */
void hs_hold_interrupts(sigset_t *before);

/* Whether one is waiting. */
bool hs_interrupted(void);

#endif
