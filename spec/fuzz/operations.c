/* A line with a model string, then three bytes for each operation. The heap must stay whole. */
#include "core/gc/states.h"
#include "core/models/options.h"
#include "fuzz.h"
#include "heapsim/copying.h"
#include "heapsim/counting.h"
#include "heapsim/gc.h"
#include "heapsim/generational.h"

#include <string.h>

enum { HELD = 32, MOST_REAL_BYTES = 1 << 16 };

typedef struct {
    HsHeap *heap;
    uint64_t held[HELD]; /* addresses that are, or once were, allocated */
    unsigned roots;      /* every so manyth of them is a root */
    unsigned patience;   /* a listener stops the call at this event, unless it is 0 */
} Run;

static bool mark_roots(void *context, HsMarker *marker)
{
    const Run *run = context;
    for (size_t i = 0; i < HELD; i += run->roots)
        hs_mark(marker, run->held[i], NULL);
    return true;
}

static void collect(Run *run, unsigned choice)
{
    HsHooks hooks = {.context = run, .roots = mark_roots};
    HsSweep sweep = {0};
    size_t marked;
    run->roots = 1 + choice / 3 % 8;
    if (choice % 3 == 0)
        hs_gc_mark(hs_heap_graph(run->heap), &hooks, &marked, NULL);
    else if (choice % 3 == 1)
        hs_gc_collect(hs_heap_graph(run->heap), &hooks, &sweep, NULL);
    else if (hs_gc_compact(run->heap, &hooks, &sweep.freed, NULL) != HS_INVALID)
        require(hs_heap_stats(run->heap).free_blocks <=
                    hs_last_region(&run->heap->model->config) + 1,
                "compaction left holes");
    free(sweep.freed.at);
}

static bool listen(void *context, HsEvent event, uint64_t address, uint64_t detail)
{
    (void)event, (void)address, (void)detail;
    Run *run = context;
    require_whole(run->heap);
    return --run->patience != 0;
}

static void copy(Run *run, const HsClient *client, HsAddresses *moves)
{
    HsHeap *to = NULL;
    HsStatus status = hs_copying_collect(run->heap, client, &to, moves, NULL);
    require((status != HS_EXHAUSTED && status != HS_FRAGMENTED) ||
                hs_last_region(&run->heap->model->config),
            "the copies do not fit");
    if (status != HS_OK)
        return;
    hs_heap_close(run->heap);
    run->heap = to;
    for (size_t i = 0; i < moves->count / 2; i++)
        run->held[i % HELD] = moves->at[2 * i + 1];
}

/* Yuasa's barrier is no guard against a program that takes up garbage again, as this one does. */
static void finish(HsHeap *heap, const HsClient *client, HsSweep *sweep, HsAddresses *lost)
{
    const HsCycle *cycle = hs_heap_collector(heap, &hs_incremental_collector);
    bool guarded = cycle->barrier <= HS_STEELE;
    hs_incremental_finish(heap, client, sweep, lost, NULL);
    require(!guarded || !lost->count, "a block was lost");
}

static void use_collectors(Run *run, const uint8_t *code)
{
    HsHeap *heap = run->heap;
    uint64_t address = run->held[code[1] % HELD];
    uint64_t other = code[2] < 224 ? run->held[code[2] % HELD] : HS_NO_ADDRESS;
    HsClient client = {run, mark_roots, NULL, listen, code[1] & 128 ? ~0U : 0, code[1] & 64};
    HsSweep sweep = {0};
    HsAddresses list = {0};
    size_t grey;
    run->roots = 1 + code[2] % 8;
    run->patience = code[2] / 16;
    switch (code[0] % 10) {
    case 0:
        hs_heap_set_name(heap, address, code[2] ? (char[]){(char)code[2], 0} : NULL, NULL);
        break;
    case 1:
        hs_counting_retain(heap, address, &client, NULL);
        break;
    case 2:
        hs_counting_release(heap, address, &client, &sweep, NULL);
        break;
    case 3:
        copy(run, &client, &list);
        break;
    case 4:
        hs_generational_minor(heap, &client, &sweep, &list, NULL);
        break;
    case 5:
        hs_incremental_begin(heap, code[1] % 4, &client, &grey, NULL);
        break;
    case 6:
        hs_incremental_step(heap, code[1] % 4, &client, &grey, NULL);
        break;
    case 7:
        finish(heap, &client, &sweep, &list);
        break;
    default:
        hs_mutator_set(heap, address, code[2] / HELD, other, &client, &sweep, NULL);
    }
    free(sweep.freed.at);
    free(list.at);
}

static void operate(Run *run, const uint8_t *code)
{
    HsHeap *heap = run->heap;
    HsError error;
    uint64_t *address = &run->held[code[1] % HELD];
    uint64_t size = (uint64_t)code[2] << (code[1] >= 224 ? code[0] * 8 / 25 : code[1] / 64);
    unsigned char bytes[256];
    memset(bytes, code[2] | 1, sizeof bytes);
    switch (code[0] % 10) {
    case 0:
        hs_heap_free(heap, *address, &error);
        break;
    case 1:
        hs_heap_free_tag(heap, code[2], &error);
        break;
    case 2:
        hs_heap_realloc(heap, address, size, &error);
        break;
    case 3:
        hs_heap_write(heap, *address + code[0] / 10, bytes, code[2], &error);
        hs_heap_read(heap, *address + size, bytes, code[2], &error);
        break;
    case 4:
        (code[2] < 200 ? hs_heap_link : hs_heap_unlink)(heap, *address, run->held[code[2] % HELD],
                                                        &error);
        break;
    case 5:
        collect(run, code[2]);
        break;
    case 6:
        hs_heap_clone(heap, &run->heap, &error);
        hs_heap_close(heap);
        hs_heap_optimize(run->heap, &error);
        break;
    default: {
        bool fits = size > 0 && size <= hs_heap_stats(heap).largest_free;
        require((hs_heap_alloc(heap, size, NULL, address, &error) == HS_OK) == fits,
                "largest_free is wrong");
    }
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char model[128] = "";
    size_t at = 0;
    for (; at < size && at < sizeof model - 1 && data[at] != '\n'; at++)
        model[at] = (char)data[at];
    HsConfig config;
    HsError error;
    Run run = {0};
    if (hs_config_parse(&config, model, &error) != HS_OK ||
        (config.type->real_bytes && config.value[HS_SIZE] > MOST_REAL_BYTES) ||
        hs_heap_open(&config, &run.heap, &error) != HS_OK)
        return 0;
    for (at++; at + 3 <= size; at += 3) {
        (data[at] < 200 ? operate : use_collectors)(&run, data + at);
        require_whole(run.heap);
    }
    hs_heap_close(run.heap);
    return 0;
}
