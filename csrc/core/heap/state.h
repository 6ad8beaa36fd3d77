/* The inside of a heap: a model, and what is known of each block that it has handed out.
 *
 * An allocated block has an id, from 1, which it keeps when it moves and which is reused after it
 * is freed. Every operation secures all the memory it needs before it changes anything. */
#ifndef HS_STATE_H
#define HS_STATE_H

#include "core/base/tree.h"
#include "core/heap/collectors.h"
#include "core/heap/links.h"
#include "core/heap/marks.h"
#include "core/heap/names.h"
#include "core/heap/pages.h"
#include "core/heap/swept.h"
#include "core/models/model.h"

typedef struct {
    uint64_t address, requested;
    int64_t tag; /* 0 while the id is spare */
    int64_t data;
    uint32_t node; /* the model's; also chains the spare ids */
    bool has_data;
} HsRecord;

typedef struct HS_PACKED {
    int64_t tag;
    uint32_t id;
} HsTagEntry;

typedef HS_ARRAY(HsTagEntry) HsTagEntries;

/* The features that a heap has used, each of which adds a column to its table. */
enum {
    HS_USES_NAMES = 1,
    HS_USES_FIELDS = 2,
    HS_USES_COUNTS = 4,
    HS_USES_COLORS = 8,
    HS_USES_AGES = 16
};

struct HsHeap {
    HsModel *model;
    HS_ARRAY(HsRecord) records; /* by id */
    uint32_t spare;
    HsTree live;       /* the allocated spans by address; values are ids */
    HsTagEntries tags; /* ascending; an entry is stale once its id has another tag */
    int64_t last_tag;
    HsMarks marks;
    HsLinks links;
    HsPages pages; /* the contents, if the model has no real bytes */
    uint64_t live_blocks, live_bytes, peak_live, failures;

    unsigned uses;
    HsNames names;
    HsSwept swept;
    HsCollector *collectors; /* those that keep state here, in the order of hs_collector_types */
    bool watched;            /* one of them has asked for `enter` and `forget` */
    const char *frees_only;  /* if one of them alone may free blocks, the message that says so */
};

HsStatus hs_heap_open(const HsConfig *config, HsHeap **heap, HsError *error);

/* The id of the allocated block at exactly this address, or a message that says what is there.
 * `verb` names the operation for that message. */
HsStatus hs_heap_find(const HsHeap *heap, uint64_t address, const char *verb, uint32_t *id,
                      HsError *error);

/* The same for any address inside a payload. The next search starts from there. */
HsStatus hs_heap_find_around(HsHeap *heap, uint64_t address, uint32_t *id, HsError *error);

/* The span that holds a byte, or the nearest one. */
HsSpan hs_heap_span_at(const HsHeap *heap, uint64_t address);

/* The start of the `count`th allocated block from the top, or 0 if there are fewer. */
uint64_t hs_heap_start_of_last(const HsHeap *heap, size_t count);

/* Secures the memory for one more block; and enters a span that the model has allocated, with the
 * id that was `spare`. */
HsStatus hs_heap_reserve(HsHeap *heap, HsError *error);
HsRecord *hs_heap_enter(HsHeap *heap, const HsSpan *span, uint64_t size, const int64_t *data);

/* Allocates, in a heap that has had no free, even where a search would round the request up. */
HsStatus hs_heap_append(HsHeap *heap, uint64_t size, uint32_t *id, HsError *error);

/* The first entry of `tags` whose tag is at least this one, or their count. */
size_t hs_heap_seek_tag(const HsHeap *heap, int64_t tag);

/* Copies bytes of a payload to another heap of the same model. False if there is no memory. */
bool hs_copy_contents(HsModel *model, HsPages *pages, uint64_t to, const HsHeap *source,
                      uint64_t from, uint64_t length);

/* Verifies the names, and has each collector verify its state. */
HsStatus hs_heap_check_traits(const HsHeap *heap, HsError *error);

/* Frees a block even during a collection. No other block is freed for that. */
HsStatus hs_heap_release(HsHeap *heap, uint32_t id, HsError *error);

/* The same for a sweep. Under stress, the block's room is held back. */
HsStatus hs_heap_sweep(HsHeap *heap, uint32_t id, HsError *error);

/* Forgets every block, and has a user's allocator set itself up again. */
HsStatus hs_heap_restart(HsHeap *heap, HsError *error);

/* Fails for a user's allocator. `task` completes "heapsim cannot ...". */
static inline HsStatus hs_heap_require_known(const HsHeap *heap, const char *task, HsError *error)
{
    HS_REQUIRE(!heap->model->type->foreign,
               "this heap has your own allocator, of which heapsim sees only the "
               "answers, so it cannot %s",
               task);
    return HS_OK;
}

/* Fails unless all these bytes are in the heap. */
HsStatus hs_heap_require_range(const HsHeap *heap, uint64_t address, uint64_t length,
                               HsError *error);

static inline HsSpan hs_heap_span(const HsHeap *heap, uint32_t id)
{
    const HsRecord *record = &heap->records.at[id];
    HsSpan span = hs_span_of(heap->model, record->address, record->node);
    heap->model->type->describe(heap->model, &span);
    return span;
}

#define HS_EACH_COLLECTOR(collector, heap, hook)                                                   \
    for (HsCollector * (collector) = (heap)->collectors; (collector);                              \
         (collector) = (collector)->next)                                                          \
        if ((collector)->type->hook)

/* A heap's state for one collector, or NULL if that keeps none there. */
static inline void *hs_heap_collector(const HsHeap *heap, const HsCollectorType *type)
{
    HsCollector *collector = heap->collectors;
    while (collector && collector->type != type)
        collector = collector->next;
    return collector;
}

/* Tells the collectors that the blocks up to a tag have survived a collection. */
static inline void hs_heap_survive(HsHeap *heap, int64_t last_tag)
{
    HS_EACH_COLLECTOR (collector, heap, survive)
        collector->type->survive(collector, last_tag);
}

/* Whether an entry's block still lives. */
static inline bool hs_heap_has(const HsHeap *heap, HsTagEntry entry)
{
    return heap->records.at[entry.id].tag == entry.tag;
}

#endif
