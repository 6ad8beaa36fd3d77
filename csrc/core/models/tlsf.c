/* Two-level segregated fit.
 *
 *   allocated  | size, flags |               payload                |
 *   free       | size, flags | next | previous |  ...  | own offset |
 *
 * Blocks tile the heap up to an end marker, and no two free blocks touch. Each free block is on the
 * list of its size class, newest first. A level is a power of two, cut into 32 classes (below 32
 * words: one level, a class every word), and two levels of bitmaps tell which lists are not empty.
 * Blocks are named by offset, so the heap's bytes are the same wherever it lies. The head of a list
 * has its class for `previous`, as an odd number, which no offset is. */
#include "heapsim/tlsf.h"

#include "tlsf_classes.h" /* by this path, the file builds with the public headers alone */

#include <string.h>

enum { FREE = 1, AFTER_FREE = 2, FLAGS = 3 };

#define NONE UINT32_MAX

/* A word has 4 or 8 bytes. It is an argument everywhere, so that allocating and freeing can be
 * compiled once for each. */
#define NEXT(word) ((size_t)(word)) /* where a free block has its links */
#define PREVIOUS(word) (2 * (size_t)(word))
#define MIN_PAYLOAD(word) (3 * (size_t)(word))

static inline size_t load(const HsTlsf *tlsf, unsigned word, size_t offset)
{
    uint32_t narrow;
    uint64_t wide;
    if (word == sizeof narrow) {
        memcpy(&narrow, tlsf->base + offset, sizeof narrow);
        return narrow;
    }
    memcpy(&wide, tlsf->base + offset, sizeof wide);
    return (size_t)wide;
}

static inline void store(HsTlsf *tlsf, unsigned word, size_t offset, uint64_t value)
{
    uint32_t narrow = (uint32_t)value;
    if (word == sizeof narrow)
        memcpy(tlsf->base + offset, &narrow, sizeof narrow);
    else
        memcpy(tlsf->base + offset, &value, sizeof value);
}

static inline size_t size_in(size_t header)
{
    return header & ~(size_t)FLAGS;
}

static inline size_t block_of(const HsTlsf *tlsf, unsigned word, const void *payload)
{
    return (size_t)((const unsigned char *)payload - tlsf->base) - word;
}

static inline size_t payload_for(unsigned word, size_t size)
{
    return size < MIN_PAYLOAD(word) ? MIN_PAYLOAD(word) : (size + word - 1) & ~(size_t)(word - 1);
}

/* ---- Size classes ---- */

static inline uint64_t class_above(unsigned word, uint64_t size)
{
    uint64_t below_width = (UINT64_C(1) << width_bits(word, size)) - 1;
    return (size + below_width) & ~below_width;
}

uint64_t hs_tlsf_sought(uint64_t size)
{
    return class_above(8, size);
}

uint64_t hs_tlsf_sought_in(const HsTlsf *tlsf, uint64_t size)
{
    return class_above(tlsf->word, size);
}

/* ---- The lists ---- */

static inline size_t before_head(unsigned bin)
{
    return 2 * (size_t)bin + 1;
}

static inline void link_as_head(HsTlsf *restrict tlsf, unsigned word, size_t block, size_t size,
                                unsigned bin, size_t next)
{
    store(tlsf, word, block, size | FREE);
    store(tlsf, word, block + NEXT(word), next);
    store(tlsf, word, block + PREVIOUS(word), before_head(bin));
    store(tlsf, word, block + size, block);
    if (next != NONE)
        store(tlsf, word, next + PREVIOUS(word), block);
    tlsf->heads[bin] = (uint32_t)block;
}

/* Makes a free block, which must follow an allocated one, and lists it. */
static inline void enlist(HsTlsf *restrict tlsf, unsigned word, size_t block, size_t size,
                          unsigned bin)
{
    link_as_head(tlsf, word, block, size, bin, tlsf->heads[bin]);
    tlsf->subclasses[bin / HS_TLSF_SUBCLASSES] |= UINT32_C(1) << bin % HS_TLSF_SUBCLASSES;
    tlsf->levels |= UINT32_C(1) << bin / HS_TLSF_SUBCLASSES;
    tlsf->free_bytes += word + size;
    tlsf->free_blocks++;
}

/* Takes a free block off its list and returns its extent. */
static inline size_t delist(HsTlsf *restrict tlsf, unsigned word, size_t block)
{
    size_t size = size_in(load(tlsf, word, block));
    size_t next = load(tlsf, word, block + NEXT(word));
    size_t previous = load(tlsf, word, block + PREVIOUS(word));
    if (next != NONE)
        store(tlsf, word, next + PREVIOUS(word), previous);
    if (previous % 2 == 0) {
        store(tlsf, word, previous + NEXT(word), next);
    } else {
        unsigned bin = (unsigned)(previous / 2);
        unsigned level = bin / HS_TLSF_SUBCLASSES;
        tlsf->heads[bin] = (uint32_t)next;
        tlsf->subclasses[level] ^= (uint32_t)(next == NONE) << bin % HS_TLSF_SUBCLASSES;
        tlsf->levels ^= (uint32_t)(tlsf->subclasses[level] == 0) << level;
    }
    tlsf->free_bytes -= word + size;
    tlsf->free_blocks--;
    return word + size;
}

/* Moves the edges of a free block to `to` and `size`, as delisting and enlisting it would. That is
 * quick if it is the head of its list and stays in its class, as the top of a growing heap does. */
static inline void relist(HsTlsf *restrict tlsf, unsigned word, size_t block, size_t to,
                          size_t size)
{
    size_t old_size = size_in(load(tlsf, word, block));
    unsigned bin = class_of(word, size);
    if (load(tlsf, word, block + PREVIOUS(word)) != before_head(bin)) {
        delist(tlsf, word, block);
        enlist(tlsf, word, to, size, bin);
        return;
    }
    link_as_head(tlsf, word, to, size, bin, load(tlsf, word, block + NEXT(word)));
    tlsf->free_bytes += size - old_size;
}

/* ---- The operations ---- */

/* Frees `size` bytes of payload at `block`, merged with a free block after them. */
static inline void release(HsTlsf *restrict tlsf, unsigned word, size_t block, size_t size)
{
    size_t next = block + word + size;
    size_t header = load(tlsf, word, next);
    if (header & FREE) {
        relist(tlsf, word, next, block, size + word + size_in(header));
    } else {
        store(tlsf, word, next, header | AFTER_FREE);
        enlist(tlsf, word, block, size, class_of(word, size));
    }
}

/* Allocates `size` bytes at `block` out of the free block `hole`, which is `block` itself or the
 * next. The rest stays free if it can be a block. */
static inline void occupy(HsTlsf *restrict tlsf, unsigned word, size_t block, size_t hole,
                          size_t size, size_t flags)
{
    size_t next = hole + word + size_in(load(tlsf, word, hole));
    size_t room = next - block - word;
    if (room - size >= word + MIN_PAYLOAD(word)) {
        relist(tlsf, word, hole, block + word + size, room - size - word);
        store(tlsf, word, block, size | flags);
    } else {
        delist(tlsf, word, hole);
        store(tlsf, word, block, room | flags);
        store(tlsf, word, next, load(tlsf, word, next) & ~(size_t)AFTER_FREE);
    }
}

bool hs_tlsf_init_with(HsTlsf *tlsf, void *memory, size_t size, unsigned word)
{
    if (word != 4 && word != 8)
        return false;
    size_t skipped = (size_t)(0 - (uintptr_t)memory) % word;
    size_t usable = size < skipped ? 0 : (size - skipped) & ~(size_t)(word - 1);
    if (!memory || usable < 5 * (size_t)word ||
        usable - word > (word == 4 ? HS_TLSF_MAX_NARROW : UINT32_MAX))
        return false;
    *tlsf =
        (HsTlsf){.base = (unsigned char *)memory + skipped, .size = usable - word, .word = word};
    memset(tlsf->heads, 0xFF, sizeof tlsf->heads);
    store(tlsf, word, tlsf->size, AFTER_FREE);
    enlist(tlsf, word, 0, tlsf->size - word, class_of(word, tlsf->size - word));
    return true;
}

bool hs_tlsf_init(HsTlsf *tlsf, void *memory, size_t size)
{
    return hs_tlsf_init_with(tlsf, memory, size, 8);
}

static inline void *allocate(HsTlsf *restrict tlsf, unsigned word, size_t size)
{
    if (size == 0 || size > tlsf->size)
        return NULL;
    size = payload_for(word, size);
    unsigned bin = first_stocked(tlsf, class_of(word, size - 1) + 1);
    if (bin == CLASSES)
        return NULL;
    size_t block = tlsf->heads[bin];
    occupy(tlsf, word, block, block, size, 0);
    return tlsf->base + block + word;
}

static inline void deallocate(HsTlsf *restrict tlsf, unsigned word, void *payload)
{
    if (!payload)
        return;
    size_t block = block_of(tlsf, word, payload);
    size_t header = load(tlsf, word, block);
    size_t size = size_in(header);
    if (header & AFTER_FREE) {
        block = load(tlsf, word, block - word);
        size += delist(tlsf, word, block);
    }
    release(tlsf, word, block, size);
}

static inline bool resize(HsTlsf *restrict tlsf, unsigned word, void *payload, size_t size)
{
    if (!payload || size == 0 || size > tlsf->size)
        return false;
    size = payload_for(word, size);
    size_t block = block_of(tlsf, word, payload);
    size_t header = load(tlsf, word, block);
    size_t room = size_in(header);
    if (size > room) {
        size_t next = block + word + room;
        if (!(load(tlsf, word, next) & FREE) ||
            room + word + size_in(load(tlsf, word, next)) < size)
            return false;
        occupy(tlsf, word, block, next, size, header & AFTER_FREE);
    } else if (room - size >= word + MIN_PAYLOAD(word)) {
        store(tlsf, word, block, size | (header & AFTER_FREE));
        release(tlsf, word, block + word + size, room - size - word);
    }
    return true;
}

HS_HOT void *hs_tlsf_allocate(HsTlsf *restrict tlsf, size_t size)
{
    return tlsf->word == 8 ? allocate(tlsf, 8, size) : allocate(tlsf, 4, size);
}

HS_HOT void hs_tlsf_free(HsTlsf *restrict tlsf, void *payload)
{
    if (tlsf->word == 8)
        deallocate(tlsf, 8, payload);
    else
        deallocate(tlsf, 4, payload);
}

HS_HOT bool hs_tlsf_resize(HsTlsf *restrict tlsf, void *payload, size_t size)
{
    return tlsf->word == 8 ? resize(tlsf, 8, payload, size) : resize(tlsf, 4, payload, size);
}

/* ---- Looking and checking ---- */

HsTlsfBlock hs_tlsf_block(const HsTlsf *tlsf, void *payload)
{
    unsigned word = tlsf->word;
    size_t header = load(tlsf, word, block_of(tlsf, word, payload));
    return (HsTlsfBlock){payload, size_in(header), !(header & FREE)};
}

bool hs_tlsf_next(const HsTlsf *tlsf, HsTlsfBlock *block)
{
    unsigned word = tlsf->word;
    size_t next = block->payload ? block_of(tlsf, word, block->payload) + word + block->size : 0;
    if (next >= tlsf->size)
        return false;
    *block = hs_tlsf_block(tlsf, tlsf->base + next + word);
    return true;
}

HsTlsfBlock hs_tlsf_last(const HsTlsf *tlsf)
{
    unsigned word = tlsf->word;
    if (!(load(tlsf, word, tlsf->size) & AFTER_FREE))
        return (HsTlsfBlock){0};
    return hs_tlsf_block(tlsf, tlsf->base + load(tlsf, word, tlsf->size - word) + word);
}

HsTlsfBlock hs_tlsf_peek(const HsTlsf *tlsf, size_t size, const void *except)
{
    unsigned word = tlsf->word;
    if (size == 0 || size > tlsf->size)
        return (HsTlsfBlock){0};
    unsigned bin = class_of(word, payload_for(word, size) - 1);
    while ((bin = first_stocked(tlsf, bin + 1)) < CLASSES) {
        size_t block = tlsf->heads[bin];
        if (tlsf->base + block + word == except)
            block = load(tlsf, word, block + NEXT(word));
        if (block != NONE)
            return hs_tlsf_block(tlsf, tlsf->base + block + word);
    }
    return (HsTlsfBlock){0};
}

HsTlsfStats hs_tlsf_stats(const HsTlsf *tlsf)
{
    unsigned word = tlsf->word;
    HsTlsfStats stats = {.free_bytes = tlsf->free_bytes, .free_blocks = tlsf->free_blocks};
    if (!tlsf->levels)
        return stats;
    size_t block = tlsf->heads[last_stocked(tlsf)];
    for (; block != NONE; block = load(tlsf, word, block + NEXT(word)))
        if (size_in(load(tlsf, word, block)) > stats.largest_block)
            stats.largest_block = size_in(load(tlsf, word, block));
    unsigned bits = width_bits(word, stats.largest_block);
    stats.largest_request = stats.largest_block >> bits << bits;
    return stats;
}

static bool blocks_agree(const HsTlsf *tlsf)
{
    unsigned word = tlsf->word;
    size_t free_blocks = 0;
    bool after_free = false;
    for (size_t block = 0; block < tlsf->size;) {
        size_t header = load(tlsf, word, block);
        size_t size = size_in(header);
        if (size < MIN_PAYLOAD(word) || size > tlsf->size - block - word ||
            after_free != !!(header & AFTER_FREE) ||
            (header & FREE && (after_free || load(tlsf, word, block + size) != block)))
            return false;
        after_free = header & FREE;
        free_blocks += after_free;
        block += word + size;
    }
    return free_blocks == tlsf->free_blocks &&
           load(tlsf, word, tlsf->size) == (after_free ? AFTER_FREE : 0);
}

static bool lists_agree(const HsTlsf *tlsf)
{
    unsigned word = tlsf->word;
    size_t listed = 0;
    for (unsigned bin = 0; bin < CLASSES; bin++) {
        size_t block = tlsf->heads[bin];
        if ((block != NONE) != (first_stocked(tlsf, bin) == bin))
            return false;
        for (size_t previous = before_head(bin); block != NONE;
             block = load(tlsf, word, block + NEXT(word))) {
            if (block > tlsf->size - word - MIN_PAYLOAD(word) ||
                !(load(tlsf, word, block) & FREE) ||
                class_of(word, size_in(load(tlsf, word, block))) != bin ||
                load(tlsf, word, block + PREVIOUS(word)) != previous)
                return false;
            previous = block;
            listed++;
        }
    }
    return listed == tlsf->free_blocks;
}

bool hs_tlsf_check(const HsTlsf *tlsf)
{
    return blocks_agree(tlsf) && lists_agree(tlsf);
}
