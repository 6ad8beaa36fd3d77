/* Glue for newlib-nano's allocator, which takes its memory from sbrk. The folder of
 * nano-mallocr.c, newlib/libc/stdlib in newlib's source, goes into `cflags` with -I. */
#include <heapsim/device.h>
#include <stdint.h>

static char *next, *end;

static void *take(intptr_t bytes)
{
    if (bytes > end - next)
        return (void *)-1;
    next += bytes;
    return next - bytes;
}

#define _sbrk_r take
#define DEFINE_MALLOC
#define DEFINE_FREE
#define DEFINE_REALLOC
#define DEFINE_MALLOC_USABLE_SIZE
#include "nano-mallocr.c"

void heapsim_open(void *memory, size_t size)
{
    next = memory;
    end = next + size;
}

/* As the function of luaL_newstate. */
void *heapsim_realloc(void *block, size_t old_size, size_t size)
{
    (void)old_size;
    if (size)
        return realloc(block, size);
    free(block);
    return NULL;
}
