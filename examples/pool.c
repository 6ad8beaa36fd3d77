/* The pool allocator in a C program, over an array of the program's own:
 *
 *   cc -Icsrc/include examples/pool.c csrc/core/models/pool.c -o pool && ./pool */
#include <heapsim/pool.h>

#include <stdio.h>

int main(void)
{
    static _Alignas(MEMORY_ALLOCATOR_ALIGN) unsigned char memory[1024];
    MemoryAllocator *pool = MemoryAllocator_init(memory, sizeof memory);
    if (!pool)
        return 1;

    void *first = MemoryAllocator_allocate(pool, 33);
    void *second = MemoryAllocator_allocate(pool, 100);
    MemoryAllocator_free(pool, first);
    for (MemoryBlock block = {0}; MemoryAllocator_next(pool, &block);)
        printf("%4td  %4zu bytes  %s\n", (unsigned char *)block.payload - memory, block.size,
               block.occupied ? "occupied" : "free");

    MemoryAllocator_free(pool, second);
    printf("largest after optimize: %zu\n", MemoryAllocator_optimize(pool));
    MemoryAllocator_release(pool);
    return 0;
}
