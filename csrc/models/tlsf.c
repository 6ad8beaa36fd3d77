/* Two-level segregated fit.
 *
 *   allocated  | size, flags |               payload                |
 *   free       | size, flags | next | previous |  ...  | own offset |
 *
 * Blocks tile the heap up to an end marker, and no two free blocks touch. Each free block is on the
 * list of its size class, newest first. A level is a power of two, cut into 32 classes (below 256
 * bytes: one level, a class every 8), and two levels of bitmaps tell which lists are not empty.
 * Blocks are named by offset, so the heap's bytes are the same wherever it lies. The head of a list
 * has its class for `previous`, as an odd number, which no offset is. */
#include "heapsim/tlsf.h"

#include <string.h>

enum { WORD = 8, MIN_PAYLOAD = 3 * WORD, SUBCLASS_BITS = 5, SMALL_BITS = 8 };
enum { FREE = 1, AFTER_FREE = 2, FLAGS = 7 };
enum { NEXT = WORD, PREVIOUS = 2 * WORD }; /* where a free block has its links */
enum { CLASSES = HS_TLSF_LEVELS * HS_TLSF_SUBCLASSES };

#define NONE UINT32_MAX

static inline size_t load(const HsTlsf *tlsf, size_t offset)
{
    uint64_t word;
    memcpy(&word, tlsf->base + offset, sizeof word);
    return (size_t)word;
}

static inline void store(HsTlsf *tlsf, size_t offset, uint64_t word)
{
    memcpy(tlsf->base + offset, &word, sizeof word);
}

static inline size_t size_in(size_t header)
{
    return header & ~(size_t)FLAGS;
}

static inline size_t block_of(const HsTlsf *tlsf, const void *payload)
{
    return (size_t)((const unsigned char *)payload - tlsf->base) - WORD;
}

static inline size_t payload_for(size_t size)
{
    return size < MIN_PAYLOAD ? MIN_PAYLOAD : size_in(size + WORD - 1);
}

/* ---- Size classes ---- */

/* log2 of the width of the class that holds `size`. */
static inline unsigned width_bits(uint64_t size)
{
    return 63 - (unsigned)__builtin_clzll(size | 1U << SMALL_BITS) - SUBCLASS_BITS;
}

static inline unsigned class_of(uint64_t size)
{
    if (size < 2U << SMALL_BITS)
        return (unsigned)size / WORD;
    unsigned bits = width_bits(size);
    return ((bits - (SMALL_BITS - SUBCLASS_BITS)) << SUBCLASS_BITS) + (unsigned)(size >> bits);
}

uint64_t hs_tlsf_sought(uint64_t size)
{
    uint64_t below_width = (UINT64_C(1) << width_bits(size)) - 1;
    return (size + below_width) & ~below_width;
}

/* The first class from `bin` up that has a free block, or CLASSES. */
static inline unsigned first_stocked(const HsTlsf *tlsf, unsigned bin)
{
    unsigned level = bin / HS_TLSF_SUBCLASSES;
    if (level >= HS_TLSF_LEVELS)
        return CLASSES;
    uint32_t stocked = tlsf->subclasses[level] & UINT32_MAX << bin % HS_TLSF_SUBCLASSES;
    if (!stocked) {
        uint32_t levels = tlsf->levels & UINT32_MAX << (level + 1);
        if (!levels)
            return CLASSES;
        level = (unsigned)__builtin_ctzl(levels);
        stocked = tlsf->subclasses[level];
    }
    return level * HS_TLSF_SUBCLASSES + (unsigned)__builtin_ctzl(stocked);
}

/* ---- The lists ---- */

static inline size_t before_head(unsigned bin)
{
    return 2 * (size_t)bin + 1;
}

static inline void link_as_head(HsTlsf *restrict tlsf, size_t block, size_t size, unsigned bin,
                                size_t next)
{
    store(tlsf, block, size | FREE);
    store(tlsf, block + NEXT, next);
    store(tlsf, block + PREVIOUS, before_head(bin));
    store(tlsf, block + size, block);
    if (next != NONE)
        store(tlsf, next + PREVIOUS, block);
    tlsf->heads[bin] = (uint32_t)block;
}

/* Makes a free block, which must follow an allocated one, and lists it. */
static inline void enlist(HsTlsf *restrict tlsf, size_t block, size_t size, unsigned bin)
{
    link_as_head(tlsf, block, size, bin, tlsf->heads[bin]);
    tlsf->subclasses[bin / HS_TLSF_SUBCLASSES] |= UINT32_C(1) << bin % HS_TLSF_SUBCLASSES;
    tlsf->levels |= UINT32_C(1) << bin / HS_TLSF_SUBCLASSES;
    tlsf->free_bytes += WORD + size;
    tlsf->free_blocks++;
}

/* Takes a free block off its list and returns its extent. */
static inline size_t delist(HsTlsf *restrict tlsf, size_t block)
{
    size_t size = size_in(load(tlsf, block));
    size_t next = load(tlsf, block + NEXT);
    size_t previous = load(tlsf, block + PREVIOUS);
    if (next != NONE)
        store(tlsf, next + PREVIOUS, previous);
    if (previous % 2 == 0) {
        store(tlsf, previous + NEXT, next);
    } else {
        unsigned bin = (unsigned)(previous / 2);
        unsigned level = bin / HS_TLSF_SUBCLASSES;
        tlsf->heads[bin] = (uint32_t)next;
        tlsf->subclasses[level] ^= (uint32_t)(next == NONE) << bin % HS_TLSF_SUBCLASSES;
        tlsf->levels ^= (uint32_t)(tlsf->subclasses[level] == 0) << level;
    }
    tlsf->free_bytes -= WORD + size;
    tlsf->free_blocks--;
    return WORD + size;
}

/* Moves the edges of a free block to `to` and `size`, as delisting and enlisting it would. That is
 * quick if it is the head of its list and stays in its class, as the top of a growing heap does. */
static inline void relist(HsTlsf *restrict tlsf, size_t block, size_t to, size_t size)
{
    size_t old_size = size_in(load(tlsf, block));
    unsigned bin = class_of(size);
    if (load(tlsf, block + PREVIOUS) != before_head(bin)) {
        delist(tlsf, block);
        enlist(tlsf, to, size, bin);
        return;
    }
    link_as_head(tlsf, to, size, bin, load(tlsf, block + NEXT));
    tlsf->free_bytes += size - old_size;
}

/* ---- The operations ---- */

/* Frees `size` bytes of payload at `block`, merged with a free block after them. */
static inline void release(HsTlsf *restrict tlsf, size_t block, size_t size)
{
    size_t next = block + WORD + size;
    size_t header = load(tlsf, next);
    if (header & FREE) {
        relist(tlsf, next, block, size + WORD + size_in(header));
    } else {
        store(tlsf, next, header | AFTER_FREE);
        enlist(tlsf, block, size, class_of(size));
    }
}

/* Allocates `size` bytes at `block` out of the free block `hole`, which is `block` itself or the
 * next. The rest stays free if it can be a block. */
static inline void occupy(HsTlsf *restrict tlsf, size_t block, size_t hole, size_t size,
                          size_t flags)
{
    size_t next = hole + WORD + size_in(load(tlsf, hole));
    size_t room = next - block - WORD;
    if (room - size >= WORD + MIN_PAYLOAD) {
        relist(tlsf, hole, block + WORD + size, room - size - WORD);
        store(tlsf, block, size | flags);
    } else {
        delist(tlsf, hole);
        store(tlsf, block, room | flags);
        store(tlsf, next, load(tlsf, next) & ~(size_t)AFTER_FREE);
    }
}

bool hs_tlsf_init(HsTlsf *tlsf, void *memory, size_t size)
{
    size_t skipped = (size_t)(0 - (uintptr_t)memory) % WORD;
    size_t usable = size < skipped ? 0 : size_in(size - skipped);
    if (!memory || usable < 2 * WORD + MIN_PAYLOAD || usable - WORD > UINT32_MAX)
        return false;
    *tlsf = (HsTlsf){.base = (unsigned char *)memory + skipped, .size = usable - WORD};
    memset(tlsf->heads, 0xFF, sizeof tlsf->heads);
    store(tlsf, tlsf->size, AFTER_FREE);
    enlist(tlsf, 0, tlsf->size - WORD, class_of(tlsf->size - WORD));
    return true;
}

void *hs_tlsf_allocate(HsTlsf *restrict tlsf, size_t size)
{
    if (size == 0 || size > tlsf->size)
        return NULL;
    size = payload_for(size);
    unsigned bin = first_stocked(tlsf, class_of(size - 1) + 1);
    if (bin == CLASSES)
        return NULL;
    size_t block = tlsf->heads[bin];
    occupy(tlsf, block, block, size, 0);
    return tlsf->base + block + WORD;
}

void hs_tlsf_free(HsTlsf *restrict tlsf, void *payload)
{
    if (!payload)
        return;
    size_t block = block_of(tlsf, payload);
    size_t header = load(tlsf, block);
    size_t size = size_in(header);
    if (header & AFTER_FREE) {
        block = load(tlsf, block - WORD);
        size += delist(tlsf, block);
    }
    release(tlsf, block, size);
}

bool hs_tlsf_resize(HsTlsf *restrict tlsf, void *payload, size_t size)
{
    if (!payload || size == 0 || size > tlsf->size)
        return false;
    size = payload_for(size);
    size_t block = block_of(tlsf, payload);
    size_t header = load(tlsf, block);
    size_t room = size_in(header);
    if (size > room) {
        size_t next = block + WORD + room;
        if (!(load(tlsf, next) & FREE) || room + WORD + size_in(load(tlsf, next)) < size)
            return false;
        occupy(tlsf, block, next, size, header & AFTER_FREE);
    } else if (room - size >= WORD + MIN_PAYLOAD) {
        store(tlsf, block, size | (header & AFTER_FREE));
        release(tlsf, block + WORD + size, room - size - WORD);
    }
    return true;
}

/* ---- Looking and checking ---- */

HsTlsfBlock hs_tlsf_block(const HsTlsf *tlsf, void *payload)
{
    size_t header = load(tlsf, block_of(tlsf, payload));
    return (HsTlsfBlock){payload, size_in(header), !(header & FREE)};
}

bool hs_tlsf_next(const HsTlsf *tlsf, HsTlsfBlock *block)
{
    size_t next = block->payload ? block_of(tlsf, block->payload) + WORD + block->size : 0;
    if (next >= tlsf->size)
        return false;
    *block = hs_tlsf_block(tlsf, tlsf->base + next + WORD);
    return true;
}

HsTlsfStats hs_tlsf_stats(const HsTlsf *tlsf)
{
    HsTlsfStats stats = {.free_bytes = tlsf->free_bytes, .free_blocks = tlsf->free_blocks};
    if (!tlsf->levels)
        return stats;
    unsigned level = 63 - (unsigned)__builtin_clzll(tlsf->levels);
    unsigned subclass = 63 - (unsigned)__builtin_clzll(tlsf->subclasses[level]);
    size_t block = tlsf->heads[level * HS_TLSF_SUBCLASSES + subclass];
    for (; block != NONE; block = load(tlsf, block + NEXT))
        if (size_in(load(tlsf, block)) > stats.largest_block)
            stats.largest_block = size_in(load(tlsf, block));
    unsigned bits = width_bits(stats.largest_block);
    stats.largest_request = stats.largest_block >> bits << bits;
    return stats;
}

static bool blocks_agree(const HsTlsf *tlsf)
{
    size_t free_blocks = 0;
    bool after_free = false;
    for (size_t block = 0; block < tlsf->size;) {
        size_t header = load(tlsf, block);
        size_t size = size_in(header);
        if (size < MIN_PAYLOAD || size > tlsf->size - block - WORD ||
            after_free != !!(header & AFTER_FREE) ||
            (header & FREE && (after_free || load(tlsf, block + size) != block)))
            return false;
        after_free = header & FREE;
        free_blocks += after_free;
        block += WORD + size;
    }
    return free_blocks == tlsf->free_blocks &&
           load(tlsf, tlsf->size) == (after_free ? AFTER_FREE : 0);
}

static bool lists_agree(const HsTlsf *tlsf)
{
    size_t listed = 0;
    for (unsigned bin = 0; bin < CLASSES; bin++) {
        size_t block = tlsf->heads[bin];
        if ((block != NONE) != (first_stocked(tlsf, bin) == bin))
            return false;
        for (size_t previous = before_head(bin); block != NONE; block = load(tlsf, block + NEXT)) {
            if (block > tlsf->size - WORD - MIN_PAYLOAD || !(load(tlsf, block) & FREE) ||
                class_of(size_in(load(tlsf, block))) != bin ||
                load(tlsf, block + PREVIOUS) != previous)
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
