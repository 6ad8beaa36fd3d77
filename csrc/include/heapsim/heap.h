/* A simulated heap: any allocator model, with checked operations, tags, links and statistics.
 *
 * An address is that of a payload, and 0 is a valid one. Costs are given for n blocks and come on
 * top of the model's own. A heap is not thread-safe; separate heaps share nothing. */
#ifndef HEAPSIM_HEAP_H
#define HEAPSIM_HEAP_H

#include "heapsim/status.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define HS_MAX_BLOCKS 100000000
#define HS_MAX_FIELDS 1000000
#define HS_MAX_NAME 255
#define HS_NO_ADDRESS UINT64_MAX

typedef enum { HS_WHITE, HS_GREY, HS_BLACK } HsColor;

typedef struct HsHeap HsHeap;

typedef struct {
    uint64_t address, size; /* the payload and its capacity */
    uint64_t start, extent; /* the same with header and footer */
    uint64_t requested;
    int64_t tag; /* counts allocations from 1; -1 if free */
    int64_t data;
    bool free, has_data, marked;
    bool old;       /* it has survived a collection */
    HsColor color;  /* a marked block is grey or black */
    uint64_t count; /* with the option counting: its holds, and the references to it */
    bool swept;     /* with the option stress: it counts as free, but its room is held back */
} HsBlock;

typedef struct {
    uint64_t size;
    uint64_t live, peak_live; /* bytes asked for */
    uint64_t free_bytes;      /* extents of the free blocks */
    uint64_t largest_free;    /* the largest request that would succeed now */
    uint64_t allocated_blocks, free_blocks;
    uint64_t overhead;  /* size - live - free_bytes */
    uint64_t footprint; /* the highest end of any block so far, from the heap's start */
    uint64_t failures;
    uint64_t searched;    /* freelist: entries that the last request looked at */
    double fragmentation; /* 1 - largest free extent / free_bytes */
} HsStats;

/* Why a request failed. */
typedef struct {
    HsStatus reason; /* HS_EXHAUSTED, or HS_FRAGMENTED if free_bytes >= needed */
    uint64_t requested;
    uint64_t needed; /* the extent of a free block that would have served */
    uint64_t free_bytes, free_blocks, largest_free;
} HsShortage;

/* A result list. Start with a zeroed one, and free(at) afterwards whatever the status. */
typedef struct {
    uint64_t *at;
    size_t count, capacity;
} HsAddresses;

/* Makes a heap from a model string such as "list,fit=best,size=64K". */
HsStatus hs_heap_new(const char *model, HsHeap **heap, HsError *error);

/* An independent copy. O(n + real bytes). */
HsStatus hs_heap_clone(const HsHeap *heap, HsHeap **copy, HsError *error);

/* Ends a heap; NULL is ignored. Not to be called from one of its callbacks. */
void hs_heap_close(HsHeap *heap);

/* HS_EXHAUSTED or HS_FRAGMENTED if there is no room. `data` may be NULL. O(log n). */
HsStatus hs_heap_alloc(HsHeap *heap, uint64_t size, const int64_t *data, uint64_t *address,
                       HsError *error);

/* Updates `*address`; contents, tag, data and links follow the block. O(log n + bytes moved). */
HsStatus hs_heap_realloc(HsHeap *heap, uint64_t *address, uint64_t size, HsError *error);

/* HS_INVALID unless the address, or the tag, is that of an allocated block. O(log n). */
HsStatus hs_heap_free(HsHeap *heap, uint64_t address, HsError *error);
HsStatus hs_heap_free_tag(HsHeap *heap, int64_t tag, HsError *error);
HsStatus hs_heap_tag(const HsHeap *heap, uint64_t address, int64_t *tag, HsError *error);

/* Merges the free blocks that a lazy model has left apart. */
HsStatus hs_heap_optimize(HsHeap *heap, HsError *error);

/* Any bytes of the heap can be read. A write is refused if it touches the allocator's own. */
HsStatus hs_heap_read(const HsHeap *heap, uint64_t address, void *bytes, size_t length,
                      HsError *error);
HsStatus hs_heap_write(HsHeap *heap, uint64_t address, const void *bytes, size_t length,
                       HsError *error);

/* A block's links are a set, and a link dies with either block. Unlinking what is not linked is
 * HS_INVALID. O(log n). `hs_heap_links` lists the targets of its links and fields, each once and
 * ascending. heapsim/mutator.h has fields. */
HsStatus hs_heap_link(HsHeap *heap, uint64_t from, uint64_t to, HsError *error);
HsStatus hs_heap_unlink(HsHeap *heap, uint64_t from, uint64_t to, HsError *error);
HsStatus hs_heap_links(const HsHeap *heap, uint64_t from, HsAddresses *targets, HsError *error);

/* Names a block, or with NULL takes its name away. A name is unique, does not read as a number, and
 * dies with its block. O(log n). */
HsStatus hs_heap_set_name(HsHeap *heap, uint64_t address, const char *name, HsError *error);

/* A block's name or NULL, valid until the heap changes. */
HsStatus hs_heap_name(const HsHeap *heap, uint64_t address, const char **name, HsError *error);

/* The block with a name, or HS_NOT_FOUND. O(1). */
HsStatus hs_heap_at(const HsHeap *heap, const char *name, uint64_t *address, HsError *error);

/* Visits the blocks by address, from the one that holds the byte `from`, until `visit` returns
 * false. It must not change the heap. O(log n) and O(1) a block. */
void hs_heap_visit(const HsHeap *heap, uint64_t from, bool (*visit)(void *, const HsBlock *),
                   void *context);

HsStats hs_heap_stats(const HsHeap *heap);

/* HS_CORRUPT if any invariant of the heap or its model is broken. O(n log n). */
HsStatus hs_heap_check(const HsHeap *heap, HsError *error);

/* Puts a shortage into words and returns its reason. */
HsStatus hs_shortage_explain(const HsShortage *shortage, HsError *error);

#ifdef __cplusplus
}
#endif
#endif
