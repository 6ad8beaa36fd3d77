/* The inside of a heap: a model, and what is known of each block that it has handed out.
 *
 * An allocated block has an id, from 1, which it keeps when it moves and which is reused after it
 * is freed. Every operation secures all the memory it needs before it changes anything. */
#ifndef HS_STATE_H
#define HS_STATE_H

#include "base/tree.h"
#include "heap/links.h"
#include "heap/marks.h"
#include "heap/pages.h"
#include "models/model.h"

typedef struct {
    uint64_t address, requested;
    int64_t tag; /* 0 while the id is spare */
    int64_t data;
    uint32_t node; /* the model's; also chains the spare ids */
    bool has_data;
} HsRecord;

typedef struct __attribute__((packed)) {
    int64_t tag;
    uint32_t id;
} HsTagEntry;

struct HsHeap {
    HsModel *model;
    HS_ARRAY(HsRecord) records; /* by id */
    uint32_t spare;
    HsTree live;               /* the allocated spans by address; values are ids */
    HS_ARRAY(HsTagEntry) tags; /* ascending; an entry is stale once its id has another tag */
    int64_t last_tag;
    HsMarks marks;
    HsLinks links;
    HsPages pages; /* the contents, if the model has no real bytes */
    uint64_t live_blocks, live_bytes, peak_live, failures;
};

HsStatus hs_heap_open(const HsConfig *config, HsHeap **heap, HsError *error);

/* The id of the allocated block at exactly this address, or a message that says what is there.
 * `verb` names the operation for that message. */
HsStatus hs_heap_find(const HsHeap *heap, uint64_t address, const char *verb, uint32_t *id,
                      HsError *error);

/* The same for any address inside a payload. */
HsStatus hs_heap_find_around(const HsHeap *heap, uint64_t address, uint32_t *id, HsError *error);

/* The span that holds a byte, or the nearest one. */
HsSpan hs_heap_span_at(const HsHeap *heap, uint64_t address);

/* The start of the `count`th allocated block from the top, or 0 if there are fewer. */
uint64_t hs_heap_start_of_last(const HsHeap *heap, size_t count);

/* Frees a block even during a collection. */
HsStatus hs_heap_release(HsHeap *heap, uint32_t id, HsError *error);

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

#endif
