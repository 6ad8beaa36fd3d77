/* The two allocators that C programs can use over their own memory. */
#include "heapsim/heap.h"
#include "heapsim/pool.h"
#include "heapsim/tlsf.h"
#include "test.h"

#include <string.h>

enum { SIZE = 1 << 16, HELD = 200 };

static _Alignas(64) unsigned char memory[SIZE];

static void pool_follows_its_rules(void)
{
    MemoryAllocator *pool = MemoryAllocator_init(memory, 1024);
    CHECK(MemoryAllocator_optimize(pool) == 1016);
    unsigned char *first = MemoryAllocator_allocate(pool, 33);
    unsigned char *second = MemoryAllocator_allocate(pool, 1);
    size_t header;
    memcpy(&header, memory, sizeof header);
    CHECK(first == memory + 8 && second == first + 48 && header == (40 | 1));

    MemoryAllocator_free(pool, first);
    MemoryAllocator_free(pool, second);
    MemoryBlock block = {0};
    CHECK(MemoryAllocator_next(pool, &block) && block.size == 40 && !block.occupied);
    CHECK(MemoryAllocator_next(pool, &block) && block.size == 968);
    CHECK(!MemoryAllocator_next(pool, &block));
    CHECK(MemoryAllocator_optimize(pool) == 1016);
    CHECK(MemoryAllocator_release(pool) == memory);
}

static void pool_refuses_what_is_unusable(void)
{
    MemoryAllocator storage;
    CHECK(!MemoryAllocator_init(NULL, 1024) && !MemoryAllocator_init(memory, 15));
    CHECK(!MemoryAllocator_init(memory + 1, 3) && !MemoryAllocator_init(memory, SIZE_MAX));
    CHECK(!MemoryAllocator_initIn(&storage, memory, 1024, 12));
    CHECK(!MemoryAllocator_initIn(&storage, memory, 1024, 2));
    CHECK(!MemoryAllocator_initIn(NULL, memory, 1024, 8));
    CHECK(sizeof(size_t) < 8 || !MemoryAllocator_initIn(&storage, memory, SIZE_MAX / 2, 4));
    CHECK(!MemoryAllocator_allocate(NULL, 1) && !MemoryAllocator_release(NULL));

    MemoryAllocator *pool = MemoryAllocator_initIn(&storage, memory + 1, 1024, 16);
    CHECK(!MemoryAllocator_allocate(pool, 0) && !MemoryAllocator_allocate(pool, SIZE_MAX));
    void *block = MemoryAllocator_allocate(pool, 1);
    CHECK(block == memory + 32 && !MemoryAllocator_resize(pool, block, SIZE_MAX));
    MemoryAllocator_free(pool, NULL);
    MemoryAllocator_free(NULL, block);
    CHECK(!MemoryAllocator_resize(NULL, block, 1) && !MemoryAllocator_resize(pool, NULL, 1));
    CHECK(!MemoryAllocator_resize(pool, block, 0) && !MemoryAllocator_optimize(NULL));
    CHECK(MemoryAllocator_check(pool) && MemoryAllocator_release(pool) == memory + 1);
}

static void tlsf_refuses_what_is_unusable(void)
{
    HsTlsf tlsf;
    CHECK(!hs_tlsf_init(&tlsf, NULL, 1024) && !hs_tlsf_init(&tlsf, memory, 39));
    CHECK(!hs_tlsf_init(&tlsf, memory + 1, 3) && !hs_tlsf_init(&tlsf, memory, SIZE_MAX));
    CHECK(!hs_tlsf_init_with(&tlsf, memory, 1024, 2));
    CHECK(hs_tlsf_init(&tlsf, memory + 3, 45));
    CHECK(!hs_tlsf_peek(&tlsf, 0, NULL).payload && !hs_tlsf_peek(&tlsf, SIZE_MAX, NULL).payload);
    CHECK(hs_tlsf_sought(1024) == 1024 && hs_tlsf_sought(1025) == 1056);
    CHECK(!hs_tlsf_allocate(&tlsf, 0) && !hs_tlsf_allocate(&tlsf, SIZE_MAX));
    void *payload = hs_tlsf_allocate(&tlsf, 1);
    CHECK(payload == memory + 16 && !hs_tlsf_resize(&tlsf, payload, SIZE_MAX));
    CHECK(!hs_tlsf_resize(&tlsf, NULL, 1) && !hs_tlsf_resize(&tlsf, payload, 0));
    hs_tlsf_free(&tlsf, NULL);
    HsTlsfBlock block = {0};
    CHECK(hs_tlsf_next(&tlsf, &block) && block.allocated && block.size == 24);
    CHECK(!hs_tlsf_next(&tlsf, &block) && hs_tlsf_check(&tlsf));
}

static void tlsf_tells_which_block_a_request_would_take(void)
{
    HsTlsf tlsf;
    CHECK(hs_tlsf_init(&tlsf, memory, 1024));
    void *hole = hs_tlsf_allocate(&tlsf, 64);
    CHECK(hs_tlsf_allocate(&tlsf, 24));
    hs_tlsf_free(&tlsf, hole);
    HsTlsfBlock top = hs_tlsf_last(&tlsf);
    CHECK(top.size == 904 && hs_tlsf_peek(&tlsf, 64, NULL).payload == hole);
    CHECK(hs_tlsf_peek(&tlsf, 64, hole).payload == top.payload);
    CHECK(!hs_tlsf_peek(&tlsf, 65, top.payload).size && !hs_tlsf_peek(&tlsf, 0, NULL).size);
    CHECK(hs_tlsf_allocate(&tlsf, 896) && !hs_tlsf_last(&tlsf).size);
}

/* As a program would that writes past its block, or into one that it has freed. */
static void both_notice_a_stray_write(void)
{
    HsTlsf tlsf;
    size_t *block[5];
    CHECK(hs_tlsf_init(&tlsf, memory, 1024));
    for (int i = 0; i < 5; i++)
        block[i] = memset(hs_tlsf_allocate(&tlsf, 24 + 8 * (size_t)i), 0, 24);
    hs_tlsf_free(&tlsf, block[1]);
    hs_tlsf_free(&tlsf, block[3]);
    const struct {
        size_t *word, value;
    } strays[] = {{block[0] - 1, 0},      {block[0] - 1, 4096}, {block[0] - 1, 24 | 1},
                  {block[2] - 1, 40 | 3}, {block[1], 4096},     {block[1], 0},
                  {block[1], 120},        {block[1] + 1, 0},    {(size_t *)(memory + 1016), 0}};
    for (size_t i = 0; i < sizeof strays / sizeof *strays; i++) {
        size_t right = *strays[i].word;
        *strays[i].word = strays[i].value;
        CHECK(!hs_tlsf_check(&tlsf));
        *strays[i].word = right;
        CHECK(hs_tlsf_check(&tlsf));
    }

    MemoryAllocator pool;
    const size_t headers[] = {12 | 1, 4096 | 1, 24 | 1};
    for (size_t i = 0; i < sizeof headers / sizeof *headers; i++) {
        memset(memory, 0, 1024);
        CHECK(MemoryAllocator_allocate(MemoryAllocator_initIn(&pool, memory, 1024, 8), 32));
        memcpy(memory, &headers[i], sizeof *headers);
        CHECK(!MemoryAllocator_check(&pool));
    }
}

/* Fills every block to its last byte, which must disturb no other block and no header. */
static void churn(MemoryAllocator *pool, HsTlsf *tlsf)
{
    unsigned char *held[HELD] = {0};
    size_t sizes[HELD] = {0};
    uint64_t seed = 1;
    for (int step = 0; step < 20000 + HELD; step++) {
        seed = seed * 6364136223846793005U + 1442695040888963407U;
        size_t slot = step < 20000 ? (seed >> 33) % HELD : (size_t)step % HELD;
        size_t size = 1 + (seed >> 45) % 1200;
        for (size_t i = 0; held[slot] && i < sizes[slot]; i++)
            CHECK(held[slot][i] == slot);
        if (held[slot]) {
            pool ? MemoryAllocator_free(pool, held[slot]) : hs_tlsf_free(tlsf, held[slot]);
            held[slot] = NULL;
        } else if (step < 20000) {
            held[slot] = pool ? MemoryAllocator_allocate(pool, size) : hs_tlsf_allocate(tlsf, size);
            if (held[slot])
                memset(held[slot], (int)slot, sizes[slot] = size);
        }
        CHECK(step % 50 || (pool ? MemoryAllocator_check(pool) : hs_tlsf_check(tlsf)));
    }
}

static void both_keep_contents_and_give_everything_back(void)
{
    MemoryAllocator pool;
    churn(MemoryAllocator_initIn(&pool, memory, SIZE, 4), NULL);
    CHECK(MemoryAllocator_optimize(&pool) == SIZE - 4);
    HsTlsf tlsf;
    CHECK(hs_tlsf_init(&tlsf, memory, SIZE));
    churn(NULL, &tlsf);
    CHECK(hs_tlsf_stats(&tlsf).largest_block == SIZE - 16);
}

/* As a heap's realloc does it. */
static unsigned char *reallocate(MemoryAllocator *pool, unsigned char *block, size_t size)
{
    if (MemoryAllocator_resize(pool, block, size))
        return block;
    size_t kept = MemoryAllocator_block(pool, block).size;
    unsigned char *moved = MemoryAllocator_allocate(pool, size);
    if (moved) {
        memcpy(moved, block, kept);
        MemoryAllocator_free(pool, block);
    }
    return moved;
}

/* Stale headers show the order of the merges too. */
static void pool_model_writes_the_bytes_of_the_walk(void)
{
    enum { SMALL = SIZE / 8 };
    static unsigned char seen[SMALL];
    MemoryAllocator pool;
    HsHeap *heap = NULL;
    memset(memory, 0, SMALL);
    CHECK(MemoryAllocator_initIn(&pool, memory, SMALL, 8));
    CHECK(hs_heap_new("pool,size=8K", &heap, NULL) == HS_OK);
    uint64_t held[HELD] = {0};
    uint64_t seed = 1;
    for (int step = 0; step < 30000; step++) {
        seed = seed * 6364136223846793005U + 1442695040888963407U;
        uint64_t *address = &held[(seed >> 33) % HELD];
        size_t size = 1 + (seed >> 45) % (step % 16 ? 60 : 900);
        if (*address && seed >> 62) {
            MemoryAllocator_free(&pool, memory + *address);
            CHECK(hs_heap_free(heap, *address, NULL) == HS_OK);
            *address = 0;
        } else {
            unsigned char *block = *address ? reallocate(&pool, memory + *address, size)
                                            : MemoryAllocator_allocate(&pool, size);
            HsStatus status = *address ? hs_heap_realloc(heap, address, size, NULL)
                                       : hs_heap_alloc(heap, size, NULL, address, NULL);
            CHECK(status == HS_OK ? block == memory + *address : !block);
        }
        CHECK(hs_heap_read(heap, 0, seen, SMALL, NULL) == HS_OK && !memcmp(seen, memory, SMALL));
    }
    CHECK(hs_heap_stats(heap).failures > 100 && hs_heap_check(heap, NULL) == HS_OK);
    hs_heap_close(heap);
}

const Test allocator_tests[] = {
    {"the pool follows its rules", pool_follows_its_rules},
    {"the pool refuses what is unusable", pool_refuses_what_is_unusable},
    {"the pool model writes the bytes of the walk", pool_model_writes_the_bytes_of_the_walk},
    {"tlsf refuses what is unusable", tlsf_refuses_what_is_unusable},
    {"tlsf tells which block a request would take", tlsf_tells_which_block_a_request_would_take},
    {"both notice a stray write", both_notice_a_stray_write},
    {"both keep contents and give everything back", both_keep_contents_and_give_everything_back},
    {0}};
