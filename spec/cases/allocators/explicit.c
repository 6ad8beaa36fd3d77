/* A LIFO explicit list with boundary tags, realloc in place and a checker, for the old malloc lab.
 * BUG picks one mistake of the kind that students make; 0 is correct. */
#define BUG 0

#include <stdint.h>
#include <string.h>

#include "memlib.h"
#include "mm.h"

enum { TAG = 4, TAGS = 8, SMALLEST = 24, GROWTH = 4096 };

typedef struct Links {
    struct Links *next, *previous;
} Links;

static char *first; /* a block is known by its payload */
static Links *head;

static uint32_t *word(char *at)
{
    return (uint32_t *)at;
}
static size_t extent(char *block)
{
    return *word(block - TAG) & ~7u;
}
static int used(char *block)
{
    return *word(block - TAG) & 1;
}
static size_t needed(size_t size)
{
    return size <= 16 ? SMALLEST : (size + TAGS + 7) / 8 * 8;
}

static void stamp(char *block, size_t bytes, int in_use)
{
    *word(block - TAG) = *word(block + bytes - TAGS) = (uint32_t)bytes | (uint32_t)in_use;
}

static void push(char *block)
{
    Links *links = (Links *)block;
    links->next = head;
    if (BUG != 1)
        links->previous = NULL;
    if (head)
        head->previous = links;
    head = links;
}

static void take(char *block)
{
    Links *links = (Links *)block;
    if (links->previous)
        links->previous->next = links->next;
    else
        head = links->next;
    if (BUG != 2 && links->next)
        links->next->previous = links->previous;
}

static char *release(char *block, size_t bytes)
{
    char *next = block + bytes;
    int before_is_free = !(*word(block - TAGS) & 1);
    if (!used(next)) {
        if (BUG != 3 || !before_is_free)
            take(next);
        bytes += extent(next);
    }
    if (before_is_free) {
        block -= *word(block - TAGS);
        bytes += extent(block);
        if (BUG != 4)
            take(block);
    }
    stamp(block, bytes, 0);
    push(block);
    return block;
}

static void *place(char *block, size_t room, size_t bytes)
{
    if (room - bytes >= (BUG == 5 ? 16 : SMALLEST)) {
        stamp(block, bytes, 1);
        release(block + bytes, room - bytes);
    } else {
        stamp(block, BUG == 6 ? bytes : room, 1);
    }
    return block;
}

static char *grow(size_t bytes)
{
    char *block = mem_sbrk((int)bytes);
    if (block == (char *)-1)
        return NULL;
    *word(block + bytes - TAG) = 1;
    return release(block, bytes);
}

int mm_init(void)
{
    char *start = mem_sbrk(16);
    if (start == (char *)-1)
        return -1;
    stamp(start + TAGS, TAGS, 1);
    first = start + 16;
    *word(first - TAG) = 1;
    if (BUG != 7)
        head = NULL;
    return 0;
}

void *mm_malloc(size_t size)
{
    if (size == 0 || size > INT32_MAX - GROWTH)
        return NULL;
    size_t bytes = needed(size);
    Links *links = head;
    while (links && extent((char *)links) < (BUG == 8 ? size : bytes))
        links = links->next;
    char *block = links ? (char *)links : grow(BUG != 9 && bytes > GROWTH ? bytes : GROWTH);
    if (!block)
        return NULL;
    take(block);
    return place(block, extent(block), bytes);
}

void mm_free(void *block)
{
    if (block)
        release(block, extent(block));
}

void *mm_realloc(void *payload, size_t size)
{
    char *block = payload;
    if (!block)
        return mm_malloc(size);
    if (size == 0) {
        mm_free(block);
        return NULL;
    }
    size_t bytes = needed(size), room = extent(block);
    char *next = block + room;
    if (BUG == 10 && size <= room && bytes > room)
        return block;
    if (bytes <= room)
        return place(block, room, bytes);
    if ((BUG == 11 || !used(next)) && room + extent(next) >= bytes) {
        if (BUG != 12 && !used(next))
            take(next);
        return place(block, room + extent(next), bytes);
    }
    size_t before = *word(block - TAGS);
    if (!(before & 1) && before + room >= bytes) {
        take(block - before);
        if (BUG == 13)
            place(block - before, before + room, bytes);
        memmove(block - before, block, room - TAGS);
        return BUG == 13 ? block - before : place(block - before, before + room, bytes);
    }
    void *moved = mm_malloc(size);
    if (BUG != 14 && !moved) {
        if (BUG == 15)
            mm_free(block);
        return NULL;
    }
    memcpy(moved, block, room - TAGS);
    mm_free(block);
    return moved;
}

int mm_check(void)
{
    size_t holes = 0;
    for (char *block = first; extent(block) > 0; block += extent(block)) {
        if (*word(block - TAG) != *word(block + extent(block) - TAGS))
            return 0;
        holes += !used(block);
    }
    for (Links *links = head; links; links = links->next)
        if (holes-- == 0 || used((char *)links))
            return 0;
    return holes == 0;
}
