/* What courses give their students to get memory from, here out of the heap. Each function is weak,
 * so that a student's own takes its place. */
#include "tools/runner/own/own.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#define SUPPLIED __attribute__((weak))
#define FAILED ((void *)-1) /* NOLINT(performance-no-int-to-ptr) */

enum { PAGE = 4096 };

/* The pages below the break that munmap gave back, and how many they are. */
static bool unmapped[HS_MAX_DEVICE_SIZE / PAGE + 1];
static uint64_t unmapped_count;

static void mark_pages(uint64_t start, uint64_t end, bool given_back)
{
    for (uint64_t page = start / PAGE; page * PAGE < end; page++) {
        unmapped_count = unmapped_count - unmapped[page] + given_back;
        unmapped[page] = given_back;
    }
}

static void *move_break(int64_t by)
{
    HsForeign *heap = hs_own.heap;
    uint64_t limit = heap->limit + (uint64_t)by;
    if (limit > heap->model.high || !HEAPSIM_BREAK) {
        hs_own.ran_out = true;
        errno = ENOMEM;
        return FAILED;
    }
    if (unmapped_count > 0) /* the break may have been lowered since */
        mark_pages(heap->limit, limit, false);
    heap->limit = limit;
    return heap->model.bytes + limit - by;
}

/* ---- The system's. Some headers declare an int, and the bits above one are not defined. ---- */

void *heapsim_sbrk(int by)
{
    return move_break(by);
}

/* As wide as a pointer, which macOS declares it to give. */
intptr_t heapsim_brk(const unsigned char *end)
{
    return move_break(end - (hs_own.heap->model.bytes + hs_own.heap->limit)) == FAILED ? -1 : 0;
}

/* These agree with heapsim_mmap, also on a machine with larger pages. */
int heapsim_getpagesize(void)
{
    return PAGE;
}

long heapsim_sysconf(int name)
{
    return name == _SC_PAGESIZE ? PAGE : sysconf(name);
}

/* The lowest pages that were given back and are enough, or that end at the break. */
static uint64_t find_pages(uint64_t length)
{
    uint64_t end = unmapped_count > 0 ? 0 : hs_round_up(hs_own.heap->limit, PAGE), start = end;
    for (; end < hs_own.heap->limit && end - start < length; end += PAGE)
        if (!unmapped[end / PAGE])
            start = end + PAGE;
    return start;
}

void *heapsim_mmap(const void *wish, size_t length)
{
    (void)wish;
    uint64_t bytes = hs_round_up(hs_min(length, HS_MAX_SIZE), PAGE), limit = hs_own.heap->limit;
    uint64_t start = find_pages(bytes), end = start + bytes;
    if (move_break(end > limit ? (int64_t)(end - limit) : 0) == FAILED)
        return FAILED;
    mark_pages(start, end, false);
    if (start < limit)
        memset(hs_own.heap->model.bytes + start, 0, (size_t)(hs_min(end, limit) - start));
    return hs_own.heap->model.bytes + start;
}

int heapsim_munmap(const void *at, size_t length)
{
    uint64_t start = (uintptr_t)at - (uintptr_t)hs_own.heap->model.bytes,
             limit = hs_own.heap->limit;
    if (start % PAGE != 0 || length == 0) {
        errno = EINVAL;
        return -1;
    }
    if (start < limit)
        mark_pages(start, start + hs_min(length, limit - start), true);
    return 0;
}

/* ---- The malloc lab's memlib, whose names begin with mem_ or mm_ ---- */

/* NOLINTBEGIN(bugprone-macro-parentheses) */
#define MEMLIB(prefix)                                                                             \
    SUPPLIED void *prefix##sbrk(int by)                                                            \
    {                                                                                              \
        return by < 0 ? FAILED : move_break(by);                                                   \
    }                                                                                              \
    SUPPLIED void *prefix##heap_lo(void)                                                           \
    {                                                                                              \
        return hs_own.heap->model.bytes;                                                           \
    }                                                                                              \
    SUPPLIED void *prefix##heap_hi(void)                                                           \
    {                                                                                              \
        return hs_own.heap->model.bytes + hs_own.heap->limit - 1;                                  \
    }                                                                                              \
    SUPPLIED size_t prefix##heapsize(void)                                                         \
    {                                                                                              \
        return (size_t)hs_own.heap->limit;                                                         \
    }                                                                                              \
    SUPPLIED size_t prefix##pagesize(void)                                                         \
    {                                                                                              \
        return PAGE;                                                                               \
    }
/* NOLINTEND(bugprone-macro-parentheses) */

MEMLIB(mem_)
MEMLIB(mm_)

SUPPLIED void mem_reset_brk(void)
{
    hs_own.heap->limit = 0;
}

SUPPLIED void mem_init(void)
{
}

SUPPLIED uint64_t mem_read(const void *at, size_t length)
{
    uint64_t value = 0;
    hs_own_touch(at, length, false, __builtin_return_address(0));
    memcpy(&value, at, (size_t)hs_min(length, sizeof value));
    return value;
}

SUPPLIED void mem_write(void *at, uint64_t value, size_t length)
{
    hs_own_touch(at, length, true, __builtin_return_address(0));
    memcpy(at, &value, (size_t)hs_min(length, sizeof value));
}

/* ---- The segment of CS107, in the years when myinit had no parameters ---- */

SUPPLIED void *extend_heap_segment(size_t pages)
{
    void *start = move_break((int64_t)hs_min(pages, HS_MAX_DEVICE_SIZE) * PAGE);
    return start == FAILED ? NULL : start;
}

SUPPLIED void *init_heap_segment(size_t pages)
{
    mem_reset_brk();
    return extend_heap_segment(pages);
}

SUPPLIED void *heap_segment_start(void)
{
    return hs_own.heap->model.bytes;
}

SUPPLIED size_t heap_segment_size(void)
{
    return (size_t)hs_own.heap->limit;
}
