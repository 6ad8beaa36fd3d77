/* The other tests trust check(). These break a heap from inside, and it must notice. */
#include "core/gc/states.h"
#include "core/models/list.h"
#include "test.h"

/* Five blocks, of which the second and the fourth are freed. */
static HsHeap *new_example(const char *model)
{
    HsHeap *heap = NULL;
    uint64_t address;
    CHECK(hs_heap_new(model, &heap, NULL) == HS_OK);
    for (int i = 0; i < 5; i++)
        CHECK(hs_heap_alloc(heap, 32, NULL, &address, NULL) == HS_OK);
    CHECK(hs_heap_free_tag(heap, 2, NULL) == HS_OK && hs_heap_free_tag(heap, 4, NULL) == HS_OK);
    return heap;
}

static void notices(const HsHeap *heap, void *field, unsigned char bits)
{
    *(unsigned char *)field ^= bits;
    CHECK(hs_heap_check(heap, NULL) == HS_CORRUPT);
    *(unsigned char *)field ^= bits;
    CHECK(hs_heap_check(heap, NULL) == HS_OK);
}

static void check_notices_a_flipped_header(void)
{
    const char *const models[] = {"implicit,size=512", "pool,size=512", "tlsf,size=512"};
    for (size_t i = 0; i < HS_COUNT(models); i++) {
        HsHeap *heap = new_example(models[i]);
        HsSpan span = hs_model_first(heap->model);
        do {
            notices(heap, heap->model->bytes + span.start, 1);
            notices(heap, heap->model->bytes + span.start + 1, 0x40);
            if (span.free && heap->model->shape.free_header)
                notices(heap, heap->model->bytes + span.start + 16, 8);
        } while (hs_model_next(heap->model, &span));
        hs_heap_close(heap);
    }
}

static void check_notices_wrong_descriptors(void)
{
    const char *const models[] = {"list,size=512", "buddy,size=512", "freelist,size=512",
                                  "pool,size=512"};
    for (size_t i = 0; i < HS_COUNT(models); i++) {
        HsHeap *heap = new_example(models[i]);
        HsChain *chain = (HsChain *)heap->model;
        for (uint32_t id = hs_node(chain, 0)->next; id; id = hs_node(chain, id)->next) {
            notices(heap, &hs_node(chain, id)->free, 1);
            notices(heap, &hs_node(chain, id)->start, 1);
            notices(heap, &hs_node(chain, id)->previous, 1);
        }
        hs_heap_close(heap);
    }
}

static void check_notices_wrong_books(void)
{
    HsHeap *heap = new_example("list,size=512");
    HsFit *holes = &((HsList *)heap->model)->holes;
    notices(heap, &holes->bytes, 1);
    notices(heap, &holes->tree.nodes.at[0].at[0].end, 1);
    notices(heap, &heap->live_bytes, 1);
    notices(heap, &heap->live_blocks, 1);
    notices(heap, &heap->records.at[1].address, 1);
    hs_heap_close(heap);
}

static void check_notices_wrong_traits(void)
{
    HsHeap *heap = NULL;
    uint64_t address;
    size_t grey;
    CHECK(hs_heap_new("list,size=9,counting=true", &heap, NULL) == HS_OK);
    for (int i = 0; i < 2; i++)
        CHECK(hs_heap_alloc(heap, 1, NULL, &address, NULL) == HS_OK);
    CHECK(hs_heap_set_name(heap, 0, "A", NULL) == HS_OK && hs_heap_link(heap, 0, 1, NULL) == HS_OK);
    CHECK(hs_incremental_begin(heap, HS_DIJKSTRA, &(HsClient){0}, &grey, NULL) == HS_OK);
    CHECK(hs_incremental_step(heap, 2, &(HsClient){0}, &grey, NULL) == HS_OK);
    notices(heap, heap->names.of.at[1].text, 2);
    HsCounts *counts = hs_heap_collector(heap, &hs_counting_collector);
    HsAges *ages = hs_heap_collector(heap, &hs_generational_collector);
    HsCycle *cycle = hs_heap_collector(heap, &hs_incremental_collector);
    notices(heap, &counts->of.at[2].references, 1);
    notices(heap, &ages->last_old_tag, 1);
    notices(heap, &heap->marks.of.at[2], 1);
    notices(heap, &cycle->grey, 1);
    hs_heap_close(heap);
}

const Test check_tests[] = {{"check notices a flipped header", check_notices_a_flipped_header},
                            {"check notices wrong descriptors", check_notices_wrong_descriptors},
                            {"check notices wrong books", check_notices_wrong_books},
                            {"check notices wrong traits", check_notices_wrong_traits},
                            {0}};
