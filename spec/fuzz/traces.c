/* Any bytes are refused, or are a trace that replays and comes back the same from a .rep file.
 * Lenient reading changes only what is otherwise refused, and warns of it. */
#include "core/base/array.h"
#include "fuzz.h"

#include <string.h>

typedef struct {
    HS_ARRAY(char) bytes;
    size_t taken, chunk;
} Buffer;

static HsStatus take(void *context, void *bytes, size_t capacity, size_t *count, HsError *error)
{
    (void)error;
    Buffer *buffer = context;
    *count = hs_min(hs_min(capacity, buffer->chunk), buffer->bytes.count - buffer->taken);
    for (size_t i = 0; i < *count; i++)
        ((char *)bytes)[i] = buffer->bytes.at[buffer->taken++];
    return HS_OK;
}

static HsStatus append(void *context, const void *bytes, size_t count, HsError *error)
{
    (void)error;
    Buffer *buffer = context;
    for (size_t i = 0; i < count; i++)
        require(HS_PUSH(buffer->bytes, ((const char *)bytes)[i]), "no memory");
    return HS_OK;
}

static HsTrace *load(Buffer *buffer, HsLoadOptions options)
{
    HsTrace *trace = NULL;
    uint64_t line;
    HsError error;
    hs_trace_load((HsSource){take, buffer}, &options, &trace, &line, &error);
    free(buffer->bytes.at);
    return trace;
}

static void compare(const HsTrace *trace, const HsTrace *saved, const char *model)
{
    HsReplay first = {0};
    HsReplay second = {0};
    HsHeap *heap = NULL;
    hs_trace_replay(trace, model, NULL, &first, NULL);
    hs_trace_replay(saved, model, NULL, &second, NULL);
    require(first.fingerprint == second.fingerprint && first.failed_at == second.failed_at,
            "the traces differ");
    size_t done = first.failed_at ? first.failed_at - 1 : hs_trace_info(trace).operations;
    require(hs_trace_heap_at(trace, model, done, NULL, &heap, NULL) == HS_OK &&
                hs_heap_stats(heap).live == first.live,
            "a heap differs from the replay");
    require_whole(heap);
    hs_heap_close(heap);
}

static HsTrace *load_bytes(const uint8_t *data, size_t size, HsLoadOptions options)
{
    Buffer input = {.chunk = size % 2 ? SIZE_MAX : 7};
    append(&input, data, size, NULL);
    return load(&input, options);
}

/* The first line is a user's pattern for the rest. */
static void load_by_pattern(const uint8_t *data, size_t size)
{
    char pattern[80] = "";
    const uint8_t *end = memchr(data, '\n', hs_min(size, sizeof pattern));
    if (!end)
        return;
    size_t length = (size_t)(end - data);
    memcpy(pattern, data, length);
    HsPatterns patterns = {pattern, "R {old} {address} {size} {caller}", "F {address}"};
    HsTrace *trace = load_bytes(
        end, size - length,
        (HsLoadOptions){.patterns = patterns, .failed_line = "X {size}", .overhead = size % 9});
    if (trace)
        compare(trace, trace, "list,size=4K");
    hs_trace_free(trace);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    load_by_pattern(data, size);
    uint64_t pid = size % 3 ? 0 : 7; /* that of the seeds */
    HsTrace *strict = load_bytes(data, size, (HsLoadOptions){.pid = pid});
    HsTrace *trace = load_bytes(data, size, (HsLoadOptions){.pid = pid, .lenient = true});
    require(trace || !strict, "lenient refuses what is otherwise accepted");
    if (!trace)
        return 0;
    if (strict)
        compare(trace, strict, "buddy,size=256T");
    else
        require(hs_trace_warning(trace, 0), "lenient mends without a warning");
    hs_trace_free(strict);
    Buffer output = {.chunk = SIZE_MAX};
    hs_trace_write(trace, (HsSink){append, &output}, NULL);
    HsTrace *saved = load(&output, (HsLoadOptions){0});
    require(saved, "a saved trace does not load");
    compare(trace, saved, "buddy,size=256T");
    compare(trace, saved, "tlsf,size=8K");
    hs_trace_free(saved);
    hs_trace_free(trace);
    return 0;
}
