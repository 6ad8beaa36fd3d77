/* A first-fit allocator over the caller's memory that merges free blocks lazily.
 *
 *   | payload size | occupied |  payload  |
 *
 * The header is one aligned word. This file and pool.c stand alone; define HEAPSIM_NO_MALLOC to
 * leave out MemoryAllocator_init, the only user of malloc. An allocator is not thread-safe. */
#ifndef HEAPSIM_POOL_H
#define HEAPSIM_POOL_H

#include <stdbool.h>
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

enum { MEMORY_ALLOCATOR_ALIGN = 8, MEMORY_ALLOCATOR_ZONES = 64 };

/* The handle, which lives outside the pool. It is declared here so that a program without malloc
 * can own one; its fields are private. */
typedef struct MemoryAllocator {
    void *memoryPool;
    unsigned char *base;
    size_t size, word;
    unsigned zoneShift;
    bool ownsHandle;
    struct {
        size_t first, bound;
    } zones[MEMORY_ALLOCATOR_ZONES];
} MemoryAllocator;

typedef struct {
    void *payload;
    size_t size;
    bool occupied;
} MemoryBlock;

/* Makes one free block of the aligned part of the pool. NULL if that cannot hold a header and one
 * word of payload, or if malloc has no room for the handle. */
MemoryAllocator *MemoryAllocator_init(void *memoryPool, size_t size);

/* The same with the handle in `storage`. `align`, a power of two from 4 up, is also the size of
 * the header; with 4 the pool must be smaller than 4 GiB. */
MemoryAllocator *MemoryAllocator_initIn(MemoryAllocator *storage, void *memoryPool, size_t size,
                                        size_t align);

/* Ends the allocator and returns `memoryPool`. */
void *MemoryAllocator_release(MemoryAllocator *allocator);

/* The first block that fits, or NULL, also for 0 bytes. A free block that is too small absorbs the
 * free blocks after it until it fits; those merges stay even if the request fails. O(blocks) at
 * worst: the walk skips each 64th of the pool in which it knows that nothing would happen. */
void *MemoryAllocator_allocate(MemoryAllocator *allocator, size_t size);

/* Occupies the start of the free block with this payload. `size` is a multiple of the alignment,
 * may be 0, and is at most the block's own. O(1). */
void MemoryAllocator_claim(MemoryAllocator *allocator, void *ptr, size_t size);

/* Frees a block and merges it with the next if that is free; a free block only merges. NULL is
 * ignored. O(1). */
void MemoryAllocator_free(MemoryAllocator *allocator, void *ptr);

/* Shrinks a block, or grows it into the next one; false, with nothing changed, if it cannot. O(1).
 */
bool MemoryAllocator_resize(MemoryAllocator *allocator, void *ptr, size_t size);

/* Merges every run of free blocks and returns the largest free payload. O(blocks). */
size_t MemoryAllocator_optimize(MemoryAllocator *allocator);

/* The block with this payload. O(1). */
MemoryBlock MemoryAllocator_block(const MemoryAllocator *allocator, void *ptr);

/* Steps to the next block, or from a zeroed one to the first; false after the last. O(1). */
bool MemoryAllocator_next(const MemoryAllocator *allocator, MemoryBlock *block);

/* Whether the blocks tile the pool and the handle agrees with them. O(blocks). */
bool MemoryAllocator_check(const MemoryAllocator *allocator);

#ifdef __cplusplus
}
#endif
#endif
