/* The size classes of tlsf.c, and the search of their bitmaps. A word has 4 or 8 bytes. */
#ifndef HS_TLSF_CLASSES_H
#define HS_TLSF_CLASSES_H

#include "../builtins.h"
#include "heapsim/tlsf.h"

enum { SUBCLASS_BITS = 5, CLASSES = HS_TLSF_LEVELS * HS_TLSF_SUBCLASSES };

#define SMALL_BITS(word) ((word) == 4 ? 7U : 8U)

/* log2 of the width of the class that holds `size`. */
static inline unsigned width_bits(unsigned word, uint64_t size)
{
    return hs_highest_bit(size | 1U << SMALL_BITS(word)) - SUBCLASS_BITS;
}

static inline unsigned class_of(unsigned word, uint64_t size)
{
    if (size < 2U << SMALL_BITS(word))
        return (unsigned)size / word;
    unsigned bits = width_bits(word, size);
    return ((bits - (SMALL_BITS(word) - SUBCLASS_BITS)) << SUBCLASS_BITS) +
           (unsigned)(size >> bits);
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
        level = hs_lowest_bit(levels);
        stocked = tlsf->subclasses[level];
    }
    return level * HS_TLSF_SUBCLASSES + hs_lowest_bit(stocked);
}

/* The highest class that has a free block. There must be one. */
static inline unsigned last_stocked(const HsTlsf *tlsf)
{
    unsigned level = hs_highest_bit(tlsf->levels);
    return level * HS_TLSF_SUBCLASSES + hs_highest_bit(tlsf->subclasses[level]);
}

#endif
