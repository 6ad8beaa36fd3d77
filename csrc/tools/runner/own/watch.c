/* What the compiler's sanitizer options make the allocator call. No sanitizer's library is linked.
 *
 * -fsanitize=thread reports every load, store and call. -fsanitize=kernel-address can report stores
 * alone, which is faster. -fsanitize-coverage=trace-pc reports each block of code that is entered.
 */
#include "tools/runner/own/own.h"

#include <string.h>

#define CALLER __builtin_return_address(0)

/* A long copy or search is no hang: each byte of the heap allows so many further blocks of code. */
enum { STEPS_FOR_A_BYTE = 8 };

void hs_own_touch(const void *bytes, size_t length, bool writing, const void *code)
{
    if (!hs_own.running)
        return;
    HsForeign *heap = hs_own.heap;
    uintptr_t at = (uintptr_t)bytes - (uintptr_t)heap->model.bytes;
    hs_own.code = (uintptr_t)code;
    if (!length || (uintptr_t)(at + HS_GUARD) >= heap->model.high + 2 * (uint64_t)HS_GUARD)
        return;
    if (writing && hs_own.writes && hs_own.write_count < HS_MOST_WRITES)
        hs_own.writes[hs_own.write_count++] =
            (HsWrite){(uint64_t)(intptr_t)at, length, hs_own.code};
    if (writing && at < heap->limit)
        hs_foreign_store(heap, at, hs_min(length, HS_MAX_SIZE));
    if (at <= heap->limit && length <= heap->limit - at)
        return;
    if ((intptr_t)at >= 0)
        hs_say(&heap->fault.detail, "the heap ends at %" PRIu64, heap->limit);
    hs_foreign_fault(heap, "crash", "%s %zu byte%s at %" PRIdPTR ", outside its heap",
                     writing ? "wrote" : "read", length, hs_plural(length), (intptr_t)at);
}

/* NOLINTBEGIN(bugprone-reserved-identifier): the compiler's names */
#define HOOK(name, length, writing)                                                                \
    void name(const void *bytes, size_t count)                                                     \
    {                                                                                              \
        (void)count;                                                                               \
        hs_own_touch(bytes, length, writing, CALLER);                                              \
    }
#define HOOKS(size)                                                                                \
    HOOK(__tsan_read##size, size, false)                                                           \
    HOOK(__tsan_write##size, size, true)                                                           \
    HOOK(__tsan_unaligned_read##size, size, false)                                                 \
    HOOK(__tsan_unaligned_write##size, size, true)                                                 \
    HOOK(__asan_store##size##_noabort, size, true)

/* clang-format off */
HOOKS(1) HOOKS(2) HOOKS(4) HOOKS(8) HOOKS(16)
HOOK(__tsan_read_range, count, false)
HOOK(__tsan_write_range, count, true)
HOOK(__asan_storeN_noabort, count, true)
void __tsan_init(void) {}
void __asan_handle_no_return(void) {}
/* clang-format on */

void __tsan_func_entry(const void *caller)
{
    if (hs_own.depth < HS_MOST_FRAMES)
        hs_own.callers[hs_own.depth] = (uintptr_t)caller;
    hs_own.depth++;
}

void __tsan_func_exit(void)
{
    hs_own.depth--;
}

void __sanitizer_cov_trace_pc(void)
{
    hs_own.code = (uintptr_t)CALLER;
    if (hs_own.running && hs_own.patience &&
        ++hs_own.spent >
            hs_own.patience + STEPS_FOR_A_BYTE * (int64_t)hs_own.heap->model.highest_end)
        hs_foreign_fault(hs_own.heap, "hang", "did not return");
}

/* ---- The C library's, under the names that the build gives them, and those of the malloc lab ----
 */

#define COPIER(name)                                                                               \
    __attribute__((weak)) void *name(void *to, const void *from, size_t length)                    \
    {                                                                                              \
        hs_own_touch(to, length, true, CALLER);                                                    \
        hs_own_touch(from, length, false, CALLER);                                                 \
        return memmove(to, from, length);                                                          \
    }
/* NOLINTBEGIN(bugprone-macro-parentheses) */
#define SETTER(name)                                                                               \
    __attribute__((weak)) void *name(void *to, int value, size_t length)                           \
    {                                                                                              \
        hs_own_touch(to, length, true, CALLER);                                                    \
        return memset(to, value, length);                                                          \
    }
/* NOLINTEND(bugprone-macro-parentheses) */

/* clang-format off */
COPIER(heapsim_memcpy) COPIER(heapsim_memmove) COPIER(mem_memcpy) COPIER(mm_memcpy)
SETTER(heapsim_memset) SETTER(mem_memset) SETTER(mm_memset)
COPIER(__tsan_memcpy) COPIER(__tsan_memmove) SETTER(__tsan_memset)
/* NOLINTEND(bugprone-reserved-identifier) */
