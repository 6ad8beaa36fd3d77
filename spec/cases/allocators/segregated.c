/* Segregated lists with no footers on allocated blocks, for the current malloc lab: 16-byte
 * alignment, no checker. BUG picks one mistake of the kind that students make; 0 is correct. */
#define BUG 0

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#include "memlib.h"
#include "mm.h"

#ifdef DRIVER
#define malloc mm_malloc
#define free mm_free
#define realloc mm_realloc
#define memcpy mem_memcpy
#endif

enum { USED = 1, PREVIOUS_USED = 2, WORD = 8, SMALLEST = 32, GROWTH = 4096, CLASSES = 12 };

typedef struct Block {
    uint64_t header;
    struct Block *next, *previous;
} Block;

static struct {
    Block *lists[CLASSES];
    Block *end;
} heap;

static size_t extent(Block *block)
{
    return block->header & ~(uint64_t)15;
}
static Block *at(void *base, intptr_t offset)
{
    return (Block *)((char *)base + offset);
}
static Block *after(Block *block)
{
    return at(block, (intptr_t)extent(block));
}
static size_t needed(size_t size)
{
    return size <= 24 && BUG != 1 ? SMALLEST : (size + WORD + 15) / 16 * 16;
}

static int class_of(size_t bytes)
{
    int rank = 0;
    while (rank < (BUG == 2 ? CLASSES : CLASSES - 1) && bytes > (size_t)SMALLEST << rank)
        rank++;
    return rank;
}

static void push(Block *block)
{
    Block **list = &heap.lists[class_of(extent(block) + (BUG == 3))];
    block->next = *list;
    block->previous = NULL;
    if (*list)
        (*list)->previous = block;
    *list = block;
}

static void take(Block *block)
{
    if (block->previous)
        block->previous->next = block->next;
    else
        heap.lists[class_of(extent(block))] = block->next;
    if (block->next)
        block->next->previous = block->previous;
}

static Block *release(Block *block)
{
    size_t bytes = extent(block);
    if (!(after(block)->header & USED)) {
        take(after(block));
        bytes += extent(after(block));
    }
    if (!(block->header & PREVIOUS_USED)) {
        block = at(block, -(intptr_t)extent(at(block, -WORD)));
        bytes += extent(block);
        if (BUG == 4)
            block->header = bytes;
        take(block);
    }
    block->header = bytes | PREVIOUS_USED;
    if (BUG != 5 || bytes > SMALLEST)
        at(after(block), -WORD)->header = bytes;
    if (BUG != 6)
        after(block)->header &= ~(uint64_t)PREVIOUS_USED;
    push(block);
    return block;
}

static void place(Block *block, size_t room, size_t bytes)
{
    size_t kept = room - bytes >= SMALLEST ? bytes : room;
    block->header = kept | USED | (BUG == 7 ? 0 : block->header & PREVIOUS_USED);
    if (kept < room) {
        after(block)->header = (room - kept) | PREVIOUS_USED;
        release(after(block));
    } else if (BUG != 8) {
        after(block)->header |= PREVIOUS_USED;
    }
}

static Block *grow(size_t bytes)
{
    if (mem_sbrk((intptr_t)bytes) == (void *)-1)
        return NULL;
    Block *block = heap.end;
    block->header = bytes | (BUG == 9 ? 0 : block->header & PREVIOUS_USED);
    heap.end = after(block);
    heap.end->header = USED;
    return release(block);
}

static Block *find(size_t bytes)
{
    for (int rank = class_of(bytes); rank < CLASSES; rank++)
        for (Block *block = heap.lists[rank]; block;
             block = BUG == 10 ? heap.lists[rank] : block->next)
            if (BUG == 11 || extent(block) >= bytes)
                return block;
    return NULL;
}

bool mm_init(void)
{
    void *start = mem_sbrk(2 * WORD);
    if (start == (void *)-1)
        return false;
    for (int rank = 0; rank < (BUG == 12 ? CLASSES - 1 : CLASSES); rank++)
        heap.lists[rank] = NULL;
    heap.end = at(start, WORD);
    heap.end->header = USED | PREVIOUS_USED;
    return true;
}

void *malloc(size_t size)
{
    if (size == 0 || size > INT32_MAX - GROWTH)
        return NULL;
    size_t bytes = needed(size);
    Block *block = find(bytes);
    if (!block && !(block = grow(bytes > GROWTH ? bytes : GROWTH)))
        return NULL;
    take(block);
    place(block, extent(block), bytes);
    return at(block, WORD);
}

void free(void *payload)
{
    if (payload)
        release(at(payload, -WORD));
}

void *realloc(void *payload, size_t size)
{
    if (!payload)
        return malloc(size);
    if (size == 0) {
        free(payload);
        return NULL;
    }
    Block *block = at(payload, -WORD);
    if (needed(size) <= extent(block)) {
        place(block, extent(block), needed(size));
        return payload;
    }
    void *moved = malloc(size);
    if (!moved)
        return NULL;
    memcpy(moved, payload, extent(block) - (BUG == 13 ? 2 * WORD : WORD));
    free(payload);
    return moved;
}
