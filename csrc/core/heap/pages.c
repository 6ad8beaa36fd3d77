#include "core/heap/pages.h"

#include <string.h>

bool hs_pages_unshare(HsPages *pages)
{
    bool all = HS_UNSHARE(pages->all);
    return HS_UNSHARE(pages->by_number.table) && all;
}

void hs_pages_free(HsPages *pages)
{
    free(pages->all.at);
    free(pages->by_number.table.at);
}

static bool reserve(HsPages *pages, size_t count)
{
    return HS_RESERVE(pages->all, count) && hs_map_reserve(&pages->by_number, count);
}

/* The part of one existing page that lies in a range. */
typedef struct {
    uint64_t address;
    unsigned char *bytes;
    size_t length;
} Piece;

/* Finds a range's pieces by trying its page numbers or the pages that exist, whichever are fewer.
 */
typedef struct {
    const HsPages *pages;
    uint64_t from, to;
    uint64_t next, stop;
    bool by_number;
} Pieces;

static Pieces pieces_of(const HsPages *pages, uint64_t from, uint64_t length)
{
    uint64_t first = from / HS_PAGE_SIZE;
    uint64_t stop = (from + length + HS_PAGE_SIZE - 1) / HS_PAGE_SIZE;
    if (stop - first <= pages->all.count)
        return (Pieces){pages, from, from + length, first, stop, true};
    return (Pieces){pages, from, from + length, 0, pages->all.count, false};
}

static bool next_piece(Pieces *pieces, Piece *piece)
{
    while (pieces->next < pieces->stop) {
        uint64_t n = pieces->next++;
        uint32_t index = pieces->by_number ? hs_map_get(&pieces->pages->by_number, n) : (uint32_t)n;
        if (index == HS_NONE)
            continue;
        HsPage *page = &pieces->pages->all.at[index];
        uint64_t from = hs_max(pieces->from, page->number * HS_PAGE_SIZE);
        uint64_t to = hs_min(pieces->to, (page->number + 1) * HS_PAGE_SIZE);
        if (from < to) {
            *piece = (Piece){from, page->bytes + from % HS_PAGE_SIZE, (size_t)(to - from)};
            return true;
        }
    }
    return false;
}

void hs_pages_read(const HsPages *pages, uint64_t address, unsigned char *bytes, size_t length)
{
    if (length)
        memset(bytes, 0, length);
    Pieces pieces = pieces_of(pages, address, length);
    for (Piece piece; next_piece(&pieces, &piece);)
        memcpy(bytes + (piece.address - address), piece.bytes, piece.length);
}

static void write_reserved(HsPages *pages, uint64_t address, const unsigned char *bytes,
                           size_t length)
{
    for (size_t done = 0, part; done < length; done += part) {
        uint64_t number = (address + done) / HS_PAGE_SIZE;
        size_t offset = (address + done) % HS_PAGE_SIZE;
        uint32_t index = hs_map_get(&pages->by_number, number);
        if (index == HS_NONE) {
            index = (uint32_t)pages->all.count++;
            pages->all.at[index] = (HsPage){.number = number};
            hs_map_add(&pages->by_number, number, index);
        }
        part = (size_t)hs_min(length - done, HS_PAGE_SIZE - offset);
        memcpy(pages->all.at[index].bytes + offset, bytes + done, part);
    }
}

bool hs_pages_write(HsPages *pages, uint64_t address, const unsigned char *bytes, size_t length)
{
    if (length && !reserve(pages, length / HS_PAGE_SIZE + 2))
        return false;
    write_reserved(pages, address, bytes, length);
    return true;
}

bool hs_pages_reserve_copy(HsPages *target, const HsPages *source, uint64_t from, uint64_t length)
{
    size_t count = 0;
    Pieces pieces = pieces_of(source, from, length);
    for (Piece piece; next_piece(&pieces, &piece);)
        count += 2; /* a piece may land across two pages */
    return reserve(target, count);
}

void hs_pages_copy(HsPages *target, uint64_t to, const HsPages *source, uint64_t from,
                   uint64_t length)
{
    Piece piece;
    for (Pieces old = pieces_of(target, to, length); next_piece(&old, &piece);)
        memset(piece.bytes, 0, piece.length);
    for (Pieces copied = pieces_of(source, from, length); next_piece(&copied, &piece);)
        write_reserved(target, to + (piece.address - from), piece.bytes, piece.length);
}
