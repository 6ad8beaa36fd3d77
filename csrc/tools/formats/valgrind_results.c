#include "tools/formats/valgrind_results.h"

#include <string.h>

static HsWaiting take(HsPairing *pairing, size_t index)
{
    HsWaiting *at = &pairing->waiting[index];
    HsWaiting taken = *at;
    if (index < --pairing->count)
        memmove(at, at + 1, (pairing->count - index) * sizeof *at);
    return taken;
}

static void give_up(HsPairing *pairing, HsBuilder *builder, HsWaiting waiting)
{
    if (waiting.call.kind == HS_CALL_ALLOC_SILENT)
        hs_tally(&pairing->silent, waiting.call.size);
    else
        hs_warn(&builder->trace.warnings, "no_result", waiting.line,
                "left out a %s of %s whose result is not in the log", waiting.call.name,
                hs_counted(waiting.call.size, "byte").text);
}

/* Older versions turn realloc(0x0,N) into malloc(N) and realloc(P,0) into free(P), and print both.
 */
static bool hands_over(const HsPairing *pairing, const HsValgrindCall *first,
                       const HsValgrindCall *second)
{
    if (first->kind < HS_CALL_REALLOC)
        return false;
    if (second->kind == HS_CALL_FREE)
        return first->from && first->from == second->from && !first->size;
    return second->kind == HS_CALL_ALLOC && !pairing->realloc_answers && !first->from &&
           first->size == second->size;
}

HsStatus hs_pair_call(HsPairing *pairing, HsBuilder *builder, const HsValgrindCall *call,
                      HsError *error)
{
    for (size_t i = pairing->count; i-- > 0;) {
        if (hands_over(pairing, &pairing->waiting[i].call, call)) {
            take(pairing, i);
            break;
        }
    }
    pairing->latest = call->kind;
    if (call->kind == HS_CALL_FREE)
        return hs_builder_call(builder, call->from, 0, 0, error);
    if (call->kind < HS_CALL_ALLOC)
        return HS_OK;
    if (pairing->count == HS_MOST_WAITING)
        give_up(pairing, builder, take(pairing, 0));
    pairing->waiting[pairing->count++] = (HsWaiting){*call, builder->line};
    return HS_OK;
}

/* A waiting realloc has moved its block if another thread is given the address. The block then
 * goes by the address's complement, which is none of a process's. */
static void vacate(HsPairing *pairing, HsBuilder *builder, uint64_t address)
{
    for (size_t i = 0; i < pairing->count; i++) {
        HsValgrindCall *call = &pairing->waiting[i].call;
        if (call->from == address && hs_builder_rename(builder, address, ~address))
            call->from = ~address;
    }
}

static HsStatus answer(HsPairing *pairing, HsBuilder *builder, size_t index, uint64_t to,
                       HsError *error)
{
    HsValgrindCall call = take(pairing, index).call;
    pairing->realloc_answers |= call.kind == HS_CALL_REALLOC && !call.from && !pairing->count;
    if (call.kind == HS_CALL_REALLOC_ECHO) {
        pairing->echo_due = true;
        pairing->echo = to;
    }
    if (to) {
        hs_tally(&pairing->requests.met, call.size);
        vacate(pairing, builder, to);
    } else if (call.size || !call.from) {
        hs_tally(&pairing->requests.failed, call.size);
        return call.size ? hs_builder_fail(builder, call.from, call.size, error) : HS_OK;
    }
    return hs_builder_call(builder, call.from, to, call.size, error);
}

/* The call that has waited longest, but for those that may never be answered. */
static size_t longest_waiting(const HsPairing *pairing, HsBuilder *builder)
{
    size_t chosen = 0;
    size_t rivals = 0;
    for (size_t i = pairing->count; i-- > 0;) {
        if (pairing->waiting[i].call.kind != HS_CALL_ALLOC_SILENT) {
            chosen = i;
            rivals++;
        }
    }
    if (rivals > 1 || (!rivals && pairing->count > 1))
        HS_WARN(builder, "threads",
                "gave a result to the oldest of several threads' unfinished calls; if that is "
                "wrong, two blocks have each other's size");
    return chosen;
}

/* Whether a result can be the latest call's, or must be another thread's. */
static bool may_answer(const HsPairing *pairing, uint64_t result, bool hexadecimal)
{
    const HsValgrindCall *call = &pairing->waiting[pairing->count - 1].call;
    return hexadecimal || !pairing->hexadecimal || (!result && call->checked);
}

HsStatus hs_pair_result(HsPairing *pairing, HsBuilder *builder, uint64_t result, bool hexadecimal,
                        HsError *error)
{
    HsCallKind latest = pairing->latest;
    pairing->latest = HS_CALL_NONE;
    pairing->hexadecimal |= hexadecimal;
    if (latest >= HS_CALL_ALLOC && may_answer(pairing, result, hexadecimal))
        return answer(pairing, builder, pairing->count - 1, result, error);
    if (latest == HS_CALL_UNKNOWN || !hexadecimal)
        return HS_OK;
    if (pairing->echo_due && pairing->echo == result) {
        pairing->echo_due = false;
        return HS_OK;
    }
    if (pairing->count)
        return answer(pairing, builder, longest_waiting(pairing, builder), result, error);
    if (result)
        HS_WARN(builder, "no_call",
                "left out a block of unknown size: its result has no call, which is how newer "
                "versions of valgrind log valloc");
    return HS_OK;
}

void hs_pair_finish(HsPairing *pairing, HsBuilder *builder)
{
    bool cut_off = pairing->latest >= HS_CALL_ALLOC && pairing->latest != HS_CALL_ALLOC_SILENT &&
                   pairing->waiting[pairing->count - 1].line == builder->line;
    if (cut_off)
        builder->trace.info.cut_line = take(pairing, pairing->count - 1).line;
    while (pairing->count)
        give_up(pairing, builder, take(pairing, 0));
    if (pairing->silent.count)
        hs_warn(&builder->trace.warnings, "posix_memalign", 0,
                "left out %s in %s of posix_memalign, for which valgrind 3.21 to 3.23 log no "
                "result; record with another version",
                hs_counted(pairing->silent.bytes, "byte").text,
                hs_counted(pairing->silent.count, "call").text);
    *pairing = (HsPairing){.count = 0};
}
