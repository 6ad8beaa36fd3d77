/* What the collector needs of anything that it collects: objects with ids from 1 and addresses.
 *
 * The first `holders` ids of a graph only hold roots, as a list's head does. They are marked and
 * swept like the rest, but not counted, listed or reported. Holder 1 is always a root. */
#ifndef HS_GRAPH_H
#define HS_GRAPH_H

#include "core/heap/marks.h"
#include "heapsim/collector.h"

typedef struct HsGraphType {
    HsStatus (*find)(void *owner, uint64_t address, uint32_t *id, HsError *error);
    uint64_t (*address)(const void *owner, uint32_t id);
    uint64_t (*size)(const void *owner, uint32_t id);
    /* Appends the object's references, in order. It may leave out those whose bit is set in `seen`,
     * unless that is NULL. False if there is no memory. */
    bool (*targets)(const void *owner, uint32_t id, const uint64_t *seen, HsIds *ids);
    /* Appends the ids of the objects in use, in the order in which a sweep takes them. */
    void (*list)(const void *owner, HsIds *ids);
    HsStatus (*release)(void *owner, uint32_t id, HsError *error);
    /* Optional: appends the objects that are roots whatever the client says. */
    bool (*held)(const void *owner, HsIds *ids);
    /* Optional: told that all the objects in use have survived a collection. */
    void (*survive)(void *owner);
    /* Optional: told that `targets` will be asked of one object soon, and of another later. */
    void (*prefetch)(const void *owner, uint32_t soon, uint32_t later);
} HsGraphType;

#endif
