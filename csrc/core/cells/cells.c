/* The cell machine.
 *
 *         [1] [2] [3] [4]
 *   key     3   1   4            L1 = 1, Free = 4
 *   next    3   3  -1  -1        cell 2 was deleted: it is garbage, and keeps its key and next
 *
 * A cell is free, on one list, or garbage. To the collector the heads come first, as holders, and
 * the cells after them. */
#include "heapsim/cells.h"

#include "core/gc/graph.h"

enum { END = HS_END_OF_LIST };

typedef enum { FREE, LISTED, GARBAGE } Use;

typedef struct {
    int64_t key;
    int32_t next;
    bool has_key;
    unsigned char use;
} Cell;

typedef struct {
    int32_t head, tail; /* the free list keeps no tail */
} List;

struct HsCells {
    HS_ARRAY(Cell) cells; /* [0] is unused */
    HS_ARRAY(List) lists;
    HsMarks marks;
};

static uint32_t id_of(const HsCells *machine, int32_t cell)
{
    return (uint32_t)machine->lists.count + (uint32_t)cell;
}

/* A cell's number; or for a holder, 0 or less. */
static int32_t cell_of(const HsCells *machine, uint32_t id)
{
    return (int32_t)id - (int32_t)machine->lists.count;
}

HsStatus hs_cells_new(size_t size, size_t lists, HsCells **cells, HsError *error)
{
    HS_REQUIRE(size >= 1 && size <= HS_MAX_CELLS, "size must be from 1 to %d", HS_MAX_CELLS);
    HS_REQUIRE(lists >= 1 && lists <= HS_MAX_LISTS, "there must be 1 to %d lists", HS_MAX_LISTS);
    HsCells *made = calloc(1, sizeof *made);
    if (!made || !HS_RESERVE(made->cells, size + 1) || !HS_RESERVE(made->lists, lists + 1) ||
        !HS_RESERVE(made->marks.of, size + lists + 2)) {
        hs_cells_close(made);
        return HS_OUT_OF_MEMORY(error);
    }
    for (size_t cell = 0; cell <= size; cell++)
        made->cells.at[made->cells.count++] = (Cell){.next = cell < size ? (int32_t)cell + 1 : END};
    for (size_t list = 0; list <= lists; list++)
        made->lists.at[made->lists.count++] = (List){list == HS_FREE_LIST ? 1 : END, END};
    while (made->marks.of.count < size + lists + 2)
        made->marks.of.at[made->marks.of.count++] = false;
    *cells = made;
    return HS_OK;
}

HsStatus hs_cells_clone(const HsCells *cells, HsCells **copy, HsError *error)
{
    HsCells *made = malloc(sizeof *made);
    if (!made)
        return HS_OUT_OF_MEMORY(error);
    *made = *cells;
    made->marks.locks = 0;
    bool whole = HS_UNSHARE(made->cells);
    whole &= HS_UNSHARE(made->lists);
    whole &= HS_UNSHARE(made->marks.of);
    if (!whole) {
        hs_cells_close(made);
        return HS_OUT_OF_MEMORY(error);
    }
    *copy = made;
    return HS_OK;
}

static bool is_next(const HsCells *machine, int32_t cell)
{
    return cell == END || (cell >= 1 && (size_t)cell < machine->cells.count);
}

/* Follows the cells from `first` until one that has been met, and gives that or END. Each gets the
 * number of this walk. */
static int32_t follow(HsCells *machine, int32_t first, size_t walk, size_t *met_in, int32_t *last)
{
    int32_t at = first;
    for (*last = END; at != END && !met_in[at]; at = machine->cells.at[at].next)
        met_in[ *last = at] = walk;
    return at;
}

static HsStatus arrange(HsCells *machine, const int32_t *heads, size_t *met_in, HsError *error)
{
    size_t lists = machine->lists.count;
    for (size_t walk = 1; walk < lists + machine->cells.count; walk++) {
        int32_t first = walk <= lists ? heads[walk - 1] : (int32_t)(walk - lists);
        int32_t last;
        HS_REQUIRE(is_next(machine, first), "a head is %" PRId32 ", and there is no such cell",
                   first);
        int32_t met = follow(machine, first, walk, met_in, &last);
        HS_REQUIRE(met == END || met_in[met] != walk,
                   "cell %" PRId32 ": its next, %" PRId32 ", closes a cycle", last, met);
        HS_REQUIRE(met == END || walk > lists,
                   "cell %" PRId32 ": two lists share it and the tail after it", met);
        if (walk <= lists)
            machine->lists.at[walk - 1] = (List){first, last};
    }
    for (size_t at = 1; at < machine->cells.count; at++) {
        Cell *cell = &machine->cells.at[at];
        cell->use = met_in[at] == 1 + HS_FREE_LIST ? FREE : met_in[at] <= lists ? LISTED : GARBAGE;
        HS_REQUIRE(cell->has_key || cell->use == FREE,
                   "cell %zu: it is not on the free list, so it needs a key", at);
    }
    /* A marking that came to a list's first cell came through its head. */
    for (size_t list = 0; list < lists; list++)
        machine->marks.of.at[list + 1] =
            heads[list] != END && machine->marks.of.at[id_of(machine, heads[list])];
    return HS_OK;
}

static HsStatus fill(HsCells *machine, const HsCell *given, const int32_t *heads, HsError *error)
{
    for (size_t at = 1; at < machine->cells.count; at++) {
        HsCell cell = given[at - 1];
        HS_REQUIRE(is_next(machine, cell.next),
                   "cell %zu: its next is %" PRId32 ", and there is no such cell", at, cell.next);
        machine->cells.at[at] = (Cell){cell.key, cell.next, cell.has_key, FREE};
        machine->marks.of.at[id_of(machine, (int32_t)at)] = cell.marked;
    }
    size_t *met_in = calloc(machine->cells.count, sizeof *met_in);
    HsStatus status = met_in ? arrange(machine, heads, met_in, error) : HS_OUT_OF_MEMORY(error);
    free(met_in);
    return status;
}

HsStatus hs_cells_given(const HsCell *given, size_t size, const int32_t *heads, size_t lists,
                        HsCells **cells, HsError *error)
{
    HsCells *made;
    HS_TRY(hs_cells_new(size, lists, &made, error));
    HsStatus status = fill(made, given, heads, error);
    if (status == HS_OK)
        *cells = made;
    else
        hs_cells_close(made);
    return status;
}

void hs_cells_close(HsCells *cells)
{
    if (!cells)
        return;
    free(cells->cells.at);
    free(cells->lists.at);
    free(cells->marks.of.at);
    free(cells);
}

static HsStatus require_list(const HsCells *machine, size_t list, HsError *error)
{
    HS_REQUIRE(list != HS_FREE_LIST && list < machine->lists.count, "there is no list %zu", list);
    return hs_require_unlocked(&machine->marks, error);
}

/* The field that leads on from a cell of a list, or from its head if the cell is END. */
static int32_t *link_after(HsCells *machine, List *list, int32_t cell)
{
    return cell == END ? &list->head : &machine->cells.at[cell].next;
}

HsStatus hs_cells_insert(HsCells *cells, size_t list, int64_t key, int32_t *cell, HsError *error)
{
    HS_TRY(require_list(cells, list, error));
    List *target = &cells->lists.at[list];
    int32_t taken = cells->lists.at[HS_FREE_LIST].head;
    if (taken == END)
        return HS_FAIL(error, HS_EXHAUSTED,
                       "no free cell for key %" PRId64 ": the free list is empty", key);
    cells->lists.at[HS_FREE_LIST].head = cells->cells.at[taken].next;
    cells->cells.at[taken] = (Cell){key, END, true, LISTED};
    if (cells->marks.of.at[list + 1]) /* the coming sweep keeps this list, so all of it */
        cells->marks.of.at[id_of(cells, taken)] = true;
    *link_after(cells, target, target->tail) = taken;
    *cell = target->tail = taken;
    return HS_OK;
}

HsStatus hs_cells_delete(HsCells *cells, size_t list, int64_t key, int32_t *cell, HsError *error)
{
    HS_TRY(require_list(cells, list, error));
    List *target = &cells->lists.at[list];
    int32_t previous = END;
    int32_t found = target->head;
    for (; found != END && cells->cells.at[found].key != key; found = cells->cells.at[found].next)
        previous = found;
    if (found == END)
        return HS_FAIL(error, HS_NOT_FOUND, "key %" PRId64 " is not in the list", key);
    *link_after(cells, target, previous) = cells->cells.at[found].next;
    if (target->tail == found)
        target->tail = previous;
    cells->cells.at[found].use = GARBAGE;
    *cell = found;
    return HS_OK;
}

size_t hs_cells_size(const HsCells *cells)
{
    return cells->cells.count - 1;
}

size_t hs_cells_lists(const HsCells *cells)
{
    return cells->lists.count - 1;
}

HsCell hs_cells_at(const HsCells *cells, int32_t cell)
{
    const Cell *at = &cells->cells.at[cell];
    return (HsCell){at->key, at->next, at->has_key, cells->marks.of.at[id_of(cells, cell)]};
}

int32_t hs_cells_head(const HsCells *cells, size_t list)
{
    return cells->lists.at[list].head;
}

/* Lists that each end and have distinct last cells share no cell, so counting them suffices. */
HsStatus hs_cells_check(const HsCells *cells, HsError *error)
{
    size_t size = hs_cells_size(cells);
    size_t unvisited = 0;
    for (size_t cell = 1; cell <= size; cell++)
        unvisited += cells->cells.at[cell].use != GARBAGE;
    for (size_t list = 0; list < cells->lists.count; list++) {
        int32_t last = END;
        for (int32_t at = cells->lists.at[list].head; at != END; at = cells->cells.at[at].next) {
            HS_VERIFY(at >= 1 && (size_t)at <= size && unvisited-- > 0 &&
                          cells->cells.at[at].use == (list == HS_FREE_LIST ? FREE : LISTED),
                      "list %zu runs into cell %" PRId32 ", which is not its own", list, at);
            last = at;
        }
        HS_VERIFY(list == HS_FREE_LIST || last == cells->lists.at[list].tail,
                  "list %zu does not end at its tail", list);
    }
    HS_VERIFY(unvisited == 0, "%zu cells are lost from their lists", unvisited);
    return HS_OK;
}

/* ---- As the collector sees it ---- */

static HsStatus find(void *owner, uint64_t address, uint32_t *id, HsError *error)
{
    const HsCells *machine = owner;
    uint64_t list = address - HS_LIST_ROOT(0);
    HS_REQUIRE(list < machine->lists.count || (address >= 1 && address < machine->cells.count),
               "there is no cell %" PRId64 " (cells 1 to %zu)", (int64_t)address,
               hs_cells_size(machine));
    *id = list < machine->lists.count ? (uint32_t)list + 1 : id_of(machine, (int32_t)address);
    return HS_OK;
}

static uint64_t address(const void *owner, uint32_t id)
{
    int32_t cell = cell_of(owner, id);
    return cell > 0 ? (uint64_t)cell : HS_LIST_ROOT(id - 1);
}

static uint64_t size(const void *owner, uint32_t id)
{
    return cell_of(owner, id) > 0;
}

static bool targets(const void *owner, uint32_t id, const uint64_t *seen, HsIds *ids)
{
    (void)seen;
    const HsCells *machine = owner;
    int32_t cell = cell_of(machine, id);
    int32_t next = cell > 0 ? machine->cells.at[cell].next : machine->lists.at[id - 1].head;
    return next == END || HS_PUSH(*ids, id_of(machine, next));
}

static void list_in_use(const void *owner, HsIds *ids)
{
    const HsCells *machine = owner;
    for (uint32_t id = HS_FREE_LIST + 2; id < machine->marks.of.count; id++)
        if (cell_of(machine, id) <= 0 || machine->cells.at[cell_of(machine, id)].use != FREE)
            ids->at[ids->count++] = id;
}

static HsStatus release(void *owner, uint32_t id, HsError *error)
{
    (void)error;
    HsCells *machine = owner;
    int32_t cell = cell_of(machine, id);
    if (cell > 0) {
        machine->cells.at[cell].next = machine->lists.at[HS_FREE_LIST].head;
        machine->cells.at[cell].use = FREE;
        machine->lists.at[HS_FREE_LIST].head = cell;
        return HS_OK;
    }
    for (int32_t at = machine->lists.at[id - 1].head; at != END; at = machine->cells.at[at].next)
        machine->cells.at[at].use = GARBAGE;
    machine->lists.at[id - 1] = (List){END, END};
    return HS_OK;
}

HsGraph hs_cells_graph(HsCells *cells)
{
    static const HsGraphType type = {find,    address, size, targets, list_in_use,
                                     release, NULL,    NULL, NULL};
    return (HsGraph){&type, cells, &cells->marks, (uint32_t)cells->lists.count};
}
