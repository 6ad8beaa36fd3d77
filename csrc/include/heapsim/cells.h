/* The cell machine: linked lists and a free list in one array of cells, numbered from 1.
 *
 * Lists are numbered from 1, and list HS_FREE_LIST holds the free cells. A deleted cell is only
 * unlinked, and stays garbage until a collection (heapsim/gc.h) puts it on the free list. */
#ifndef HEAPSIM_CELLS_H
#define HEAPSIM_CELLS_H

#include "heapsim/gc.h"

#ifdef __cplusplus
extern "C" {
#endif

#define HS_MAX_CELLS 50000000
#define HS_MAX_LISTS 10000

enum { HS_FREE_LIST = 0, HS_END_OF_LIST = -1 };

/* What to give hs_mark to keep a list. A sweep empties the lists that were not kept; the free list
 * always is. */
#define HS_LIST_ROOT(list) ((UINT64_C(1) << 62) + (list))

typedef struct HsCells HsCells;

typedef struct {
    int64_t key;
    int32_t next;
    bool has_key, marked;
} HsCell;

/* Every cell starts on the free list, in order. O(size). */
HsStatus hs_cells_new(size_t size, size_t lists, HsCells **cells, HsError *error);
HsStatus hs_cells_clone(const HsCells *cells, HsCells **copy, HsError *error);

/* Makes a machine with these cells, from cell 1 on, and these heads, from the free list's on. The
 * cells that no head reaches are garbage. HS_INVALID for a cell that is not there, a cycle, a tail
 * that two lists share, or a listed cell without a key. O(size). */
HsStatus hs_cells_given(const HsCell *given, size_t size, const int32_t *heads, size_t lists,
                        HsCells **cells, HsError *error);

void hs_cells_close(HsCells *cells);

/* Moves the first free cell to a list's tail, or gives HS_EXHAUSTED. O(1). */
HsStatus hs_cells_insert(HsCells *cells, size_t list, int64_t key, int32_t *cell, HsError *error);

/* Unlinks the first cell with this key, or gives HS_NOT_FOUND. O(length of the list). */
HsStatus hs_cells_delete(HsCells *cells, size_t list, int64_t key, int32_t *cell, HsError *error);

size_t hs_cells_size(const HsCells *cells);
size_t hs_cells_lists(const HsCells *cells);

/* A cell from 1 to the size, and the first cell of a list that exists. */
HsCell hs_cells_at(const HsCells *cells, int32_t cell);
int32_t hs_cells_head(const HsCells *cells, size_t list);

HsGraph hs_cells_graph(HsCells *cells);

/* HS_CORRUPT unless the lists end, share no cell, and agree with their tails. O(size). */
HsStatus hs_cells_check(const HsCells *cells, HsError *error);

#ifdef __cplusplus
}
#endif
#endif
