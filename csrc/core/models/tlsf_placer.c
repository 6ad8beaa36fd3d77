/* The placements of tlsf.c without its bytes. Headers in a real heap would make a replay touch
 * every page of the footprint, and those page faults cost as much as all its other work.
 *
 *   [class] <-> [newest] <-> ... <-> [oldest] <-> [class]      and a chain of all blocks
 *
 * Each size class is a ring of links. The first CLASSES links close the rings, and the link of
 * node n is number CLASSES + n. */
#include "core/models/chain.h"
#include "core/models/proof.h"
#include "core/models/tlsf_classes.h"
#include "core/models/tlsf_model.h"

typedef struct {
    uint32_t older, newer;
} Link;

typedef struct {
    HsChain chain;
    Link *links;
    HsTlsf classes; /* only the word, the bitmaps and the counts */
    unsigned widen; /* the classes for narrow words are those of twice the size for wide ones */
} Placer;

static inline unsigned class_for(const Placer *placer, uint64_t payload)
{
    return class_of(8, payload << placer->widen);
}

static inline uint64_t payload_of(const Placer *placer, uint32_t id)
{
    return hs_node(&placer->chain, id)->extent - placer->classes.word;
}

/* The lowest class that has a free block and is sure to hold the extent, or CLASSES. */
static inline unsigned class_to_take(const Placer *placer, uint64_t extent)
{
    return first_stocked(&placer->classes,
                         class_for(placer, extent - placer->classes.word - 1) + 1);
}

static inline uint32_t newest(const Placer *placer, unsigned bin)
{
    return placer->links[bin].older - CLASSES;
}

static inline void enlist(Placer *placer, uint32_t id, unsigned bin)
{
    Link *links = placer->links;
    uint32_t older = links[bin].older;
    links[CLASSES + id] = (Link){older, bin};
    links[bin].older = links[older].newer = CLASSES + id;
    placer->classes.subclasses[bin / HS_TLSF_SUBCLASSES] |= UINT32_C(1) << bin % HS_TLSF_SUBCLASSES;
    placer->classes.levels |= UINT32_C(1) << bin / HS_TLSF_SUBCLASSES;
    placer->classes.free_blocks++;
}

static inline void delist(Placer *placer, uint32_t id)
{
    HsTlsf *classes = &placer->classes;
    Link link = placer->links[CLASSES + id];
    placer->links[link.older].newer = link.newer;
    placer->links[link.newer].older = link.older;
    classes->free_blocks--;
    if (link.older == link.newer) { /* both are the class, which is now empty */
        unsigned level = link.older / HS_TLSF_SUBCLASSES;
        classes->subclasses[level] ^= UINT32_C(1) << link.older % HS_TLSF_SUBCLASSES;
        classes->levels ^= (uint32_t)(classes->subclasses[level] == 0) << level;
    }
}

/* Makes a listed block whose size has changed the newest of its class. */
static inline void relist(Placer *placer, uint32_t id)
{
    unsigned bin = class_for(placer, payload_of(placer, id));
    if (placer->links[CLASSES + id].newer != bin) {
        delist(placer, id);
        enlist(placer, id, bin);
    }
}

/* Takes `extent` from the low end of a free block, or all of it if the rest is too small. */
static inline uint32_t take(Placer *placer, uint32_t hole, uint64_t extent)
{
    HsChain *chain = &placer->chain;
    if (hs_node(chain, hole)->extent - extent < chain->model.shape.min_rest) {
        placer->classes.free_bytes -= (size_t)hs_node(chain, hole)->extent;
        delist(placer, hole);
        return hole;
    }
    placer->classes.free_bytes -= (size_t)extent;
    uint32_t head = hs_chain_cut_head(chain, hole, extent);
    relist(placer, hole);
    return head;
}

static inline void make_free(Placer *placer, uint32_t id)
{
    HsChain *chain = &placer->chain;
    HsNode *node = hs_node(chain, id);
    uint32_t previous = node->previous;
    uint32_t next = node->next;
    bool previous_free = hs_node(chain, previous)->free;
    bool next_free = hs_node(chain, next)->free;
    placer->classes.free_bytes += (size_t)node->extent;
    if (!previous_free && !next_free) {
        node->free = true;
        enlist(placer, id, class_for(placer, payload_of(placer, id)));
        return;
    }
    if (previous_free && next_free) {
        delist(placer, previous);
        hs_chain_absorb(chain, id, previous);
    }
    uint32_t hole = next_free ? next : previous;
    hs_chain_absorb(chain, hole, id);
    relist(placer, hole);
}

/* No two free blocks touch, so there is at most one more of them than of the others. */
static HsStatus open_placer(HsModel *model, HsError *error)
{
    Placer *placer = (Placer *)model;
    size_t nodes = 2 * (model->config.blocks + 3);
    HS_TRY(hs_tlsf_shape(model, error));
    placer->classes.word = (uint32_t)model->shape.header;
    placer->widen = placer->classes.word == 4;
    if (!HS_RESERVE(placer->chain.nodes, nodes) || !hs_chain_init(&placer->chain) ||
        !(placer->links = malloc((CLASSES + nodes) * sizeof(Link))))
        return HS_NO_MEMORY;
    for (uint32_t bin = 0; bin < CLASSES; bin++)
        placer->links[bin] = (Link){bin, bin};
    make_free(placer, 1);
    return HS_OK;
}

static void close_placer(HsModel *model)
{
    free(((Placer *)model)->chain.nodes.at);
    free(((Placer *)model)->links);
}

HS_HOT HsStatus hs_tlsf_place(HsModel *model, uint64_t extent, HsSpan *span)
{
    Placer *placer = (Placer *)model;
    unsigned bin = class_to_take(placer, extent);
    if (bin == CLASSES)
        return HS_EXHAUSTED;
    return hs_chain_hand_out(&placer->chain, take(placer, newest(placer, bin), extent), span);
}

HS_HOT HsStatus hs_tlsf_unplace(HsModel *model, const HsSpan *span)
{
    make_free((Placer *)model, span->node);
    return HS_OK;
}

HS_HOT static HsStatus resize(HsModel *model, uint64_t extent, HsSpan *span)
{
    Placer *placer = (Placer *)model;
    HsChain *chain = &placer->chain;
    const HsNode *node = hs_node(chain, span->node);
    if (extent > node->extent) {
        const HsNode *next = hs_node(chain, node->next);
        if (!next->free || next->extent < extent - node->extent)
            return HS_EXHAUSTED;
        hs_chain_absorb(chain, span->node, take(placer, node->next, extent - node->extent));
    } else if (node->extent - extent >= model->shape.min_rest) {
        make_free(placer, hs_chain_cut_tail(chain, span->node, extent));
    }
    return hs_chain_hand_out(chain, span->node, span);
}

static HsHoles holes(const HsModel *model)
{
    const Placer *placer = (const Placer *)model;
    const HsTlsf *classes = &placer->classes;
    if (!classes->levels)
        return (HsHoles){0};
    unsigned bin = last_stocked(classes);
    uint64_t largest = 0;
    for (uint32_t at = placer->links[bin].older; at != bin; at = placer->links[at].older)
        largest = hs_max(largest, payload_of(placer, at - CLASSES));
    unsigned bits = width_bits(classes->word, largest);
    return (HsHoles){classes->free_blocks, classes->free_bytes, classes->word + largest,
                     classes->word + (largest >> bits << bits)};
}

static uint64_t search_extent(const HsModel *model, uint64_t extent)
{
    uint64_t word = model->shape.header;
    return word + hs_tlsf_sought_in(&((const Placer *)model)->classes, extent - word);
}

/* The top wins from a lower class than its rival's, and from the same if it is newer. Which is
 * newer shows only while they share a class, so a top in a higher one must stay there. */
HS_HOT static HsTopChoice top_choice(const HsModel *model, uint64_t extent)
{
    const Placer *placer = (const Placer *)model;
    uint32_t last = hs_node(&placer->chain, 0)->previous;
    const HsNode *top = hs_node(&placer->chain, last);
    unsigned bin = class_to_take(placer, extent);
    uint64_t needed = search_extent(model, extent);
    if (!top->free || top->extent < needed)
        return (HsTopChoice){bin < CLASSES, 0};
    if (newest(placer, bin) == last)
        return (HsTopChoice){placer->links[CLASSES + last].older != bin ||
                                 first_stocked(&placer->classes, bin + 1) < CLASSES,
                             top->start + needed};
    needed = search_extent(model, hs_node(&placer->chain, newest(placer, bin))->extent + 1);
    return (HsTopChoice){true, top->start + hs_min(top->extent, needed)};
}

const HsModelType hs_tlsf_placer = {
    .name = "tlsf",
    .state_size = sizeof(Placer),
    .open = open_placer,
    .close = close_placer,
    .allocate = hs_tlsf_place,
    .release = hs_tlsf_unplace,
    .resize = resize,
    .describe = hs_chain_describe,
    .holes = holes,
    .search_extent = search_extent,
    .proof = &(const HsProofRules){.top_choice = top_choice},
};
