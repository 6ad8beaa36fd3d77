/* Cheney's algorithm. The walk's queue is the to-space: a block is copied when it is reached, and
 * scanned when it is visited. References are carried over once every target has its copy. */
#include "heapsim/copying.h"

#include "core/gc/walk.h"
#include "core/heap/state.h"

typedef struct {
    const HsHeap *from;
    HsHeap *to;
    uint32_t *forward; /* by old id: the new one, or 0 */
    HsAddresses *moves;
} Copier;

/* ---- Fetching ahead. Copies lie in another order than their originals. ---- */

/* One of a block's first few references, perhaps a stale one; or 0. */
static inline uint32_t early_target(const HsLinks *links, uint32_t id, uint32_t index)
{
    uint32_t count;
    const HsLink *slots = hs_links_fields(links, id, &count);
    if (!count)
        slots = hs_links_slots(links, id, &count);
    return index < count ? slots[index].id : 0;
}

static void foresee_scanning(const HsWalk *walk, uint32_t id)
{
    const Copier *copier = walk->context;
    for (uint32_t i = 0; i < HS_INLINE_LINKS; i++) {
        uint32_t target = early_target(&copier->from->links, id, i);
        HS_PREFETCH(&copier->from->records.at[target]);
        HS_PREFETCH(&copier->from->records.at[target].has_data);
        HS_PREFETCH(&copier->forward[target]);
    }
}

HS_FETCHING static inline void foresee_carrying(const Copier *copier, uint32_t soon, uint32_t later)
{
    const HsLinks *old = &copier->from->links;
    HS_PREFETCH(&copier->to->records.at[copier->forward[later]]);
    hs_links_prefetch(&copier->to->links, copier->forward[later]);
    for (uint32_t i = 0; i < HS_INLINE_LINKS; i++) {
        HS_PREFETCH(&copier->forward[early_target(old, later, i)]);
        hs_links_prefetch(old, early_target(old, later, i));
        hs_links_prefetch(&copier->to->links, copier->forward[early_target(old, soon, i)]);
    }
}

/* ---- Copying ---- */

static uint64_t payload_of(const HsHeap *heap, uint32_t id)
{
    HsSpan span = hs_heap_span(heap, id);
    return hs_span_size(heap->model, &span);
}

static bool carry(const Copier *copier, uint32_t old, uint32_t id)
{
    const HsHeap *from = copier->from;
    HsHeap *to = copier->to;
    const HsRecord *original = &from->records.at[old];
    HsRecord *record = &to->records.at[id];
    to->live_bytes -= record->requested - original->requested; /* a trace may ask for 0 bytes */
    record->requested = original->requested;
    record->data = original->data;
    record->has_data = original->has_data;
    const char *name = hs_name_of(&from->names, old);
    bool has_contents = from->model->bytes || from->pages.all.count;
    return (!name || hs_names_set(&to->names, id, name)) &&
           (!has_contents ||
            hs_copy_contents(to->model, &to->pages, record->address, from, original->address,
                             hs_min(payload_of(from, old), payload_of(to, id))));
}

static HsStatus report(const HsWalk *walk, HsEvent event, uint32_t old, HsError *error)
{
    const Copier *copier = walk->context;
    if (!hs_hears(walk->client, event))
        return HS_OK;
    return hs_tell(walk->client, event, hs_address_of(walk->graph, old),
                   copier->to->records.at[copier->forward[old]].address, error);
}

static HsStatus copy_block(HsWalk *walk, HsStep step, HsError *error)
{
    Copier *copier = walk->context;
    uint32_t *id = &copier->forward[step.id];
    HS_TRY(hs_heap_append(copier->to, hs_max(copier->from->records.at[step.id].requested, 1), id,
                          error));
    return carry(copier, step.id, *id) ? report(walk, HS_EVENT_COPY, step.id, error)
                                       : HS_OUT_OF_MEMORY(error);
}

static HsStatus scan_block(HsWalk *walk, HsStep step, HsError *error)
{
    return report(walk, HS_EVENT_SCAN, step.id, error);
}

static HsTarget forwarded(const Copier *copier, HsTarget target)
{
    return (HsTarget){copier->forward[target.id], target.weak};
}

static bool carry_references(const Copier *copier, uint32_t old)
{
    const HsLinks *links = &copier->from->links;
    HsHeap *to = copier->to;
    uint32_t id = copier->forward[old];
    uint32_t count;
    hs_links_fields(links, old, &count);
    while (count--)
        if (!hs_links_set_field(&to->links, id, count,
                                forwarded(copier, hs_links_field(links, old, count))))
            return false;
    const HsLink *slots = hs_links_slots(links, old, &count);
    for (uint32_t i = 0; i < count; i++) {
        HsTarget target = forwarded(copier, hs_link_target(links, slots[i]));
        if (target.id && !hs_links_add(&to->links, id, target))
            return false;
    }
    HS_EACH_COLLECTOR (collector, to, copied)
        collector->type->copied(collector, to, id, hs_heap_collector(copier->from, collector->type),
                                old);
    return true;
}

/* Goes through the old tags in order, so that the new heap's are in order too. Lists the moves. */
static bool carry_tags_and_references(const Copier *copier)
{
    const HsHeap *from = copier->from;
    HsHeap *to = copier->to;
    to->tags.count = 0;
    to->last_tag = from->last_tag;
    hs_heap_survive(to, to->last_tag);
    for (size_t i = 0; i < from->tags.count; i++) {
        HsTagEntry entry = from->tags.at[i];
        if (i + HS_LOOKAHEAD < from->tags.count)
            foresee_carrying(copier, from->tags.at[i + HS_LOOKAHEAD / 2].id,
                             from->tags.at[i + HS_LOOKAHEAD].id);
        uint32_t id = hs_heap_has(from, entry) ? copier->forward[entry.id] : 0;
        if (!id)
            continue;
        to->records.at[id].tag = entry.tag;
        to->tags.at[to->tags.count++] = (HsTagEntry){entry.tag, id};
        if (!HS_PUSH(*copier->moves, from->records.at[entry.id].address) ||
            !HS_PUSH(*copier->moves, to->records.at[id].address) ||
            !carry_references(copier, entry.id))
            return false;
    }
    to->uses = from->uses;
    to->peak_live = to->live_bytes;
    return true;
}

static HsStatus copy_all(HsWalk *walk, HsError *error)
{
    Copier *copier = walk->context;
    HS_TRY(hs_heap_open(&copier->from->model->config, &copier->to, error));
    if (!(copier->forward = calloc(copier->from->records.count, sizeof *copier->forward)))
        return HS_OUT_OF_MEMORY(error);
    HS_TRY(hs_walk_begin(walk, error));
    for (size_t i = 0; i < walk->roots.count; i++)
        HS_TRY(hs_report(walk->client, HS_EVENT_ROOT, hs_address_of(walk->graph, walk->roots.at[i]),
                         i, error));
    HS_TRY(hs_walk_from(walk, walk->roots.at, walk->roots.count, 0, error));
    return carry_tags_and_references(copier) ? HS_OK : HS_OUT_OF_MEMORY(error);
}

HsStatus hs_copying_collect(HsHeap *heap, const HsClient *client, HsHeap **copy, HsAddresses *moves,
                            HsError *error)
{
    HS_TRY(hs_require_idle(&heap->marks, error));
    HS_TRY(hs_heap_require_known(heap, "make a to-space like it", error));
    Copier copier = {.from = heap, .moves = moves};
    HsWalk walk = {.graph = hs_heap_graph(heap),
                   .client = client,
                   .order = hs_order_of(client),
                   .reach = copy_block,
                   .visit = scan_block,
                   .foresee = foresee_scanning,
                   .context = &copier};
    heap->marks.locks++;
    HsStatus status = copy_all(&walk, error);
    heap->marks.locks--;
    hs_walk_end(&walk);
    free(copier.forward);
    if (status == HS_OK)
        *copy = copier.to;
    else
        hs_heap_close(copier.to);
    return status;
}
