/* A user's allocator in C, inside a runner. A fault ends the runner, with an outcome that tells of
 * it.
 *
 * The build says what the allocator has, in macros that are 0 or 1:
 *   HEAPSIM_GLUE     heapsim_glue_*, which devices/glue.lua writes; else heapsim/device.h
 *   HEAPSIM_RESIZES  a realloc
 *   HEAPSIM_CHECKS   a checker
 *   HEAPSIM_BREAK    it grows its heap with sbrk or the like
 *   HEAPSIM_WATCHED  the compiler has put a call of watch.c before each store */
#ifndef HS_OWN_H
#define HS_OWN_H

/* NOLINTBEGIN(bugprone-reserved-identifier): for MAP_ANON and sigaltstack */
#define _DEFAULT_SOURCE 1
#define _DARWIN_C_SOURCE 1
/* NOLINTEND(bugprone-reserved-identifier) */

#include "core/models/foreign.h"
#include "tools/runner/runner.h"

#ifndef HEAPSIM_GLUE
#define HEAPSIM_GLUE 0
#define HEAPSIM_RESIZES 1
#define HEAPSIM_CHECKS 0
#define HEAPSIM_BREAK 0
#endif
#ifndef HEAPSIM_WATCHED
#define HEAPSIM_WATCHED 0
#endif

/* So many bytes before and after the heap cannot be touched. */
enum { HS_GUARD = 1 << 24 };

enum { HS_MOST_FRAMES = 64 };

typedef struct {
    uint64_t address, length;
    uintptr_t code;
} HsWrite;

typedef struct {
    HsForeign *heap;
    int shared; /* the file that the heap is mapped from, or 0 */
    volatile bool running;
    bool ran_out;            /* the heap could not grow */
    int64_t patience, spent; /* blocks of code that a call may run, or 0; and that it has */

    /* Where it is, as return addresses: the latest hook's, and those of the calls that led there.
     */
    uintptr_t code, callers[HS_MOST_FRAMES];
    size_t depth;

    HsWrite *writes; /* room for HS_MOST_WRITES of this call's, or NULL if nobody asks */
    size_t write_count;
} HsOwn;

enum { HS_MOST_WRITES = 256 };

extern HsOwn hs_own;

/* What a course's file is given, with the types that its own functions have. */
bool heapsim_glue_open(void *memory, size_t size);
void *heapsim_glue_alloc(size_t size);
void heapsim_glue_free(void *block, size_t old_size);
void *heapsim_glue_realloc(void *block, size_t old_size, size_t size);
bool heapsim_glue_check(void);

/* Checks the allocator's access to some bytes. `code` is the return address of the hook. */
void hs_own_touch(const void *bytes, size_t length, bool writing, const void *code);

/* Has a crash, an exit and an endless loop inside the allocator blamed on it. */
void hs_own_catch(void);

/* An HsAllocator's `blame`. */
_Noreturn void hs_own_blame(HsForeign *heap);

/* Puts the array `writes`. */
void hs_own_put_writes(HsOutcome *outcome);

#endif
