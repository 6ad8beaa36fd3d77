/* What the Lua binding refuses early, a C program can pass. It is HS_INVALID, and changes nothing.
 */
#include "heapsim/cells.h"
#include "heapsim/copying.h"
#include "heapsim/counting.h"
#include "heapsim/generational.h"
#include "heapsim/incremental.h"
#include "test.h"

#include <stdlib.h>

#define REFUSED(call) CHECK((call) == HS_INVALID)

static const HsClient nobody = {0};

/* Two blocks of 10 bytes, at 0 and 10. */
static HsHeap *new_example(const char *model)
{
    HsHeap *heap = NULL;
    CHECK(hs_heap_new(model, &heap, NULL) == HS_OK);
    for (int i = 0; i < 2; i++)
        CHECK(hs_heap_alloc(heap, 10, NULL, &(uint64_t){0}, NULL) == HS_OK);
    return heap;
}

static void close_unchanged(HsHeap *heap)
{
    CHECK(hs_heap_stats(heap).live == 20 && hs_heap_check(heap, NULL) == HS_OK);
    hs_heap_close(heap);
}

static void wrong_places_are_refused(void)
{
    HsHeap *heap = new_example("list,size=100,counting=true");
    HsAddresses list = {0};
    HsSweep sweep = {0};
    HsStrength strength;
    const char *name;
    uint64_t number = 0;
    REFUSED(hs_heap_realloc(heap, &number, 0, NULL));
    REFUSED(hs_heap_write(heap, 99, "ab", 2, NULL));
    REFUSED(hs_heap_set_name(heap, 5, "A", NULL));
    REFUSED(hs_heap_set_name(heap, 0, "-1.5", NULL));
    REFUSED(hs_heap_name(heap, 5, &name, NULL));
    REFUSED(hs_heap_get(heap, 5, 1, &number, NULL));
    REFUSED(hs_heap_get(heap, 0, HS_MAX_FIELDS + 1, &number, NULL));
    REFUSED(hs_heap_fields(heap, 5, &list, NULL));
    REFUSED(hs_heap_links(heap, 5, &list, NULL));
    REFUSED(hs_heap_strength(heap, 5, 1, 0, &strength, NULL));
    REFUSED(hs_heap_strength(heap, 0, 0, 5, &strength, NULL));
    REFUSED(hs_heap_strength(heap, 0, HS_MAX_FIELDS + 1, 0, &strength, NULL));
    REFUSED(hs_mutator_set(heap, 0, 0, 10, &nobody, &sweep, NULL));
    REFUSED(hs_mutator_set(heap, 0, HS_MAX_FIELDS + 1, 10, &nobody, &sweep, NULL));
    REFUSED(hs_counting_retain(heap, 5, &nobody, NULL));
    REFUSED(hs_counting_release(heap, 5, &nobody, &sweep, NULL));
    REFUSED(hs_counting_count(heap, 5, &number, NULL));
    CHECK(!list.count && !sweep.freed.count);
    close_unchanged(heap);
}

static bool try_changes(void *heap, HsMarker *marker)
{
    HsAddresses list = {0};
    HsSweep sweep = {0};
    HsHeap *copy;
    size_t grey;
    (void)marker;
    REFUSED(hs_heap_realloc(heap, &(uint64_t){0}, 5, NULL));
    REFUSED(hs_heap_free_tag(heap, 1, NULL));
    REFUSED(hs_heap_optimize(heap, NULL));
    REFUSED(hs_heap_write(heap, 0, "a", 1, NULL));
    REFUSED(hs_heap_set_name(heap, 0, "A", NULL));
    REFUSED(hs_counting_retain(heap, 0, &nobody, NULL));
    REFUSED(hs_counting_release(heap, 0, &nobody, &sweep, NULL));
    REFUSED(hs_copying_collect(heap, &nobody, &copy, &list, NULL));
    REFUSED(hs_generational_minor(heap, &nobody, &sweep, &list, NULL));
    REFUSED(hs_incremental_step(heap, 1, &nobody, &grey, NULL));
    REFUSED(hs_incremental_finish(heap, &nobody, &sweep, &list, NULL));
    return false;
}

static void changes_in_a_callback_are_refused(void)
{
    HsHeap *heap = new_example("list,size=100,counting=true");
    HsClient client = {heap, .roots = try_changes};
    CHECK(hs_collector_mark(hs_heap_graph(heap), &client, &(size_t){0}, NULL) == HS_STOPPED);
    close_unchanged(heap);
}

static void swept_bytes_are_refused(void)
{
    HsHeap *heap = new_example("list,size=100,stress=true");
    HsSweep sweep = {0};
    CHECK(hs_collector_collect(hs_heap_graph(heap), &nobody, &sweep, NULL) == HS_OK);
    REFUSED(hs_heap_write(heap, 5, "a", 1, NULL));
    CHECK(hs_heap_write(heap, 20, "a", 1, NULL) == HS_OK);
    free(sweep.freed.at);
    hs_heap_close(heap);
}

static void wrong_cells_are_refused(void)
{
    HsCells *cells = NULL;
    const HsCell cell = {.next = HS_END_OF_LIST};
    REFUSED(hs_cells_new(HS_MAX_CELLS + 1, 1, &cells, NULL));
    REFUSED(hs_cells_new(1, 0, &cells, NULL));
    REFUSED(hs_cells_new(1, HS_MAX_LISTS + 1, &cells, NULL));
    REFUSED(hs_cells_given(&cell, 1, (int32_t[]){1, 0}, 1, &cells, NULL));
    REFUSED(hs_cells_given(&cell, 1, (int32_t[]){1, 2}, 1, &cells, NULL));
    CHECK(hs_cells_given(&cell, 1, (int32_t[]){1, HS_END_OF_LIST}, 1, &cells, NULL) == HS_OK);
    REFUSED(hs_cells_insert(cells, 2, 7, &(int32_t){0}, NULL));
    REFUSED(hs_cells_delete(cells, 2, 7, &(int32_t){0}, NULL));
    CHECK(hs_cells_head(cells, HS_FREE_LIST) == 1 && hs_cells_check(cells, NULL) == HS_OK);
    hs_cells_close(cells);
}

const Test misuse_tests[] = {
    {"wrong places are refused", wrong_places_are_refused},
    {"changes in a callback are refused", changes_in_a_callback_are_refused},
    {"swept bytes are refused", swept_bytes_are_refused},
    {"wrong cells are refused", wrong_cells_are_refused},
    {0}};
