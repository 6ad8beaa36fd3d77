#undef _XOPEN_SOURCE
#define _XOPEN_SOURCE 700 /* NOLINT: for sigaltstack */

#include "tools/runner/blame.h"

#include "tools/runner/runner.h"

#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum { WORDS = 200, HANDLER_STACK = 1 << 17 };

volatile HsAllocatorCall hs_call;

static _Noreturn void end_with(const char *message)
{
    HsOutcome outcome = {0};
    hs_put_text(&outcome, "refusal", message);
    hs_put_text(&outcome, "status", hs_status_name(HS_CORRUPT));
    hs_runner_end(&outcome);
}

void hs_blame(const char *format, ...)
{
    char fault[WORDS];
    char call[WORDS] = "heapsim_open";
    char message[3 * WORDS];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(fault, sizeof fault, format, arguments);
    va_end(arguments);
    if (hs_call.number)
        snprintf(call, sizeof call,
                 "call %" PRIu64 ", heapsim_realloc(%s, %" PRIu64 ", %" PRIu64 ")", hs_call.number,
                 hs_call.old_size ? "block" : "NULL", hs_call.old_size, hs_call.size);
    snprintf(message, sizeof message,
             "the device's allocator %s, in %s, with a heap of %" PRIu64 " bytes", fault, call,
             hs_call.heap_size);
    end_with(message);
}

/* The allocator's names are hidden from the C library, so that is not what was interrupted. */
static void on_signal(int number)
{
    char message[2 * WORDS];
    if (hs_call.running)
        hs_blame("crashed (%s)", strsignal(number));
    snprintf(
        message, sizeof message,
        "the runner crashed (%s) after call %" PRIu64 " of the device's allocator, which may "
        "have written into a live block or outside its heap; it is the culprit if a model such "
        "as tlsf runs",
        strsignal(number), hs_call.number);
    end_with(message);
}

static void on_exit_call(void)
{
    if (hs_call.running)
        hs_blame("called exit");
}

void hs_blame_crashes(void)
{
    static const int crashes[] = {SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGABRT, SIGTRAP};
    static char stack[HANDLER_STACK];
    struct sigaction action = {.sa_handler = on_signal,
                               .sa_flags = (int)(SA_ONSTACK | SA_RESETHAND)};
    sigaltstack(&(stack_t){.ss_sp = stack, .ss_size = sizeof stack}, NULL);
    for (size_t i = 0; i < HS_COUNT(crashes); i++)
        sigaction(crashes[i], &action, NULL);
    atexit(on_exit_call);
}
