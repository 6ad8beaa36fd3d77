/* Naming a firmware's allocator as the culprit, which ends the runner. */
#ifndef HS_BLAME_H
#define HS_BLAME_H

#include "core/builtins.h"

#include <stdbool.h>
#include <stdint.h>

/* The allocator's latest call. */
typedef struct {
    uint64_t heap_size;
    uint64_t number; /* 0 for heapsim_open */
    uint64_t old_size, size;
    bool running;
} HsAllocatorCall;

extern volatile HsAllocatorCall hs_call;

/* Has a crash, and an exit from inside the allocator, blamed too. */
void hs_blame_crashes(void);

/* The text completes "the allocator ...". */
HS_PRINTF(1, 2) _Noreturn void hs_blame(const char *format, ...);

#endif
