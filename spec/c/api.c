/* Heaps, the collector, cells and traces, through the public headers alone. */
#include "heapsim/cells.h"
#include "heapsim/trace.h"
#include "test.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void heap_reports_statuses(void)
{
    HsHeap *heap = NULL;
    HsError error;
    uint64_t address = 0;
    CHECK(hs_heap_new("slab", &heap, &error) == HS_INVALID && strstr(error.message, "'slab'"));
    CHECK(hs_heap_new("implicit", &heap, NULL) == HS_OK);
    CHECK(hs_heap_alloc(heap, 10, NULL, &address, NULL) == HS_OK && address == 1);
    CHECK(hs_heap_alloc(heap, 0, NULL, &address, NULL) == HS_INVALID);
    CHECK(hs_heap_realloc(heap, &address, UINT64_MAX, NULL) == HS_EXHAUSTED && address == 1);
    CHECK(hs_heap_read(heap, 1, &address, SIZE_MAX, NULL) == HS_INVALID);
    CHECK(hs_heap_free(heap, 2, NULL) == HS_INVALID && hs_heap_free(heap, 1, NULL) == HS_OK);
    CHECK(hs_heap_stats(heap).largest_free == 125);
    CHECK(strcmp(hs_status_name(HS_CORRUPT), "corrupt") == 0);
    hs_heap_close(heap);
    hs_heap_close(NULL);
}

static bool mark_one(void *context, HsMarker *marker)
{
    return hs_mark(marker, *(uint64_t *)context, NULL) == HS_OK;
}

static void collector_calls_back_for_roots(void)
{
    HsHeap *heap = NULL;
    uint64_t at[3] = {0};
    CHECK(hs_heap_new("list,size=100", &heap, NULL) == HS_OK);
    for (size_t i = 0; i < 3; i++)
        CHECK(hs_heap_alloc(heap, 10, NULL, &at[i], NULL) == HS_OK);
    CHECK(hs_heap_link(heap, at[0], at[2], NULL) == HS_OK);

    uint64_t root = 99;
    HsHooks hooks = {.context = &root, .roots = mark_one};
    HsSweep sweep = {0};
    CHECK(hs_gc_collect(hs_heap_graph(heap), &hooks, &sweep, NULL) == HS_STOPPED);
    root = at[0];
    CHECK(hs_gc_collect(hs_heap_graph(heap), &hooks, &sweep, NULL) == HS_OK);
    CHECK(sweep.freed.count == 1 && sweep.freed.at[0] == at[1] && sweep.bytes == 10);
    free(sweep.freed.at);
    hs_heap_close(heap);
}

typedef struct {
    uint64_t root, heard[16];
    size_t count;
} Log;

static bool note(void *context, uint64_t first, uint64_t second)
{
    Log *log = context;
    log->heard[log->count++] = first;
    log->heard[log->count++] = second;
    return true;
}

static bool note_root(void *context, size_t index, uint64_t address)
{
    return note(context, index, address);
}

static bool trace_to_ten(void *context, uint64_t address, HsMarker *marker)
{
    (void)context;
    return address || hs_mark(marker, 10, NULL) == HS_OK;
}

static void hooks_hear_every_event(void)
{
    HsHeap *heap = NULL;
    uint64_t address;
    CHECK(hs_heap_new("list,size=100", &heap, NULL) == HS_OK);
    for (size_t i = 0; i < 3; i++)
        CHECK(hs_heap_alloc(heap, 10, NULL, &address, NULL) == HS_OK);
    Log log = {0};
    HsHooks hooks = {&log, mark_one, trace_to_ten, note_root, note, note, note};
    HsGraph graph = hs_heap_graph(heap);
    HsAddresses live = {0};
    HsAddresses garbage = {0};
    HsAddresses path = {0};
    HsAddresses moves = {0};
    HsSweep sweep = {0};
    size_t number = 0;
    CHECK(hs_gc_reachable(graph, &hooks, &live, &garbage, NULL) == HS_OK && garbage.count == 1);
    CHECK(hs_gc_why(graph, &hooks, 10, &path, &number, NULL) == HS_OK && path.count == 2);
    CHECK(hs_gc_mark(graph, &hooks, &number, NULL) == HS_OK && number == 2);
    CHECK(hs_gc_sweep(graph, &hooks, &sweep, NULL) == HS_OK);
    const uint64_t expected[] = {0, 0, 0, HS_NO_ADDRESS, 10, 0, 20, 10, 20, 10};
    CHECK(log.count == 10 && memcmp(log.heard, expected, sizeof expected) == 0);
    CHECK(hs_gc_mark(graph, &(HsHooks){0}, &number, NULL) == HS_OK && number == 0);
    log.count = 0;
    CHECK(hs_gc_compact(heap, &hooks, &moves, NULL) == HS_OK && moves.count == 4);
    free(live.at);
    free(garbage.at);
    free(path.at);
    free(moves.at);
    free(sweep.freed.at);
    hs_heap_close(heap);
}

static void cells_use_the_same_collector(void)
{
    HsCells *cells = NULL;
    int32_t cell = 0;
    CHECK(hs_cells_new(0, 1, &cells, NULL) == HS_INVALID);
    CHECK(hs_cells_new(2, 2, &cells, NULL) == HS_OK);
    CHECK(hs_cells_insert(cells, HS_FREE_LIST, 5, &cell, NULL) == HS_INVALID);
    CHECK(hs_cells_insert(cells, 1, 5, &cell, NULL) == HS_OK && cell == 1);
    CHECK(hs_cells_insert(cells, 2, 6, &cell, NULL) == HS_OK && cell == 2);

    uint64_t root = HS_LIST_ROOT(2);
    HsHooks hooks = {.context = &root, .roots = mark_one};
    HsSweep sweep = {0};
    CHECK(hs_gc_collect(hs_cells_graph(cells), &hooks, &sweep, NULL) == HS_OK);
    CHECK(hs_cells_head(cells, 1) == HS_END_OF_LIST && hs_cells_head(cells, HS_FREE_LIST) == 1);
    free(sweep.freed.at);
    hs_cells_close(cells);
}

typedef struct {
    const char *at, *end;
} Bytes;

static HsStatus trickle(void *context, void *bytes, size_t capacity, size_t *count, HsError *error)
{
    (void)error;
    Bytes *left = context;
    *count = left->at < left->end && capacity;
    memcpy(bytes, left->at, *count);
    left->at += *count;
    return HS_OK;
}

static HsStatus fail_to_read(void *context, void *bytes, size_t capacity, size_t *count,
                             HsError *error)
{
    (void)context, (void)bytes, (void)capacity;
    *count = 0;
    snprintf(error->message, sizeof error->message, "the cable is out");
    return HS_INVALID;
}

static void failure_of_a_source_is_passed_on(void)
{
    HsTrace *trace = NULL;
    HsError error;
    uint64_t line;
    CHECK(hs_trace_read((HsSource){fail_to_read, NULL}, 0, &trace, &line, &error) == HS_INVALID);
    CHECK(!trace && strstr(error.message, "the cable is out"));
}

static void trace_may_arrive_a_byte_at_a_time(void)
{
    static const char utf16[] = "\xFF\xFE#\0\x3D\xD8\x42\xDE\r\0\n\0a\0 \0\x31\0 \0\x39\0";
    Bytes bytes = {utf16, utf16 + sizeof utf16 - 1};
    HsTrace *trace = NULL;
    HsReplay replay;
    uint64_t line;
    CHECK(hs_trace_read((HsSource){trickle, &bytes}, 0, &trace, &line, NULL) == HS_OK);
    CHECK(hs_trace_replay(trace, "list,size=8", NULL, &replay, NULL) == HS_OK);
    CHECK(replay.failed_at == 1 && replay.line == 2 && replay.shortage.requested == 9);
    hs_trace_free(trace);
}

const Test api_tests[] = {
    {"a heap reports statuses", heap_reports_statuses},
    {"the collector calls back for roots", collector_calls_back_for_roots},
    {"hooks hear every event", hooks_hear_every_event},
    {"cells use the same collector", cells_use_the_same_collector},
    {"a trace may arrive a byte at a time", trace_may_arrive_a_byte_at_a_time},
    {"the failure of a source is passed on", failure_of_a_source_is_passed_on},
    {0}};
