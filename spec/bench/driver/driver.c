/* A plain driver for a malloc lab allocator: prints the least seconds that the .rep file on its
 * input takes. */
#include "memlib.h"
#include "mm.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { HEAP = 20 << 20, MOST = 1 << 22, RUNS = 5 };

static _Alignas(16) char heap[HEAP];
static size_t used;
static void *blocks[MOST];
static struct {
    char kind;
    unsigned id, size;
} operations[MOST];

void *mem_sbrk(int incr)
{
    if (used + incr > HEAP)
        return (void *)-1; /* NOLINT(performance-no-int-to-ptr) */
    used += incr;
    return heap + used - incr;
}

int main(void)
{
    size_t count = 0;
    for (char line[80]; count < MOST && fgets(line, sizeof line, stdin);) {
        char *rest;
        operations[count].kind = line[0];
        operations[count].id = strtoul(line + 1, &rest, 10);
        operations[count].size = strtoul(rest, NULL, 10);
        count += line[0] >= 'a';
    }
    clock_t least = 0;
    for (int run = 0; run < RUNS; run++) {
        used = 0;
        mm_init();
        clock_t started = clock();
        for (size_t i = 0; i < count; i++) {
            void **block = &blocks[operations[i].id];
            size_t size = operations[i].size ? operations[i].size : 1;
            if (operations[i].kind == 'f')
                mm_free(*block);
            else
                *block = operations[i].kind == 'a' ? mm_malloc(size) : mm_realloc(*block, size);
        }
        clock_t taken = clock() - started;
        least = !run || taken < least ? taken : least;
    }
    printf("%.9f\n", (double)least / CLOCKS_PER_SEC);
    return 0;
}
