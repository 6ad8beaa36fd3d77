/* Naming the allocator as the culprit. devices/faults.lua puts the outcome into words. */
#include "tools/runner/own/own.h"

#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/time.h>
#include <time.h>
#ifdef __APPLE__
#include <mach-o/dyld.h>
#endif

enum { HANDLER_STACK = 1 << 17, MOST_SHOWN_FRAMES = 8 };

/* The seconds of processor time after which one call hangs, where its steps are not counted. */
enum { SECONDS_FOR_A_HEAP = 2, SECONDS_FOR_A_RUN = 20 };

/* An address inside a call, as the runner's file has it. */
static int64_t in_file(uintptr_t code)
{
#ifdef __ELF__
    enum { TYPE = 16, MOVABLE = 3 };
    extern const unsigned char
        __ehdr_start[]; /* NOLINT(bugprone-reserved-identifier): the linker's */
    uint16_t type;
    memcpy(&type, __ehdr_start + TYPE, sizeof type);
    code -= type == MOVABLE ? (uintptr_t)__ehdr_start : 0;
#elif defined __APPLE__
    code -= (uintptr_t)_dyld_get_image_vmaddr_slide(0);
#endif
    return (int64_t)code - 2;
}

void hs_own_put_writes(HsOutcome *outcome)
{
    for (size_t i = 0; i < hs_own.write_count; i++) {
        hs_put_into(outcome, "writes", i + 1);
        hs_put_number(outcome, "address", (int64_t)hs_own.writes[i].address);
        hs_put_number(outcome, "length", (int64_t)hs_own.writes[i].length);
        hs_put_number(outcome, "code", in_file(hs_own.writes[i].code));
    }
    hs_put_into(outcome, NULL, 0);
}

void hs_own_blame(HsForeign *heap)
{
    static char room[1 << 16]; /* malloc may be what has crashed */
    HsOutcome outcome = {.bytes = {room, 0, sizeof room}};
    bool inside = hs_own.running;
    hs_own.running = false;
    hs_own_put_writes(&outcome);
    hs_put_into(&outcome, "fault", 0);
    hs_put_text(&outcome, "kind", heap->fault.kind);
    hs_put_text(&outcome, "what", heap->fault.what.message);
    hs_put_text(&outcome, "detail", heap->fault.detail.message);
    hs_put_number(&outcome, "victim",
                  (int64_t)(heap->fault.victim.end - heap->fault.victim.extent));
    hs_put_number(&outcome, "victim_size", (int64_t)heap->fault.victim.extent);
    hs_put_number(&outcome, "verb", heap->call.verb);
    hs_put_number(&outcome, "call", (int64_t)heap->calls);
    hs_put_number(&outcome, "old_size", (int64_t)heap->call.old_size);
    hs_put_number(&outcome, "size", (int64_t)heap->call.size);
    hs_put_number(&outcome, "heap_size", (int64_t)heap->model.high);
    hs_put_boolean(&outcome, "ran_out", hs_own.ran_out);
    size_t depth = (size_t)hs_min(hs_own.depth, HS_MOST_FRAMES);
    for (size_t i = 0; inside && hs_own.code && i <= hs_min(depth, MOST_SHOWN_FRAMES); i++) {
        hs_put_into(&outcome, "codes", i + 1);
        hs_put_number(&outcome, "code", in_file(i ? hs_own.callers[depth - i] : hs_own.code));
    }
    hs_runner_end(&outcome);
}

/* The allocator's names are hidden from the C library, so that is not what was interrupted. */
static void on_crash(int number, siginfo_t *info, void *context)
{
    (void)context;
    signal(number, SIG_DFL); /* with SA_RESETHAND, some versions of macOS pass no `info` */
    HsForeign *heap = hs_own.heap;
    if (heap && hs_own.running) {
        int64_t at = (intptr_t)((uintptr_t)info->si_addr - (uintptr_t)heap->model.bytes);
        bool touched = number == SIGSEGV || number == SIGBUS;
        if (touched && at >= -HS_GUARD && at < (int64_t)heap->model.high + HS_GUARD)
            hs_say(&heap->fault.detail, "it touched %" PRId64 ", outside its heap", at);
        else if (touched && info->si_code <= SEGV_ACCERR && (uintptr_t)info->si_addr < 4096)
            hs_say(&heap->fault.detail, "it followed a null pointer");
        else if (touched && hs_own.depth > HS_MOST_FRAMES)
            hs_say(&heap->fault.detail, "its calls were nested very deeply");
        hs_foreign_fault(heap, "crash", "crashed (%s)", strsignal(number));
    }
    HsOutcome outcome = {0};
    HsError error;
    hs_say(&error,
           "the runner crashed (%s) after call %" PRIu64 " of the allocator, which may "
           "have written into a live block or outside its heap; it is the culprit if a model such "
           "as tlsf runs",
           strsignal(number), heap ? heap->calls : 0);
    hs_put_text(&outcome, "refusal", error.message);
    hs_put_text(&outcome, "status", hs_status_name(HS_CORRUPT));
    hs_runner_end(&outcome);
}

/* This timer follows the wall clock: one that counts processor time would make clock() coarse. */
static void on_second(int number)
{
    static uint64_t call = UINT64_MAX;
    static clock_t since;
    (void)number;
    int seconds = hs_own.shared ? SECONDS_FOR_A_HEAP : SECONDS_FOR_A_RUN;
    if (!hs_own.running || hs_own.heap->calls != call)
        since = clock();
    else if (clock() - since >= (clock_t)seconds * CLOCKS_PER_SEC)
        hs_foreign_fault(hs_own.heap, "hang", "did not return within %d seconds", seconds);
    call = hs_own.running ? hs_own.heap->calls : UINT64_MAX;
}

static void on_exit_call(void)
{
    if (hs_own.running)
        hs_foreign_fault(hs_own.heap, "crash", "called exit");
}

void hs_own_catch(void)
{
    static const int crashes[] = {SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGABRT, SIGTRAP};
    static char stack[HANDLER_STACK];
    struct sigaction action = {.sa_sigaction = on_crash,
                               .sa_flags = SA_SIGINFO | SA_ONSTACK | SA_NODEFER};
    sigaltstack(&(stack_t){.ss_sp = stack, .ss_size = sizeof stack}, NULL);
    for (size_t i = 0; i < HS_COUNT(crashes); i++)
        sigaction(crashes[i], &action, NULL);
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = on_second, .sa_flags = SA_RESTART}, NULL);
    setitimer(ITIMER_REAL, &(struct itimerval){{1, 0}, {1, 0}}, NULL);
    atexit(on_exit_call);
}
