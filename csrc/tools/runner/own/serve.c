/* The runner behind a heap, as hs_server_start describes it. A request is five 64-bit words: a
 * verb, an address, a size, the patience, and whether to list the writes. The answer is an outcome.
 */
#include "tools/runner/own/own.h"

#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

static int talk;

static void answer(HsOutcome *outcome)
{
    fflush(NULL);
    if (!HS_PUSH(outcome->bytes, '\xFF'))
        _Exit(EXIT_FAILURE);
    /* The timer's signal cuts a write short that waits for room, of which macOS has only 8 KiB. */
    for (size_t sent = 0; sent < outcome->bytes.count;) {
        ssize_t count = write(talk, outcome->bytes.at + sent, outcome->bytes.count - sent);
        if (count <= 0)
            _Exit(EXIT_FAILURE);
        sent += (size_t)count;
    }
}

void hs_runner_end(const HsOutcome *outcome)
{
    HsOutcome last = *outcome;
    answer(&last);
    _Exit(EXIT_SUCCESS);
}

static HsStatus apply(HsAllocatorVerb verb, uint64_t size, HsSpan *span)
{
    static HsModel *model;
    if (!model) {
        HsConfig config = {
            &hs_device_model, {[HS_SIZE] = size, [HS_ALIGN] = 1}, .allocator = hs_linked_allocator};
        return hs_model_new(&config, &model, NULL);
    }
    if (verb == HS_DO_ALLOC)
        return hs_model_allocate(model, size, span);
    if (verb == HS_DO_REALLOC)
        return hs_model_reallocate(model, size, span, NULL, NULL);
    return verb == HS_DO_FREE ? model->type->release(model, span) : hs_foreign_restart(hs_own.heap);
}

int main(void)
{
    static HsWrite writes[HS_MOST_WRITES];
    talk = dup(STDIN_FILENO);
    hs_own.shared = dup(STDOUT_FILENO);
    dup2(STDERR_FILENO, STDOUT_FILENO);
    dup2(open("/dev/null", O_RDONLY), STDIN_FILENO);
    setvbuf(stdout, NULL, _IOLBF, BUFSIZ);
    HsOutcome outcome = {0};
    for (uint64_t request[5]; read(talk, request, sizeof request) == sizeof request;) {
        HsSpan span = {.start = request[1]};
        hs_own.patience = (int64_t)request[3];
        hs_own.writes = request[4] ? writes : NULL;
        hs_own.write_count = outcome.bytes.count = 0;
        HsStatus status = apply((HsAllocatorVerb)request[0], request[2], &span);
        if (status == HS_OK)
            hs_put_number(&outcome, "address", (int64_t)span.start);
        else if (status != HS_EXHAUSTED)
            hs_put_text(&outcome, "refusal", "there is not enough memory on this machine");
        hs_own_put_writes(&outcome);
        answer(&outcome);
    }
    return EXIT_SUCCESS;
}
