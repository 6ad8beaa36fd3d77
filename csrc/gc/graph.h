/* What the collector needs of anything that it collects: objects with ids from 1 and addresses.
 *
 * The first `holders` ids of a graph only hold roots, as a list's head does. They are marked and
 * swept like the rest, but not counted, listed or reported. Holder 1 is always a root. */
#ifndef HS_GRAPH_H
#define HS_GRAPH_H

#include "heap/marks.h"
#include "heapsim/collector.h"

typedef struct HsGraphType {
    HsStatus (*find)(const void *owner, uint64_t address, uint32_t *id, HsError *error);
    uint64_t (*address)(const void *owner, uint32_t id);
    uint64_t (*size)(const void *owner, uint32_t id);
    /* Calls hs_marker_reach for each of the object's references. */
    void (*references)(const void *owner, uint32_t id, HsMarker *marker);
    /* Appends the ids of the objects in use, in the order in which a sweep takes them. */
    void (*list)(const void *owner, HsIds *ids);
    HsStatus (*release)(void *owner, uint32_t id, HsError *error);
} HsGraphType;

/* One breadth-first walk. Each object enters the queue at most once, so the queue never grows. */
struct HsMarker {
    HsGraph graph;
    const HsClient *client;
    HsIds roots;
    bool rooting; /* hs_mark names a root, not a reference */
    HsIds queue;
    size_t scanned;   /* entries of the queue whose references have been followed */
    uint32_t current; /* the object being scanned, or 0 */
    uint64_t *seen;   /* a bit for each id */
    uint32_t *parent; /* by id: where it was reached from. NULL if nobody will ask. */
};

static inline bool hs_marker_saw(const HsMarker *marker, uint32_t id)
{
    return marker->seen[id / 64] >> id % 64 & 1;
}

static inline void hs_marker_reach(HsMarker *marker, uint32_t id)
{
    if (hs_marker_saw(marker, id))
        return;
    marker->seen[id / 64] |= UINT64_C(1) << id % 64;
    marker->queue.at[marker->queue.count++] = id;
    if (marker->parent)
        marker->parent[id] = marker->current;
}

#endif
