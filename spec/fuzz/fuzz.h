/* What the libFuzzer targets share. */
#ifndef FUZZ_H
#define FUZZ_H

#include "heapsim/trace.h"

#include <stdio.h>
#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static inline void require(bool holds, const char *what)
{
    if (holds)
        return;
    fprintf(stderr, "%s\n", what);
    abort();
}

static inline void require_whole(const HsHeap *heap)
{
    HsError error;
    require(hs_heap_check(heap, &error) == HS_OK, error.message);
}

#endif
