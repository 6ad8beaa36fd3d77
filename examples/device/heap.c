/* First fit.
 *
 *   | extent, used |  payload  |
 *
 * Blocks tile the heap. Free neighbours merge when a search passes them. */
#include "heap.h"

#include <stdint.h>

typedef struct {
    uint32_t extent; /* in headers, this one included */
    uint32_t used;
} Header;

static Header *first, *end;

void heap_init(void *memory, size_t size)
{
    first = memory;
    end = first + size / sizeof(Header);
    if (first < end)
        *first = (Header){(uint32_t)(end - first), 0};
}

void *heap_alloc(size_t size)
{
    size_t extent = 1 + size / sizeof(Header) + (size % sizeof(Header) != 0);
    for (Header *block = first; block < end; block += block->extent) {
        if (block->used)
            continue;
        while (block + block->extent < end && !block[block->extent].used)
            block->extent += block[block->extent].extent;
        if (block->extent < extent)
            continue;
        if (block->extent > extent)
            block[extent] = (Header){(uint32_t)(block->extent - extent), 0};
        *block = (Header){(uint32_t)extent, 1};
        return block + 1;
    }
    return NULL;
}

void heap_free(void *block)
{
    if (block)
        ((Header *)block - 1)->used = 0;
}
