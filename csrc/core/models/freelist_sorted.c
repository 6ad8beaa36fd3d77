/* A free list that is sorted by size. An entry whose size changes stays where it is until the next
 * free sorts the list again, so this is a plain array: operations cost O(free blocks). */
#include "core/models/freelist.h"

#include <string.h>

static bool reserve(HsFreeList *heap, uint32_t calls)
{
    return HS_RESERVE(heap->sorted, calls);
}

/* ---- Searching ---- */

/* Whether a later entry that fits is to be preferred to the one chosen so far. */
static bool beats(const HsFreeList *heap, HsFitPolicy fit, HsRange entry, HsRange chosen)
{
    if (fit == HS_NEXT_FIT)
        return entry.end > heap->rover && chosen.end <= heap->rover;
    return fit == HS_BEST_FIT ? entry.extent < chosen.extent : entry.extent > chosen.extent;
}

static uint32_t search(HsFreeList *heap, uint64_t extent)
{
    HsModel *model = &heap->chain.model;
    HsFitPolicy fit = (HsFitPolicy)model->config.value[HS_FIT];
    HsRange *chosen = NULL;
    size_t index = 0;
    for (; index < heap->sorted.count && !(chosen && fit == HS_FIRST_FIT); index++) {
        HsRange *entry = &heap->sorted.at[index];
        if (entry->extent >= extent && (!chosen || beats(heap, fit, *entry, *chosen)))
            chosen = entry;
    }
    model->searched = index;
    return chosen ? chosen->value : 0;
}

static HsRange *entry_of(const HsFreeList *heap, uint32_t node)
{
    HsRange *entry = heap->sorted.at;
    while (entry->value != node)
        entry++;
    return entry;
}

static void trim(HsFreeList *heap, uint32_t node, uint64_t extent)
{
    HsRange *entry = entry_of(heap, node);
    entry->extent = extent;
    if (extent == 0) {
        size_t later = --heap->sorted.count - (size_t)(entry - heap->sorted.at);
        memmove(entry, entry + 1, later * sizeof *entry);
    }
}

/* ---- Freeing ---- */

static bool sorts_before(HsListOrder order, HsRange a, HsRange b)
{
    return order == HS_SMALLEST ? a.extent < b.extent : a.extent > b.extent;
}

/* Insertion sort: it is stable, and few entries have changed since the last one. */
static void sort(HsFreeList *heap, HsListOrder order)
{
    HsRange *list = heap->sorted.at;
    for (size_t i = 1; i < heap->sorted.count; i++) {
        HsRange entry = list[i];
        size_t place = i;
        for (; place > 0 && sorts_before(order, entry, list[place - 1]); place--)
            list[place] = list[place - 1];
        if (place != i)
            list[place] = entry;
    }
}

static void coalesce(HsFreeList *heap)
{
    HsRange *list = heap->sorted.at;
    size_t last = 0;
    for (size_t i = 1; i < heap->sorted.count; i++) {
        if (list[i].end - list[i].extent == list[last].end) {
            hs_chain_absorb(&heap->chain, list[last].value, list[i].value);
            list[last] = hs_node_range(&heap->chain, list[last].value);
        } else if (++last != i) {
            list[last] = list[i];
        }
    }
    heap->sorted.count = last + 1;
}

static void enlist(HsFreeList *heap, uint32_t node)
{
    const uint64_t *option = heap->chain.model.config.value;
    heap->sorted.at[heap->sorted.count++] = hs_node_range(&heap->chain, node);
    sort(heap, (HsListOrder)option[HS_ORDER]);
    if (option[HS_COALESCE])
        coalesce(heap);
}

/* ---- Looking ---- */

static HsHoles holes(const HsModel *model)
{
    const HsFreeList *heap = (const HsFreeList *)model;
    HsHoles found = {.count = heap->sorted.count};
    for (size_t i = 0; i < heap->sorted.count; i++) {
        found.bytes += heap->sorted.at[i].extent;
        found.reach = found.largest = hs_max(found.largest, heap->sorted.at[i].extent);
    }
    return found;
}

static HsTopChoice top_choice(const HsModel *model, uint64_t extent)
{
    const HsFreeList *heap = (const HsFreeList *)model;
    HsFitPolicy fit = (HsFitPolicy)model->config.value[HS_FIT];
    HsSpan top = {0};
    HsRange rival = {0};
    bool top_first = false;
    for (size_t i = 0; i < heap->sorted.count; i++) {
        HsRange entry = heap->sorted.at[i];
        if (entry.end == model->high) {
            top = (HsSpan){.start = entry.end - entry.extent, .extent = entry.extent};
        } else if (entry.extent >= extent && (!rival.extent || beats(heap, fit, entry, rival))) {
            rival = entry;
            top_first = top.extent > 0;
        }
    }
    return hs_top_choice(fit, extent, top, rival.extent, top_first);
}

/* The list stays the same while the top stays above the entries that it is above. */
uint64_t hs_sorted_list_from(const HsModel *model, uint64_t freed)
{
    const HsFreeList *heap = (const HsFreeList *)model;
    const HsNode *top = hs_node(&heap->chain, hs_node(&heap->chain, 0)->previous);
    if (heap->keeper != &hs_sorted_list || !top->free)
        return 0;
    uint64_t below = freed <= top->extent ? freed : 0;
    for (size_t i = 0; i < heap->sorted.count; i++) {
        HsRange entry = heap->sorted.at[i];
        if (entry.end != model->high && entry.extent <= top->extent)
            below = hs_max(below, entry.extent);
    }
    return top->start + below + 1;
}

/* `next_node` keeps the place in the list. */
static bool listed(const HsModel *model, HsSpan *span)
{
    uint32_t index = span->next_node;
    const HsFreeList *heap = (const HsFreeList *)model;
    if (index >= heap->sorted.count)
        return false;
    HsRange entry = heap->sorted.at[index];
    *span = (HsSpan){entry.end - entry.extent, entry.extent, entry.value, index + 1, .free = true};
    return true;
}

const HsListKeeper hs_sorted_list = {NULL,   reserve, search,     trim,
                                     enlist, holes,   top_choice, listed};
