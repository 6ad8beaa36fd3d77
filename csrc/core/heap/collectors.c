#include "core/heap/collectors.h"

#include <string.h>

bool hs_collectors_open(HsCollector **first, HsHeap *heap)
{
    HsCollector **end = first;
    for (const HsCollectorType *const *type = hs_collector_types; *type; type++) {
        HsCollector *made = calloc(1, (*type)->state_size);
        if (!made)
            return false;
        made->type = *type;
        if (made->type->open && !made->type->open(made, heap)) {
            free(made);
            continue;
        }
        *end = made;
        end = &made->next;
    }
    return true;
}

bool hs_collectors_deep_copy(HsCollector **first)
{
    bool whole = true;
    for (HsCollector **link = first; *link; link = &(*link)->next) {
        const HsCollector *shared = *link;
        if (!(*link = malloc(shared->type->state_size)))
            return false;
        memcpy(*link, shared, shared->type->state_size);
        whole &= !shared->type->deep_copy || shared->type->deep_copy(*link);
    }
    return whole;
}

void hs_collectors_close(HsCollector *first)
{
    while (first) {
        HsCollector *collector = first;
        first = collector->next;
        if (collector->type->close)
            collector->type->close(collector);
        free(collector);
    }
}
