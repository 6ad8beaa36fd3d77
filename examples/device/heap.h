/* The firmware's allocator, which knows nothing of heapsim. */
#ifndef HEAP_H
#define HEAP_H

#include <stddef.h>

/* `memory` is aligned to 8 bytes. */
void heap_init(void *memory, size_t size);

/* NULL if there is no room. */
void *heap_alloc(size_t size);

void heap_free(void *block);

#endif
