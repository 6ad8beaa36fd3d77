/* Giving the allocator its heap, and calling it. */
#include "tools/runner/own/own.h"

#include "heapsim/device.h"

#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

/* Code that keeps pointers in 4-byte words works if the heap ends here. It is only a wish: macOS
 * gives a program no address below 4 GiB. */
#define WANTED_END ((uintptr_t)0x70000000)

/* The rest of the heap's last page has this in every byte. */
enum { CANARY = 0xA5 };

HsOwn hs_own;

#if !HEAPSIM_GLUE
bool heapsim_glue_open(void *memory, size_t size)
{
    heapsim_open(memory, size);
    return true;
}

void *heapsim_glue_alloc(size_t size)
{
    return heapsim_realloc(NULL, 0, size);
}

void heapsim_glue_free(void *block, size_t old_size)
{
    heapsim_realloc(block, old_size, 0);
}

void *heapsim_glue_realloc(void *block, size_t old_size, size_t size)
{
    return heapsim_realloc(block, old_size, size);
}

bool heapsim_glue_check(void)
{
    return true;
}
#endif

static size_t mapped;

static bool map_heap(HsForeign *heap)
{
    size_t size = (size_t)heap->model.high;
    mapped = (size_t)hs_round_up(size, (uint64_t)sysconf(_SC_PAGESIZE));
    /* NOLINTNEXTLINE(performance-no-int-to-ptr) */
    void *wanted = (void *)(WANTED_END - mapped - HS_GUARD);
    unsigned char *all =
        mmap(wanted, mapped + 2 * (size_t)HS_GUARD, PROT_NONE, MAP_PRIVATE | MAP_ANON, -1, 0);
    /* The system may zero at any time what lies past the end of a file, and so the canary. */
    if (hs_own.shared && ftruncate(hs_own.shared, (off_t)mapped) != 0)
        return false;
    int kind = hs_own.shared ? MAP_SHARED : MAP_PRIVATE | MAP_ANON;
    if (all == MAP_FAILED || mmap(all + HS_GUARD, mapped, PROT_READ | PROT_WRITE, MAP_FIXED | kind,
                                  hs_own.shared ? hs_own.shared : -1, 0) == MAP_FAILED)
        return false;
    if (hs_own.shared)
        close(hs_own.shared);
    heap->model.bytes = all + HS_GUARD;
    memset(heap->model.bytes + size, CANARY, mapped - size);
    heap->resizes = HEAPSIM_RESIZES;
    heap->checks = HEAPSIM_CHECKS;
    heap->watched = HEAPSIM_WATCHED;
    heap->has_break = HEAPSIM_BREAK;
    heap->contents = hs_own.shared ? HS_UNCHECKED : HS_FILLED;
    hs_own.heap = heap;
    hs_own_catch();
    return true;
}

static void check_canary(HsForeign *heap, size_t most)
{
    for (uint64_t at = heap->model.high; at < hs_min(mapped, heap->model.high + most); at++)
        if (heap->model.bytes[at] != CANARY)
            hs_foreign_fault(heap, "crash", "wrote at %" PRIu64 ", past the end of its heap", at);
}

static HsStatus call(HsForeign *heap, HsAllocatorCall call, uint64_t *address)
{
    bool opening = call.verb == HS_DO_OPEN || call.verb == HS_DO_RESTART;
    if (call.verb == HS_DO_OPEN && !map_heap(heap))
        return HS_NO_MEMORY;
    if (HEAPSIM_GLUE && call.size > HS_MAX_DEVICE_SIZE) /* it may take an int */
        return HS_EXHAUSTED;
    if (opening && HEAPSIM_BREAK)
        heap->limit = 0;
    unsigned char *bytes = heap->model.bytes;
    void *placed = bytes;
    bool agreed = true;
    hs_own.spent = 0;
    hs_own.depth = hs_own.code = 0;
    hs_own.running = true;
    if (opening)
        agreed = heapsim_glue_open(bytes, (size_t)call.size);
    else if (call.verb == HS_DO_ALLOC)
        placed = heapsim_glue_alloc((size_t)call.size);
    else if (call.verb == HS_DO_FREE)
        heapsim_glue_free(bytes + call.address, (size_t)call.old_size);
    else if (call.verb == HS_DO_REALLOC)
        placed =
            heapsim_glue_realloc(bytes + call.address, (size_t)call.old_size, (size_t)call.size);
    else
        agreed = heapsim_glue_check();
    hs_own.running = false;
    check_canary(heap, opening ? mapped : sizeof(uint64_t));
    if (!agreed)
        hs_foreign_fault(heap, opening ? "error" : "check",
                         opening ? "failed to open" : "failed its own check");
    *address = (uint64_t)(intptr_t)((uintptr_t)placed - (uintptr_t)bytes);
    return placed ? HS_OK : HS_EXHAUSTED;
}

static void close_heap(HsForeign *heap)
{
    if (heap->model.bytes)
        munmap(heap->model.bytes - HS_GUARD, mapped + 2 * (size_t)HS_GUARD);
    hs_own.heap = NULL;
}

HsAllocator *const hs_linked_allocator = &(HsAllocator){call, hs_own_blame, close_heap};
