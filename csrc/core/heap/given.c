/* Building a described heap, for every model at once: all its blocks are allocated in address
 * order, and then the free ones are freed. If they do not come out as described, the model has no
 * such state. */
#include "heapsim/given.h"

#include "core/heap/state.h"

#include <string.h>

typedef struct {
    HsSpan span;
    size_t row; /* the count of rows, for what follows them */
    size_t rank;
} Piece;

typedef struct {
    HsHeap *heap;
    const HsRow *rows;
    size_t count;
    size_t row; /* the one at hand */
    HS_ARRAY(Piece) pieces;
} Building;

/* ---- Placing ---- */

static uint64_t common_divisor(uint64_t a, uint64_t b)
{
    while (b) {
        uint64_t rest = a % b;
        a = b;
        b = rest;
    }
    return a;
}

static HsStatus require_position(const HsModel *model, const HsRow *row, const HsSpan *room,
                                 uint64_t extent, HsError *error)
{
    bool by_start = row->start != HS_UNKNOWN;
    uint64_t given = by_start ? row->start : row->address;
    uint64_t next = by_start
                        ? room->start
                        : hs_span_address(model, &(HsSpan){.start = room->start, .extent = extent});
    const char *column = by_start ? "start" : "address";
    HS_REQUIRE(given >= next, "its %s must be %" PRIu64 "; at %" PRIu64 " it would %s", column,
               next, given,
               room->start == model->low ? "begin before the heap's first block"
                                         : "overlap the block before it");
    HS_REQUIRE(given == next || given == HS_UNKNOWN,
               "its %s must be %" PRIu64 ", not %" PRIu64
               ", unless a row is added for the bytes between",
               column, next, given);
    return HS_OK;
}

/* `room` is the free span in which the block must begin. `origin` is the start of its region. */
static HsStatus require_extent(const HsModel *model, const HsRow *row, const HsSpan *room,
                               uint64_t origin, uint64_t extent, HsError *error)
{
    const HsShape *shape = &model->shape;
    uint64_t smallest = hs_model_extent(model, 1);
    uint64_t least_free = hs_min(smallest, shape->min_rest);
    uint64_t unit = common_divisor(shape->outer, shape->align);
    HS_REQUIRE(extent >= (row->free ? least_free : smallest),
               "an extent of %" PRIu64 " is below the least, %" PRIu64, extent,
               row->free ? least_free : smallest);
    if (model->type->fixed)
        HS_REQUIRE(hs_is_power_of_two(extent) && room->start % extent == 0,
                   "it is misaligned: an extent must be a power of two that divides the start, and "
                   "%" PRIu64 " at %" PRIu64 " is not",
                   extent, room->start);
    HS_REQUIRE(extent <= room->extent,
               "its extent of %" PRIu64 " from %" PRIu64 " passes the end of the %s, %" PRIu64,
               extent, room->start, hs_span_end(room) == model->high ? "heap" : "region",
               hs_span_end(room));
    uint64_t rest = room->extent - extent;
    bool on_grid = !rest || (room->start + extent - origin) % unit == 0 ||
                   (model->config.value[HS_PLACE] && rest % unit == 0);
    HS_REQUIRE(on_grid &&
                   (row->free || extent - hs_model_extent(model, hs_model_capacity(model, extent)) <
                                     shape->min_rest),
               "it is misaligned: this %s heap rounds to multiples of %" PRIu64
               ", and makes no extent of %" PRIu64,
               model->type->name, shape->align, extent);
    HS_REQUIRE(!rest || rest >= least_free || shape->min_rest == HS_NEVER,
               "it leaves %" PRIu64 " byte%s, and no block is that small", rest, hs_plural(rest));
    HS_REQUIRE(!rest || shape->min_rest != HS_NEVER,
               "with split=never a block is a whole region, here of %" PRIu64
               " bytes; give the partitions as regions",
               room->extent);
    return HS_OK;
}

/* Whether a row's size would do as an extent, which is what textbooks call a block's size. */
static bool is_block_size(const HsModel *model, const HsRow *row, const HsSpan *room,
                          uint64_t origin)
{
    return row->extent == HS_UNKNOWN &&
           require_extent(model, row, room, origin, row->size, NULL) == HS_OK;
}

static HsStatus suggest_extent(HsError *error)
{
    HsError cause = error ? *error : (HsError){""};
    return HS_FAIL(error, HS_INVALID,
                   "%s; size is the payload alone, and a book's block size goes under extent",
                   cause.message);
}

/* Placing leaves the pointers and footer of the free block that it was cut from. */
static HsStatus place(Building *building, uint64_t extent, HsSpan *span, HsError *error)
{
    HsModel *model = building->heap->model;
    const HsShape *shape = &model->shape;
    if (!HS_RESERVE(building->pieces, 1) || hs_model_place(model, extent, span) != HS_OK)
        return HS_OUT_OF_MEMORY(error);
    model->type->describe(model, span);
    if (shape->free_header + shape->free_footer) {
        memset(hs_model_byte(model, span->start + shape->header), 0, (size_t)shape->free_header);
        memset(hs_model_byte(model, hs_span_end(span) - shape->free_footer), 0,
               (size_t)shape->free_footer);
    }
    size_t rank = building->row < building->count ? building->rows[building->row].rank : SIZE_MAX;
    building->pieces.at[building->pieces.count++] = (Piece){*span, building->row, rank};
    return HS_OK;
}

static HsStatus place_all(Building *building, HsError *error)
{
    HsModel *model = building->heap->model;
    HsSpan span = hs_model_first(model);
    uint64_t origin = span.start;
    bool more = true;
    for (; building->row < building->count; building->row++) {
        const HsRow *row = &building->rows[building->row];
        HS_REQUIRE(more, "the rows before it fill the heap");
        HS_REQUIRE(row->extent != HS_UNKNOWN || row->size != HS_UNKNOWN,
                   "it needs a size or an extent");
        uint64_t extent = row->extent != HS_UNKNOWN ? row->extent
                                                    : hs_min(row->size, HS_NEVER) +
                                                          model->shape.header + model->shape.footer;
        origin = span.fenced ? span.start : origin;
        HS_TRY(require_position(model, row, &span, extent, error));
        HsStatus status = require_extent(model, row, &span, origin, extent, error);
        if (status != HS_OK && is_block_size(model, row, &span, origin))
            return suggest_extent(error);
        HS_TRY(status);
        HS_TRY(place(building, extent, &span, error));
        more = hs_model_next(model, &span);
    }
    for (; more; more = hs_model_next(model, &span))
        HS_TRY(place(building, span.extent, &span, error));
    return HS_OK;
}

/* ---- Entering the allocated blocks ---- */

static HsStatus enter(Building *building, const Piece *piece, HsError *error)
{
    HsHeap *heap = building->heap;
    const HsRow *row = &building->rows[building->row = piece->row];
    uint64_t capacity = hs_model_capacity(heap->model, piece->span.extent);
    uint64_t size = hs_span_size(heap->model, &piece->span);
    HS_REQUIRE(row->requested == HS_UNKNOWN || row->requested <= size,
               "a block of %" PRIu64 " bytes cannot hold a request for %" PRIu64, size,
               row->requested);
    HS_REQUIRE(row->tag >= 0 && row->tag < INT64_MAX / 2,
               "an allocated block's tag counts allocations from 1, and cannot be %" PRId64,
               row->tag);
    HS_TRY(hs_heap_reserve(heap, error));
    uint32_t id = heap->spare;
    hs_heap_enter(heap, &piece->span, row->requested == HS_UNKNOWN ? capacity : row->requested,
                  row->has_data ? &row->data : NULL);
    heap->model->highest_end = hs_span_end(&piece->span);
    heap->marks.of.at[id] = row->marked;
    heap->marks.standing |= row->marked;
    heap->uses |= row->age == HS_ANY_AGE ? 0 : HS_USES_AGES;
    HS_EACH_COLLECTOR (collector, heap, given)
        collector->type->given(collector, id, row);
    return HS_OK;
}

static int by_tag(const void *a, const void *b)
{
    const HsTagEntry *x = a;
    const HsTagEntry *y = b;
    return x->tag != y->tag ? (x->tag > y->tag) - (x->tag < y->tag)
                            : (x->id > y->id) - (x->id < y->id);
}

/* Gives the blocks of one age that have no tag the lowest that are left. `row_of` is by id. */
static void give_tags(Building *building, const uint32_t *row_of, bool old, HsMap *taken,
                      int64_t *next)
{
    HsHeap *heap = building->heap;
    for (uint32_t id = 1; id <= heap->live_blocks; id++) {
        const HsRow *row = &building->rows[row_of[id]];
        if ((row->age == HS_OLD) != old)
            continue;
        while (!row->tag && hs_map_get(taken, (uint64_t)++ * next) != HS_NONE)
            continue;
        int64_t tag = heap->records.at[id].tag = row->tag ? row->tag : *next;
        heap->tags.at[id - 1] = (HsTagEntry){tag, id};
        heap->last_tag = tag > heap->last_tag ? tag : heap->last_tag;
    }
}

static HsStatus enter_all(Building *building, HsIds *row_of, HsMap *taken, HsError *error)
{
    HsHeap *heap = building->heap;
    if (!HS_RESERVE(*row_of, building->count + 1) || !hs_map_reserve(taken, building->count))
        return HS_OUT_OF_MEMORY(error);
    for (size_t i = 0; i < building->count; i++) {
        const HsRow *row = &building->rows[i];
        if (row->free)
            continue;
        HS_TRY(enter(building, &building->pieces.at[i], error));
        HS_REQUIRE(hs_map_get(taken, (uint64_t)row->tag) == HS_NONE,
                   "the tag %" PRId64 " is given twice", row->tag);
        if (row->tag)
            hs_map_add(taken, (uint64_t)row->tag, 0);
        row_of->at[heap->live_blocks] = (uint32_t)i;
    }
    heap->last_tag = 0;
    int64_t next = 0;
    give_tags(building, row_of->at, true, taken, &next);
    int64_t last_old_tag = next = heap->last_tag;
    hs_heap_survive(heap, last_old_tag);
    give_tags(building, row_of->at, false, taken, &next);
    for (uint32_t id = 1; id <= heap->live_blocks; id++)
        HS_REQUIRE(building->rows[building->row = row_of->at[id]].age != HS_YOUNG ||
                       heap->records.at[id].tag > last_old_tag,
                   "it is young, but its tag is below an old block's");
    if (heap->tags.count)
        qsort(heap->tags.at, heap->tags.count, sizeof *heap->tags.at, by_tag);
    return HS_OK;
}

/* ---- Freeing the others ---- */

static bool is_free(const Building *building, const Piece *piece)
{
    return piece->row == building->count || building->rows[piece->row].free;
}

static int by_address(const void *a, const void *b)
{
    const Piece *x = a;
    const Piece *y = b;
    return (x->span.start > y->span.start) - (x->span.start < y->span.start);
}

static int by_rank(const void *a, const void *b)
{
    const Piece *x = a;
    const Piece *y = b;
    return x->rank == y->rank ? by_address(a, b) : (x->rank > y->rank) - (x->rank < y->rank);
}

/* A list that is not in address order can have left neighbours unmerged, so here it merges none. */
static HsStatus free_all(Building *building, HsError *error)
{
    HsModel *model = building->heap->model;
    uint64_t *option = model->config.value;
    uint64_t coalesce = option[HS_COALESCE];
    bool backwards = option[HS_ORDER] == HS_LIFO || option[HS_LIST] == HS_LIFO_LIST;
    size_t count = building->pieces.count;
    option[HS_COALESCE] &= option[HS_ORDER] == HS_BY_ADDRESS;
    qsort(building->pieces.at, count, sizeof(Piece), by_rank);
    for (size_t i = 0; i < count; i++) {
        const Piece *piece = &building->pieces.at[backwards ? count - 1 - i : i];
        if (is_free(building, piece) && model->type->release(model, &piece->span) != HS_OK)
            return HS_OUT_OF_MEMORY(error);
    }
    qsort(building->pieces.at, count, sizeof(Piece), by_address);
    option[HS_COALESCE] = coalesce;
    hs_model_set_searched(model, 0);
    if (model->type->rewind)
        model->type->rewind(model);
    return HS_OK;
}

static HsStatus require_unmerged(Building *building, HsError *error)
{
    const HsModel *model = building->heap->model;
    HsSpan span = hs_model_first(model);
    for (size_t i = 0; i < building->count; i++, hs_model_next(model, &span)) {
        building->row = (size_t)hs_min(i + 1, building->count - 1);
        bool whole = span.extent == building->pieces.at[i].span.extent;
        HS_REQUIRE(whole || i + 1 < building->count,
                   "this free block touches the free rest of the heap, and a %s heap would merge "
                   "them; make it larger, or the heap smaller",
                   model->type->name);
        HS_REQUIRE(
            whole,
            "this free block touches the one before it, and a %s heap would have merged them",
            model->type->name);
    }
    return HS_OK;
}

static HsStatus build(Building *building, HsError *error)
{
    HS_TRY(place_all(building, error));
    HsIds row_of = {0};
    HsMap taken = {0};
    HsStatus status = enter_all(building, &row_of, &taken, error);
    free(row_of.at);
    free(taken.table.at);
    HS_TRY(status);
    HS_TRY(free_all(building, error));
    return require_unmerged(building, error);
}

HsStatus hs_heap_given(const HsHeap *like, const HsRow *rows, size_t count, HsHeap **heap,
                       size_t *row, HsError *error)
{
    *row = 0;
    HS_TRY(hs_heap_require_known(like, "put that into a given state", error));
    Building building = {.rows = rows, .count = count};
    HsStatus status = hs_heap_open(&like->model->config, &building.heap, error);
    if (status == HS_OK)
        status = build(&building, error);
    free(building.pieces.at);
    *row = building.row;
    if (status == HS_OK)
        *heap = building.heap;
    else
        hs_heap_close(building.heap);
    return status;
}
