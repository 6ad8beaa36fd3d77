/* The model "device": a user's own allocator, seen from outside. It may be a Lua table, a C file in
 * a process of its own, or a firmware's code in a runner.
 *
 * A span is a live payload, or all that lies between two. Every answer is checked as it comes, and
 * the spans change only once it has passed. After a fault, every operation gives HS_CORRUPT. */
#ifndef HS_FOREIGN_H
#define HS_FOREIGN_H

#include "core/base/tree.h"
#include "core/models/model.h"

typedef enum {
    HS_DO_OPEN,
    HS_DO_ALLOC,
    HS_DO_FREE,
    HS_DO_REALLOC,
    HS_DO_CHECK,
    HS_DO_RESTART
} HsAllocatorVerb;

typedef struct {
    HsAllocatorVerb verb;
    uint64_t address, old_size; /* of the block that is freed or resized */
    uint64_t size;              /* of the request, or of the heap that is opened */
} HsAllocatorCall;

typedef struct {
    const char *kind; /* such as "overlap"; NULL while there is no fault */
    HsError what;     /* it completes "the allocator ..." */
    HsError detail;   /* perhaps empty */
    HsRange victim;   /* the live block that was hit, or one of extent 0 */
} HsFault;

/* Whose bytes the payloads are. */
typedef enum {
    HS_FILLED,   /* heapsim's: it fills new ones, and sees that they last */
    HS_IN_USE,   /* a running program's, so only a resize can be checked */
    HS_UNCHECKED /* another process checks them, or nobody does */
} HsContents;

typedef struct {
    HsModel model;
    HsTree live; /* a value is the checksum of the payload's ends */
    uint64_t live_count;
    uint64_t lowest;      /* address ever given out; below it is the allocator's own */
    uint64_t calls;       /* so far, without opening and checking */
    HsAllocatorCall call; /* the latest of those, or the opening */
    HsRange fresh;        /* the block that this call has placed, or one of extent 0 */
    uint64_t unaligned;   /* blocks not aligned to a pointer */
    bool forgetting;      /* a release does not reach the allocator, which is about to restart */
    HsFault fault;

    /* The allocator sets these as it opens. */
    uint64_t limit; /* the break, which it keeps up to date; else the heap's size */
    HsContents contents;
    bool has_break;
    bool resizes, checks, restarts; /* it takes those verbs */
    bool watched;                   /* it shows each of its stores to hs_foreign_store */
} HsForeign;

typedef struct HsAllocator {
    /* Gives HS_OK and any `*address`, HS_EXHAUSTED for a refusal, HS_NO_MEMORY, or what
     * hs_foreign_fault gave. Opening gives the model its `bytes`. */
    HsStatus (*call)(HsForeign *heap, HsAllocatorCall call, uint64_t *address);
    /* Hears of the first fault. */
    void (*blame)(HsForeign *heap);
    void (*close)(HsForeign *heap);
} HsAllocator;

extern const HsModelType hs_device_model;

/* The allocator of a model string "device": in a runner that was built with one, that; else NULL.
 */
extern HsAllocator *const hs_linked_allocator;

/* Notes a fault, unless there is one, and gives HS_CORRUPT. */
HsStatus hs_foreign_fault(HsForeign *heap, const char *kind, const char *format, ...)
    HS_PRINTF(3, 4);

/* Checks a store that the allocator is about to make. */
HsStatus hs_foreign_store(HsForeign *heap, uint64_t address, uint64_t length);

/* The program has written into the live block at an address. */
void hs_foreign_written(HsForeign *heap, uint64_t address);

/* Forgets any live blocks, and has the allocator set itself up again. */
HsStatus hs_foreign_restart(HsForeign *heap);

#endif
