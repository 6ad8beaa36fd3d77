/* How many bytes of each equal slice of an address range are covered: the stuff of pictures. */
#ifndef HS_BINS_H
#define HS_BINS_H

#include "core/base/array.h"

typedef struct {
    uint64_t from, length; /* length is at most 2^48, and at least `count` */
    size_t count;          /* at most 2^15 */
    uint64_t *bytes;
} HsBins;

static inline uint64_t hs_bin_start(const HsBins *bins, size_t bin)
{
    return (bin * bins->length + bins->count - 1) / bins->count;
}

/* The share of a bin that is covered, from 0 to 1. */
static inline double hs_bin_share(const HsBins *bins, size_t bin)
{
    return (double)bins->bytes[bin] /
           (double)(hs_bin_start(bins, bin + 1) - hs_bin_start(bins, bin));
}

/* Adds the bytes of [start, end), or takes them away. */
static inline void hs_bins_cover(HsBins *bins, uint64_t start, uint64_t end, bool covered)
{
    start -= bins->from;
    end = hs_min(end - bins->from, bins->length);
    for (size_t bin = (size_t)(start * bins->count / bins->length); start < end; bin++) {
        uint64_t part = hs_min(end, hs_bin_start(bins, bin + 1)) - start;
        bins->bytes[bin] += covered ? part : 0 - part;
        start += part;
    }
}

#endif
