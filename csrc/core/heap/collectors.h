/* How a collector keeps state in a heap, and hears of what the program does there.
 *
 * A collector that only walks, as mark-sweep and copying do, needs none of this. */
#ifndef HS_COLLECTORS_H
#define HS_COLLECTORS_H

#include "core/base/array.h"
#include "heapsim/collector.h"
#include "heapsim/given.h"

/* A change of one reference, by ids. Either target may be 0. */
typedef struct {
    uint32_t from, lost, gained;
} HsStore;

/* The first member of a collector's state. */
typedef struct HsCollector {
    const struct HsCollectorType *type;
    struct HsCollector *next;
} HsCollector;

/* Every function is optional, and `self` is the state. A bool is false if there is no memory. */
typedef struct HsCollectorType {
    size_t state_size;
    /* Sets up zeroed state. If this gives false, the heap has no use for the collector. */
    bool (*open)(void *self, HsHeap *heap);
    /* Frees what the state owns, also after `deep_copy` failed. */
    void (*close)(void *self);
    /* Makes a bitwise copy of the state independent. */
    bool (*deep_copy)(void *self);

    /* Once the collector has set `heap->watched`: there is room for so many ids; a block has been
     * allocated; is about to be freed; and is free, though its references can still be read. */
    bool (*reserve)(void *self, size_t ids);
    void (*enter)(void *self, HsHeap *heap, uint32_t id);
    HsStatus (*before_free)(void *self, HsHeap *heap, uint32_t id, HsError *error);
    void (*forget)(void *self, HsHeap *heap, uint32_t id);

    /* A store has three rounds. Before it, all collectors secure their memory. After it, all put
     * their books right. Then each tells the client, unless `status` is already a failure, does
     * what follows from the store, and passes the status on. */
    bool (*before_store)(void *self, const HsHeap *heap, HsStore store);
    void (*store)(void *self, HsHeap *heap, HsStore store);
    HsStatus (*after_store)(void *self, HsHeap *heap, HsStore store, HsStatus status,
                            const HsClient *client, HsSweep *freed, HsError *error);

    /* Appends the blocks that are roots, whatever the client says. */
    bool (*held)(const void *self, const HsHeap *heap, HsIds *ids);
    /* The blocks up to this tag have survived a collection. */
    void (*survive)(void *self, int64_t last_tag);
    /* A block has been made from a row of a table. */
    void (*given)(void *self, uint32_t id, const HsRow *row);
    /* A block has been copied here, with its references. `original` is the old heap's state. */
    void (*copied)(void *self, HsHeap *heap, uint32_t id, const void *original, uint32_t old_id);

    /* Fills in the collector's fields of an allocated block. */
    void (*describe)(const void *self, const HsHeap *heap, uint32_t id, HsBlock *block);
    /* Verifies the state. */
    HsStatus (*check)(const void *self, const HsHeap *heap, HsError *error);
} HsCollectorType;

/* The table of collectors, ending in NULL. Each hears of a store in this order. */
extern const HsCollectorType *const hs_collector_types[];

/* For a heap that is opened, cloned and closed. False if there is no memory. */
bool hs_collectors_open(HsCollector **first, HsHeap *heap);
bool hs_collectors_deep_copy(HsCollector **first);
void hs_collectors_close(HsCollector *first);

#endif
