/* Pool allocator with lazy merging.
 *
 *   | payload size | occupied |  payload  |
 *
 * Blocks tile the pool, and free blocks may touch. A block is named by its header's offset.
 *
 * The walk from the start defines every result, but need not be taken in full. The pool is cut into
 * equal zones, each with the `first` block that starts in it and a `bound`: no free block that
 * starts there has a larger payload or is followed by another free one. A walk for more than the
 * bound would neither stop nor merge in that zone, so it is skipped. */
#include "heapsim/pool.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#define OCCUPIED ((size_t)1)
#define UNKNOWN SIZE_MAX

typedef MemoryAllocator Pool;

static size_t read_header(const Pool *pool, size_t block)
{
    uint32_t narrow;
    size_t wide;
    if (pool->word >= sizeof wide) {
        memcpy(&wide, pool->base + block, sizeof wide);
        return wide;
    }
    memcpy(&narrow, pool->base + block, sizeof narrow);
    return narrow;
}

static void write_header(Pool *pool, size_t block, size_t header)
{
    uint32_t narrow = (uint32_t)header;
    if (pool->word >= sizeof header)
        memcpy(pool->base + block, &header, sizeof header);
    else
        memcpy(pool->base + block, &narrow, sizeof narrow);
}

static size_t payload_size(const Pool *pool, size_t block)
{
    return read_header(pool, block) & ~OCCUPIED;
}

static size_t after(const Pool *pool, size_t block)
{
    return block + pool->word + payload_size(pool, block);
}

static bool is_free(const Pool *pool, size_t block)
{
    return block < pool->size && !(read_header(pool, block) & OCCUPIED);
}

static size_t block_of(const Pool *pool, const void *payload)
{
    return (size_t)((const unsigned char *)payload - pool->base) - pool->word;
}

static size_t zone_of(const Pool *pool, size_t block)
{
    return block >> pool->zoneShift;
}

static bool starts_in(const Pool *pool, size_t block, size_t zone)
{
    return block < pool->size && zone_of(pool, block) == zone;
}

static size_t aligned(const Pool *pool, size_t size)
{
    return (size + pool->word - 1) & ~(pool->word - 1);
}

static void absorb_next(Pool *pool, size_t block)
{
    size_t next = after(pool, block);
    size_t end = after(pool, next);
    write_header(pool, block, read_header(pool, block) + (end - next));
    if (pool->zones[zone_of(pool, next)].first == next)
        pool->zones[zone_of(pool, next)].first = end;
}

static void absorb_until(Pool *pool, size_t block, size_t size)
{
    while (payload_size(pool, block) < size && is_free(pool, after(pool, block)))
        absorb_next(pool, block);
}

/* Occupies the block with a payload of `size`, and splits off any rest. */
static void occupy(Pool *pool, size_t block, size_t size)
{
    size_t spare = payload_size(pool, block) - size;
    write_header(pool, block, size | OCCUPIED);
    if (spare == 0)
        return;
    size_t rest = after(pool, block);
    size_t zone = zone_of(pool, rest);
    write_header(pool, rest, spare - pool->word);
    pool->zones[zone].bound = UNKNOWN;
    if (rest < pool->zones[zone].first)
        pool->zones[zone].first = rest;
}

MemoryAllocator *MemoryAllocator_initIn(MemoryAllocator *storage, void *memoryPool, size_t size,
                                        size_t align)
{
    if (!storage || !memoryPool || align < 4 || (align & (align - 1)))
        return NULL;
    size_t skipped = (size_t)(0 - (uintptr_t)memoryPool) & (align - 1);
    size_t usable = size < skipped ? 0 : (size - skipped) & ~(align - 1);
    if (usable / 2 < align || usable > PTRDIFF_MAX || (align == 4 && usable - 4 > UINT32_MAX))
        return NULL;

    *storage = (Pool){.memoryPool = memoryPool,
                      .base = (unsigned char *)memoryPool + skipped,
                      .size = usable,
                      .word = align};
    while (zone_of(storage, usable - 1) >= MEMORY_ALLOCATOR_ZONES)
        storage->zoneShift++;
    for (size_t zone = 1; zone < MEMORY_ALLOCATOR_ZONES; zone++)
        storage->zones[zone].first = usable;
    storage->zones[0].bound = UNKNOWN;
    write_header(storage, 0, usable - align);
    return storage;
}

#ifndef HEAPSIM_NO_MALLOC
MemoryAllocator *MemoryAllocator_init(void *memoryPool, size_t size)
{
    Pool *pool = malloc(sizeof *pool);
    if (!MemoryAllocator_initIn(pool, memoryPool, size, MEMORY_ALLOCATOR_ALIGN)) {
        free(pool);
        return NULL;
    }
    pool->ownsHandle = true;
    return pool;
}
#endif

void *MemoryAllocator_release(MemoryAllocator *allocator)
{
    if (!allocator)
        return NULL;
    void *memoryPool = allocator->memoryPool;
#ifndef HEAPSIM_NO_MALLOC
    if (allocator->ownsHandle)
        free(allocator);
#endif
    return memoryPool;
}

/* Walks one zone for a payload of `size`. Having found none, it knows the zone's bound. */
static bool walk_zone(Pool *pool, size_t zone, size_t size, size_t *found)
{
    size_t largest = 0;
    size_t block = pool->zones[zone].first;
    for (; starts_in(pool, block, zone); block = after(pool, block)) {
        if (!is_free(pool, block))
            continue;
        absorb_until(pool, block, size);
        if (payload_size(pool, block) >= size) {
            *found = block;
            return true;
        }
        if (payload_size(pool, block) > largest)
            largest = payload_size(pool, block);
    }
    pool->zones[zone].bound = largest;
    return false;
}

void *MemoryAllocator_allocate(MemoryAllocator *allocator, size_t size)
{
    if (!allocator || size == 0)
        return NULL;
    size = size > allocator->size ? allocator->size : aligned(allocator, size);
    for (size_t zone = 0, block; zone < MEMORY_ALLOCATOR_ZONES; zone++) {
        if (allocator->zones[zone].bound >= size && walk_zone(allocator, zone, size, &block)) {
            occupy(allocator, block, size);
            return allocator->base + block + allocator->word;
        }
    }
    return NULL;
}

void MemoryAllocator_claim(MemoryAllocator *allocator, void *ptr, size_t size)
{
    occupy(allocator, block_of(allocator, ptr), size);
}

void MemoryAllocator_free(MemoryAllocator *allocator, void *ptr)
{
    if (!allocator || !ptr)
        return;
    size_t block = block_of(allocator, ptr);
    write_header(allocator, block, payload_size(allocator, block));
    if (is_free(allocator, after(allocator, block)))
        absorb_next(allocator, block);

    /* The block before this one may be free too, and may start in an earlier zone. */
    size_t zone = zone_of(allocator, block);
    allocator->zones[zone].bound = UNKNOWN;
    while (zone > 0 && (allocator->zones[zone].first == block ||
                        !starts_in(allocator, allocator->zones[zone].first, zone)))
        zone--;
    allocator->zones[zone].bound = UNKNOWN;
}

bool MemoryAllocator_resize(MemoryAllocator *allocator, void *ptr, size_t size)
{
    if (!allocator || !ptr || size == 0 || size > allocator->size)
        return false;
    size = aligned(allocator, size);
    size_t block = block_of(allocator, ptr);
    size_t next = after(allocator, block);
    if (size == payload_size(allocator, block))
        return true;
    size_t end = is_free(allocator, next) ? after(allocator, next) : next;
    if (size > end - block - allocator->word)
        return false;
    if (end != next)
        absorb_next(allocator, block);
    occupy(allocator, block, size);
    return true;
}

size_t MemoryAllocator_optimize(MemoryAllocator *allocator)
{
    size_t largest = 0;
    for (size_t zone = 0, block; allocator && zone < MEMORY_ALLOCATOR_ZONES; zone++) {
        walk_zone(allocator, zone, SIZE_MAX, &block);
        if (allocator->zones[zone].bound > largest)
            largest = allocator->zones[zone].bound;
    }
    return largest;
}

MemoryBlock MemoryAllocator_block(const MemoryAllocator *allocator, void *ptr)
{
    size_t block = block_of(allocator, ptr);
    return (MemoryBlock){ptr, payload_size(allocator, block), !is_free(allocator, block)};
}

bool MemoryAllocator_next(const MemoryAllocator *allocator, MemoryBlock *block)
{
    size_t next = block->payload ? after(allocator, block_of(allocator, block->payload)) : 0;
    if (next >= allocator->size)
        return false;
    *block = MemoryAllocator_block(allocator, allocator->base + next + allocator->word);
    return true;
}

bool MemoryAllocator_check(const MemoryAllocator *allocator)
{
    const Pool *pool = allocator;
    size_t last_zone = SIZE_MAX;
    for (size_t block = 0; block < pool->size; block = after(pool, block)) {
        size_t size = payload_size(pool, block);
        size_t zone = zone_of(pool, block);
        if (size % pool->word || size > pool->size - block - pool->word ||
            (zone != last_zone && pool->zones[zone].first != block))
            return false;
        size_t needed_bound = is_free(pool, after(pool, block)) ? UNKNOWN : size;
        if (is_free(pool, block) && pool->zones[zone].bound < needed_bound)
            return false;
        last_zone = zone;
    }
    return true;
}
