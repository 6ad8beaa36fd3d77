/* The other collectors, through their public headers. */
#include "heapsim/copying.h"
#include "heapsim/counting.h"
#include "heapsim/generational.h"
#include "heapsim/incremental.h"
#include "test.h"

#include <stdlib.h>
#include <string.h>

static const HsClient nobody = {0};

static bool mark_first(void *context, HsMarker *marker)
{
    (void)context;
    return hs_mark(marker, 0, NULL) == HS_OK;
}

static const HsClient rooted = {.roots = mark_first};

/* Counts down, and stops the call at 0. */
static bool count_down(void *context, HsEvent event, uint64_t address, uint64_t detail)
{
    (void)event, (void)address, (void)detail;
    return --*(int *)context != 0;
}

static void set(HsHeap *heap, uint64_t from, size_t field, uint64_t to)
{
    HsSweep freed = {0};
    CHECK(hs_mutator_set(heap, from, field, to, &nobody, &freed, NULL) == HS_OK);
    free(freed.freed.at);
}

/* Four blocks of 10 bytes: 0 -> 20 -> 10, and 30. */
static HsHeap *new_example(const char *model)
{
    HsHeap *heap = NULL;
    uint64_t address;
    CHECK(hs_heap_new(model, &heap, NULL) == HS_OK);
    for (int i = 0; i < 4; i++)
        CHECK(hs_heap_alloc(heap, 10, NULL, &address, NULL) == HS_OK);
    set(heap, 0, 2, 20);
    set(heap, 20, 1, 10);
    return heap;
}

/* Compares a list, and empties it. */
static bool lists(HsAddresses *list, size_t count, const uint64_t *wanted)
{
    bool same =
        list->count == count && (!count || !memcmp(list->at, wanted, count * sizeof *wanted));
    free(list->at);
    *list = (HsAddresses){0};
    return same;
}

static void copy_carries_names_and_fields(void)
{
    HsHeap *heap = new_example("list,size=100");
    HsHeap *copy = NULL;
    HsAddresses list = {0};
    uint64_t address = 0;
    CHECK(hs_heap_set_name(heap, 20, "B", NULL) == HS_OK);
    CHECK(hs_heap_set_name(heap, 10, "B", NULL) == HS_INVALID);
    CHECK(hs_heap_set_name(heap, 10, "4K", NULL) == HS_INVALID);
    CHECK(hs_mutator_set(heap, 0, 0, 10, &nobody, NULL, NULL) == HS_INVALID);
    CHECK(hs_copying_collect(heap, &rooted, &copy, &list, NULL) == HS_OK);
    CHECK(lists(&list, 6, (uint64_t[]){0, 0, 10, 20, 20, 10}));
    CHECK(hs_heap_at(copy, "B", &address, NULL) == HS_OK && address == 10);
    CHECK(hs_heap_fields(copy, 0, &list, NULL) == HS_OK);
    CHECK(lists(&list, 2, (uint64_t[]){HS_NO_ADDRESS, 10}));
    CHECK(hs_heap_get(copy, 10, 1, &address, NULL) == HS_OK && address == 20);
    CHECK(hs_heap_get(copy, 10, 0, &address, NULL) == HS_INVALID);
    hs_heap_close(copy);
    hs_heap_close(heap);
}

static void stopped_cascade_leaves_the_counts_right(void)
{
    HsStatus status = HS_STOPPED;
    int stop = 0;
    while (status == HS_STOPPED) {
        HsHeap *heap = new_example("list,size=100,counting=true");
        int left = ++stop;
        HsClient client = {.context = &left, .listen = count_down, .events = ~0U};
        HsSweep sweep = {0};
        uint64_t count = 0;
        CHECK(hs_counting_retain(heap, 30, &nobody, NULL) == HS_OK);
        CHECK(hs_heap_link(heap, 0, 30, NULL) == HS_OK);
        CHECK(hs_counting_release(heap, 10, &nobody, &sweep, NULL) == HS_OK);
        CHECK(hs_counting_release(heap, 20, &nobody, &sweep, NULL) == HS_OK);
        status = hs_counting_release(heap, 0, &client, &sweep, NULL);
        CHECK(hs_heap_check(heap, NULL) == HS_OK);
        CHECK(hs_collector_collect(hs_heap_graph(heap), &nobody, &sweep, NULL) == HS_OK);
        CHECK(sweep.freed.count == 3);
        CHECK(lists(&sweep.freed, 3, (uint64_t[]){0, 20, 10}) || status == HS_STOPPED);
        CHECK(hs_counting_count(heap, 30, &count, NULL) == HS_OK && count == 2);
        hs_heap_close(heap);
    }
    CHECK(status == HS_OK && stop == 11);
}

static void only_a_barrier_saves_a_hidden_block(void)
{
    for (HsBarrier barrier = HS_DIJKSTRA; barrier <= HS_NO_BARRIER; barrier++) {
        HsHeap *heap = new_example("list,size=100");
        HsSweep sweep = {0};
        HsAddresses list = {0};
        size_t grey = 0;
        int left = 0;
        HsClient client = {.context = &left, .listen = count_down, .events = ~0U};
        size_t lost = barrier == HS_NO_BARRIER;
        CHECK(hs_incremental_begin(heap, HS_NO_BARRIER + 1, &rooted, &grey, NULL) == HS_INVALID);
        CHECK(hs_incremental_begin(heap, barrier, &rooted, &grey, NULL) == HS_OK && grey == 1);
        CHECK(hs_incremental_step(heap, 1, &nobody, &grey, NULL) == HS_OK && grey == 1);
        CHECK(hs_incremental_greys(heap, &list, NULL) == HS_OK);
        CHECK(lists(&list, 1, (uint64_t[]){20}));
        CHECK(hs_mutator_link(heap, 0, 10, &client, NULL) == HS_OK);
        CHECK(hs_mutator_set(heap, 20, 1, HS_NO_ADDRESS, &client, &sweep, NULL) == HS_OK);
        CHECK(left == (lost ? 0 : -1));
        CHECK(hs_incremental_finish(heap, &client, &sweep, &list, NULL) == HS_OK);
        CHECK(lists(&list, lost, (uint64_t[]){10}));
        CHECK(lists(&sweep.freed, 1 + lost, (uint64_t[]){lost ? 10 : 30, 30}));
        hs_heap_close(heap);
    }
}

static void minor_scans_the_remembered_blocks(void)
{
    HsHeap *heap = new_example("list,size=100");
    HsSweep sweep = {0};
    HsAddresses remembered = {0};
    uint64_t young = 0;
    int left = 1;
    HsClient client = {.context = &left, .listen = count_down, .events = ~0U};
    CHECK(hs_generational_minor(heap, &rooted, &sweep, &remembered, NULL) == HS_OK);
    CHECK(lists(&sweep.freed, 1, (uint64_t[]){30}));
    CHECK(hs_heap_alloc(heap, 10, NULL, &young, NULL) == HS_OK);
    CHECK(hs_mutator_link(heap, 10, young, &client, NULL) == HS_STOPPED);
    CHECK(hs_generational_minor(heap, &nobody, &sweep, &remembered, NULL) == HS_OK);
    CHECK(lists(&sweep.freed, 0, NULL));
    CHECK(lists(&remembered, 1, (uint64_t[]){10}));
    CHECK(hs_heap_unlink(heap, 10, young, NULL) == HS_OK);
    CHECK(hs_heap_unlink(heap, 10, young, NULL) == HS_INVALID);
    hs_heap_close(heap);
}

static bool count_roots(void *context, HsMarker *marker)
{
    return mark_first(context, marker) && --*(int *)context != 0;
}

/* The block at 0 also refers to that at 50, by no field. */
static bool count_traces(void *context, uint64_t address, HsMarker *marker)
{
    return (address || hs_mark(marker, 50, NULL) == HS_OK) && --*(int *)context != 0;
}

enum { COLLECT, REACHABLE, WHY, COPY, MINOR, CYCLE, CALLS = CYCLE + HS_NO_BARRIER + 1 };

static HsStatus run_collector(int call, HsHeap *heap, const HsClient *client)
{
    HsGraph graph = hs_heap_graph(heap);
    HsSweep sweep = {0};
    HsAddresses list = {0};
    HsHeap *copy = NULL;
    size_t count;
    HsStatus status =
        call == COLLECT     ? hs_collector_collect(graph, client, &sweep, NULL)
        : call == REACHABLE ? hs_collector_reachable(graph, client, &list, &sweep.freed, NULL)
        : call == WHY       ? hs_collector_why(graph, client, 10, &list, &count, NULL)
        : call == COPY      ? hs_copying_collect(heap, client, &copy, &list, NULL)
        : call == MINOR
            ? hs_generational_minor(heap, client, &sweep, &list, NULL)
            : hs_incremental_begin(heap, (HsBarrier)(call - CYCLE), client, &count, NULL);
    if (call >= CYCLE && status == HS_OK) {
        status = hs_incremental_finish(heap, client, &sweep, &list, NULL);
        if (status != HS_OK) /* the cycle is still under way */
            CHECK(hs_incremental_finish(heap, &(HsClient){&(int){0}, .trace = count_traces}, &sweep,
                                        &list, NULL) == HS_OK);
    }
    hs_heap_close(copy);
    free(sweep.freed.at);
    free(list.at);
    return status;
}

/* To the example, whose garbage goes, come the young blocks 10 -> 30, 40 and 50. Only 40 is
 * garbage.
 */
static HsStatus run_until(int stop, int call, int order)
{
    HsHeap *heap = new_example("list,size=100");
    uint64_t address;
    CHECK(run_collector(MINOR, heap, &rooted) == HS_OK);
    for (int i = 0; i < 3; i++)
        CHECK(hs_heap_alloc(heap, 10, NULL, &address, NULL) == HS_OK);
    set(heap, 10, 1, 30);

    int left = stop;
    HsClient client = {&left, count_roots, count_traces, count_down, ~0U, order == 1, order == 2};
    HsStatus status = run_collector(call, heap, &client);
    CHECK(status == HS_STOPPED ? left == 0 : status == HS_OK && left > 0);
    CHECK(hs_heap_check(heap, NULL) == HS_OK);
    left = 0;
    CHECK(run_collector(COLLECT, heap, &client) == HS_OK);
    CHECK(hs_heap_stats(heap).live == 50 && hs_heap_tag(heap, 40, &(int64_t){0}, NULL) != HS_OK);
    hs_heap_close(heap);
    return status;
}

static void any_callback_may_stop_any_collector(void)
{
    for (int call = 0; call < CALLS; call++)
        for (int order = 0; order < 3; order++) {
            int stop = 1;
            while (run_until(stop, call, order) == HS_STOPPED)
                stop++;
            CHECK(stop > 6);
        }
}

const Test collector_tests[] = {
    {"any callback may stop any collector, and nothing is lost",
     any_callback_may_stop_any_collector},
    {"a copy carries names and fields", copy_carries_names_and_fields},
    {"a stopped cascade leaves the counts right", stopped_cascade_leaves_the_counts_right},
    {"only a barrier saves a hidden block", only_a_barrier_saves_a_hidden_block},
    {"a minor collection scans the remembered blocks", minor_scans_the_remembered_blocks},
    {0}};
