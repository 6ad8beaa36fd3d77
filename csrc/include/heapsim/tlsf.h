/* Two-level segregated fit (Masmano, Ripoll, Crespo and Real, 2004) over the caller's memory.
 *
 * Allocating, freeing and resizing take constant time. Payloads are aligned to a word, which
 * has 8 bytes or 4, and are at least three words; an allocated block costs one more, and the heap's
 * last word marks its end. tlsf.c needs no other C file and uses no malloc. An allocator is not
 * thread-safe. */
#ifndef HEAPSIM_TLSF_H
#define HEAPSIM_TLSF_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

enum { HS_TLSF_LEVELS = 25, HS_TLSF_SUBCLASSES = 32, HS_TLSF_MAX_NARROW = 1 << 30 };

/* The control block, which lives outside the heap. Its fields are private. */
typedef struct {
    unsigned char *base;
    size_t size, free_bytes, free_blocks;
    uint32_t word, levels, subclasses[HS_TLSF_LEVELS];
    uint32_t heads[HS_TLSF_LEVELS * HS_TLSF_SUBCLASSES];
} HsTlsf;

typedef struct {
    void *payload;
    size_t size;
    bool allocated;
} HsTlsfBlock;

typedef struct {
    size_t free_bytes, free_blocks; /* with their headers */
    size_t largest_block;           /* payload */
    size_t largest_request;         /* that would succeed now */
} HsTlsfStats;

/* Makes one free block of the aligned part of the memory; false unless that is 40 B to 4 GiB. */
bool hs_tlsf_init(HsTlsf *tlsf, void *memory, size_t size);

/* The same with words of 8 bytes or 4. With 4, the memory may have 20 B to 1 GiB. */
bool hs_tlsf_init_with(HsTlsf *tlsf, void *memory, size_t size, unsigned word);

/* A block from the smallest class whose every block is large enough; or NULL, also for 0 bytes. */
void *hs_tlsf_allocate(HsTlsf *tlsf, size_t size);

/* Frees a block and merges it with both neighbours. NULL is ignored. */
void hs_tlsf_free(HsTlsf *tlsf, void *payload);

/* Shrinks a block, or grows it into the next one; false, with nothing changed, if it cannot. */
bool hs_tlsf_resize(HsTlsf *tlsf, void *payload, size_t size);

/* The smallest free payload that is certain to serve a request: the bottom of a class. The first
 * is for words of 8 bytes. */
uint64_t hs_tlsf_sought(uint64_t size);
uint64_t hs_tlsf_sought_in(const HsTlsf *tlsf, uint64_t size);

/* The free block that a request would take if the one with the payload `except` were not there; or
 * a zeroed one. */
HsTlsfBlock hs_tlsf_peek(const HsTlsf *tlsf, size_t size, const void *except);

/* The heap's last block if that is free, else a zeroed one. */
HsTlsfBlock hs_tlsf_last(const HsTlsf *tlsf);

/* The block with this payload. */
HsTlsfBlock hs_tlsf_block(const HsTlsf *tlsf, void *payload);

/* Steps to the next block, or from a zeroed one to the first; false after the last. */
bool hs_tlsf_next(const HsTlsf *tlsf, HsTlsfBlock *block);

/* Costs a walk over the largest class that has free blocks. */
HsTlsfStats hs_tlsf_stats(const HsTlsf *tlsf);

/* Whether the blocks, the class lists and the bitmaps agree. O(blocks). */
bool hs_tlsf_check(const HsTlsf *tlsf);

#ifdef __cplusplus
}
#endif
#endif
