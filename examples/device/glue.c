/* The firmware's allocator as heapsim calls it. heapsim_realloc should do just what the function
 * that the firmware gives to lua_newstate does. */
#include "heap.h"

#include <heapsim/device.h>
#include <string.h>

void heapsim_open(void *memory, size_t size)
{
    heap_init(memory, size);
}

void *heapsim_realloc(void *block, size_t old_size, size_t size)
{
    if (size == 0) {
        heap_free(block);
        return NULL;
    }
    if (size <= old_size) /* before 5.4, Lua counts on shrinking never to fail */
        return block;
    void *moved = heap_alloc(size);
    if (moved && block) {
        memcpy(moved, block, old_size);
        heap_free(block);
    }
    return moved;
}
