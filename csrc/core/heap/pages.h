/* Sparse contents: a byte costs memory only once it is written, and reads as 0 until then. */
#ifndef HS_PAGES_H
#define HS_PAGES_H

#include "core/base/map.h"

enum { HS_PAGE_SIZE = 256 };

typedef struct {
    uint64_t number;
    unsigned char bytes[HS_PAGE_SIZE];
} HsPage;

typedef struct {
    HS_ARRAY(HsPage) all;
    HsMap by_number;
} HsPages;

bool hs_pages_unshare(HsPages *pages);
void hs_pages_free(HsPages *pages);

void hs_pages_read(const HsPages *pages, uint64_t address, unsigned char *bytes, size_t length);

/* Writes all, or nothing if there is no memory. */
bool hs_pages_write(HsPages *pages, uint64_t address, const unsigned char *bytes, size_t length);

/* Copying costs by the pages that exist, not by `length`. Room must have been reserved, and the
 * ranges must not overlap. */
bool hs_pages_reserve_copy(HsPages *target, const HsPages *source, uint64_t from, uint64_t length);
void hs_pages_copy(HsPages *target, uint64_t to, const HsPages *source, uint64_t from,
                   uint64_t length);

#endif
