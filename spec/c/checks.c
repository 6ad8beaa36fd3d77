/* The other tests trust check(). These break a heap from inside, and it must notice. */
#include "core/gc/states.h"
#include "core/models/freelist.h"
#include "core/models/list.h"
#include "test.h"

#include <string.h>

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
            notices(heap, &hs_node(chain, id)->extent, 1);
            notices(heap, &hs_node(chain, id)->extent,
                    (unsigned char)hs_node(chain, id)->extent | 2);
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
    notices(heap, &holes->count, 1);
    notices(heap, &holes->top.value, 1);
    notices(heap, &heap->records.at[1].tag, 1);
    notices(heap, &heap->records.at[1].node, 1);
    notices(heap, &heap->records.at[1].requested, 1);
    notices(heap, &heap->live.nodes.at[0].at[0].end, 1);
    notices(heap, &heap->live.nodes.at[0].at[0].extent, 1);
    notices(heap, &holes->tree.nodes.at[0].at[0].extent, 1);
    notices(heap, &holes->tree.nodes.at[0].at[0].value, 1);
    hs_heap_close(heap);

    heap = new_example("freelist,size=512,order=lifo,fit=best");
    HsOrder *order = &((HsFreeList *)heap->model)->keyed;
    notices(heap, &order->listed.nodes.at[0].at[0].extent, 1);
    notices(heap, &order->sized.nodes.at[0].count, 1);
    hs_heap_close(heap);
}

/* The extents are then still those of blocks, and only the merging is wrong. */
static void check_notices_unmerged_blocks(void)
{
    const char *const models[] = {"list,size=512", "buddy,size=512"};
    for (size_t i = 0; i < HS_COUNT(models); i++) {
        HsHeap *heap = new_example(models[i]);
        HsList *list = (HsList *)heap->model;
        uint32_t first = hs_node(&list->chain, 0)->next;
        HsError error;
        hs_node(&list->chain, first)->free = true;
        CHECK(hs_fit_reserve(&list->holes, 1));
        hs_fit_add(&list->holes, hs_node_range(&list->chain, first));
        CHECK(hs_heap_check(heap, &error) == HS_CORRUPT);
        CHECK(strstr(error.message, i ? "both free" : "two free blocks touch"));
        hs_heap_close(heap);
    }
}

static void check_notices_a_wrong_branch_of_an_index(void)
{
    HsHeap *heap = new_example("list,size=4K");
    for (int i = 0; i < 3 * HS_TREE_WIDTH; i++)
        CHECK(hs_heap_alloc(heap, 32, NULL, &(uint64_t){0}, NULL) == HS_OK);
    HsTreeNode *root = hs_tree_node(&heap->live, heap->live.root);
    HsTreeNode *leaf = hs_tree_node(&heap->live, root->at[1].value);
    notices(heap, &root->at[1].end, 1);
    notices(heap, &leaf->at[1].extent, 64);
    notices(heap, &leaf->at[1].end, 0xE0);
    notices(heap, (unsigned char *)&leaf->low.end + 1, 0x40);
    notices(heap, &leaf->count, (unsigned char)leaf->count ^ 1);
    hs_heap_close(heap);
}

/* Each word that a model keeps in the heap: footers, links and the bit for the block before. */
static void check_notices_wrong_words(void)
{
    const char *const models[] = {"csapp,size=512,list=lifo", "tlsf,size=512",
                                  "csapp,size=512,list=address,footer=free"};
    for (size_t i = 0; i < HS_COUNT(models); i++) {
        HsHeap *heap = new_example(models[i]);
        uint64_t word = heap->model->shape.header;
        HsSpan span = hs_model_first(heap->model);
        do {
            unsigned char *block = hs_model_byte(heap->model, span.start);
            notices(heap, block, 2);
            if (span.free) {
                notices(heap, block + 2 * word, 8);
                notices(heap, block + span.extent - word, 8);
            }
            if (span.free && i != 1)
                notices(heap, block + word, 8);
        } while (hs_model_next(heap->model, &span));
        hs_heap_close(heap);
    }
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

const Test check_tests[] = {
    {"check notices unmerged blocks", check_notices_unmerged_blocks},

    {"check notices wrong words", check_notices_wrong_words},
    {"check notices a wrong branch of an index", check_notices_a_wrong_branch_of_an_index},
    {"check notices a flipped header", check_notices_a_flipped_header},
    {"check notices wrong descriptors", check_notices_wrong_descriptors},
    {"check notices wrong books", check_notices_wrong_books},
    {"check notices wrong traits", check_notices_wrong_traits},
    {0}};
