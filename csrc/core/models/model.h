/* What an allocator model is: placement, and nothing else.
 *
 * A model tiles [low, high) with spans, each free or allocated, and trusts its caller. Checking
 * arguments, tags, links, contents, collection and replay are built once, on this interface. */
#ifndef HS_MODEL_H
#define HS_MODEL_H

#include "core/base/array.h"
#include "core/base/error.h"
#include "core/models/config.h"
#include "heapsim/heap.h"

/* A block with its header and footer. `start` and `node` name it (the first needs no node), and
 * a model fills in the rest. */
typedef struct {
    uint64_t start, extent;
    uint32_t node, next_node; /* descriptors, in a model that has them */
    bool free;
    bool fenced; /* a region begins here, perhaps after some bytes that no span has */
} HsSpan;

/* How a request of n bytes becomes a span:
 *
 *   extent = max(min_extent, outer + round_up(inner + n, align)) */
typedef struct {
    uint64_t header, footer; /* the allocator's own bytes around every payload */
    uint64_t outer, inner, align, min_extent;
    uint64_t min_rest;                 /* a smaller remainder is not split off */
    uint64_t free_header, free_footer; /* further own bytes, inside a free payload */
    bool keeps_stale;                  /* those stay when the block is allocated */
    uint64_t end_marker;               /* own bytes after `high` */
    uint64_t grain;                    /* `high` follows the size in steps of this; 0 means 1 */
} HsShape;

typedef struct {
    uint64_t count, bytes;
    uint64_t largest; /* extent */
    uint64_t reach;   /* the largest extent that a search could obtain now */
} HsHoles;

/* The first member of every model's state. */
typedef struct HsModel {
    const HsModelType *type;
    HsConfig config;
    HsShape shape;
    uint64_t low, high;
    uint64_t highest_end;  /* of any span ever allocated */
    uint64_t searched;     /* entries that the last request looked at, if the model has a list, */
    uint64_t searched_to;  /* besides those that now have at most this key */
    uint64_t needed_align; /* by a hosted Lua, for a foreign model to check; else 0 */
    unsigned char *bytes;  /* the heap itself, if it is real; aligned as `base` is */
    void *allocation;      /* the system's block that holds `bytes` */

    /* For a model that runs a user's code. */
    uint64_t request;    /* the latest, in bytes */
    bool calling;        /* that code is running */
    const char **frozen; /* or NULL: where its heap keeps the reason why it cannot be changed */
    HsError failure;     /* why an operation gave HS_CORRUPT */
} HsModel;

enum { HS_BYTES_ALIGN = 256 };

struct HsModelType {
    const char *name;
    const char *picks; /* which free block it takes, if it has no `fit` option to say so */
    const char *rules; /* how it rounds, splits and merges; {a} and {2*a} stand for options */
    unsigned options;  /* HS_TAKES bits */
    unsigned quiet;    /* those of them that h:options() lists only if they were given */
    uint64_t defaults[HS_OPTION_COUNT]; /* where they are not the usual ones */
    uint64_t max_size;                  /* likewise */
    size_t state_size;
    bool real_bytes; /* wants `bytes` */
    bool mirrored;   /* but they only repeat its descriptors, so it places without them */
    bool fixed;      /* an address follows from the size, so blocks cannot slide */
    bool foreign;    /* the user's code: `resize` is a whole realloc, and `holes` an estimate */
    /* Optional: what lets sizing judge many sizes in one replay. Without it, sizes are sampled. */
    const struct HsProofRules *proof;
    /* Optional: what stands in for this model when it is only placing. It gives the same addresses,
     * holds at most `config.blocks` and one that moves, and is never cloned or checked. */
    const HsModelType *placer;

    /* Sets the shape and the bounds, and makes the free space, in zeroed state. */
    HsStatus (*open)(HsModel *model, HsError *error);
    /* Optional. Frees what the state owns, also after `open` or `deep_copy` failed. */
    void (*close)(HsModel *model);
    /* Makes a bitwise copy of the state independent. `bytes` is already its own. */
    bool (*deep_copy)(HsModel *model);

    /* These return HS_OK, HS_EXHAUSTED for "no room", HS_NO_MEMORY, or HS_CORRUPT if a user's code
     * has failed. Else a release that directly follows an allocation never fails. `resize` works in
     * place and is optional. */
    HsStatus (*allocate)(HsModel *model, uint64_t extent, HsSpan *span);
    HsStatus (*release)(HsModel *model, const HsSpan *span);
    HsStatus (*resize)(HsModel *model, uint64_t extent, HsSpan *span);

    void (*describe)(const HsModel *model, HsSpan *span);
    HsHoles (*holes)(const HsModel *model);
    /* Verifies what is special to the model. The spans are known to tile and to match `holes`. */
    HsStatus (*check)(const HsModel *model, HsError *error);

    /* Optional: the free extent that a search for `extent` needs, where that is more. */
    uint64_t (*search_extent)(const HsModel *model, uint64_t extent);
    /* Optional: fills in the options whose defaults follow from the others. */
    void (*complete)(HsConfig *config);
    /* Optional: fills in the options whose defaults follow from the size, and returns the largest
     * size that these options allow. */
    uint64_t (*complete_for_size)(HsConfig *config);
    /* Optional: allocates exactly `extent` at the low end of a free span, or gives HS_INVALID. */
    HsStatus (*allocate_in)(HsModel *model, uint64_t extent, HsSpan *span);
    /* Optional: merges what lazy merging has left. */
    void (*optimize)(HsModel *model);
    /* Optional: steps to the next entry of an explicit free list, or from a zeroed span to the
     * first. */
    bool (*listed)(const HsModel *model, HsSpan *span);
    /* Optional: how many entries of that list the last request looked at. */
    uint64_t (*searched)(const HsModel *model);
    /* Optional: the index by which it chooses, so that a user's function can choose instead. */
    struct HsFit *(*index)(HsModel *model);
    /* Optional: has a next fit start from the lowest address. */
    void (*rewind)(HsModel *model);
};

HsStatus hs_model_new(const HsConfig *config, HsModel **model, HsError *error);
HsModel *hs_model_clone(const HsModel *model);
void hs_model_free(HsModel *model);
HsStatus hs_model_check(const HsModel *model, HsError *error);

/* Gives the message for an operation's HS_NO_MEMORY or HS_CORRUPT, and passes that on. */
HsStatus hs_model_fail(const HsModel *model, HsStatus status, HsError *error) HS_COLD;

/* The largest size that these options allow. */
uint64_t hs_config_max_size(const HsConfig *config);

/* Gives the model `bytes` if it has none, zeroed unless it is only placing. They stand for the
 * addresses from its base on. */
bool hs_model_make_real(HsModel *model);

/* For `open`: sets the bounds, or fails if not one byte could be allocated between them. */
HsStatus hs_model_bound(HsModel *model, uint64_t low, uint64_t length, HsError *error);

/* For `check`, in a model that merges at once: no two free spans touch. */
HsStatus hs_model_check_merged(const HsModel *model, HsError *error);

/* Allocates at the low end of a free span, which must be the only one unless the model has
 * `allocate_in`. The extent is exact if the rest could be a block. */
HsStatus hs_model_place(HsModel *model, uint64_t extent, HsSpan *span);

/* The largest request that a span of this extent holds, or 0. */
uint64_t hs_model_capacity(const HsModel *model, uint64_t extent);

/* The largest power of two that will divide every payload address of a new heap. */
uint64_t hs_model_alignment(const HsModel *model);

/* Why a request has just failed. */
HsShortage hs_model_shortage(const HsModel *model, uint64_t request);

static inline bool hs_is_power_of_two(uint64_t n)
{
    return (n & (n - 1)) == 0;
}

static inline uint64_t hs_round_down(uint64_t n, uint64_t unit)
{
    return HS_EXPECT(hs_is_power_of_two(unit), true) ? n & ~(unit - 1) : n - n % unit;
}

static inline uint64_t hs_round_up(uint64_t n, uint64_t unit)
{
    return hs_round_down(n + unit - 1, unit);
}

static inline uint64_t hs_model_max_size(const HsModelType *type)
{
    if (type->max_size)
        return type->max_size;
    return type->real_bytes ? HS_MAX_REAL_SIZE : HS_MAX_SIZE;
}

/* The real byte at an address. */
static inline unsigned char *hs_model_byte(const HsModel *model, uint64_t address)
{
    return model->bytes + (address - model->config.value[HS_BASE]);
}

static inline uint64_t hs_model_searched(const HsModel *model)
{
    return model->type->searched ? model->type->searched(model) : 0;
}

static inline void hs_model_set_searched(HsModel *model, uint64_t count)
{
    model->searched = count;
    model->searched_to = 0;
}

static inline uint64_t hs_model_footprint(const HsModel *model)
{
    return model->highest_end - model->config.value[HS_BASE];
}

/* A request beyond any heap is cut down to one that is still beyond it, so nothing overflows. */
static inline uint64_t hs_model_extent(const HsModel *model, uint64_t request)
{
    const HsShape *shape = &model->shape;
    uint64_t padded = hs_round_up(hs_min(request, 2 * HS_MAX_SIZE) + shape->inner, shape->align);
    return hs_max(shape->min_extent, shape->outer + padded);
}

static inline uint64_t hs_span_end(const HsSpan *span)
{
    return span->start + span->extent;
}

/* A free sliver may be too small for a header; its payload is then empty. */
static inline uint64_t hs_span_address(const HsModel *model, const HsSpan *span)
{
    return span->start + hs_min(model->shape.header, span->extent);
}

static inline uint64_t hs_span_size(const HsModel *model, const HsSpan *span)
{
    return span->extent - hs_min(model->shape.header + model->shape.footer, span->extent);
}

/* Names the allocated span with this payload. Its extent is not filled in. */
static inline HsSpan hs_span_of(const HsModel *model, uint64_t address, uint32_t node)
{
    return (HsSpan){.start = address - model->shape.header, .node = node};
}

static inline HsSpan hs_model_first(const HsModel *model)
{
    HsSpan span = {.start = model->low};
    model->type->describe(model, &span);
    return span;
}

static inline bool hs_model_next(const HsModel *model, HsSpan *span)
{
    if (hs_span_end(span) >= model->high)
        return false;
    *span = (HsSpan){.start = hs_span_end(span), .node = span->next_node};
    model->type->describe(model, span);
    return true;
}

/* Fills in the span's start, extent and node. */
static inline HsStatus hs_model_allocate(HsModel *model, uint64_t request, HsSpan *span)
{
    model->request = request;
    HS_TRY(model->type->allocate(model, hs_model_extent(model, request), span));
    model->highest_end = hs_max(model->highest_end, hs_span_end(span));
    return HS_OK;
}

/* Carries a payload over while both spans are held. It cannot fail. */
typedef void HsMover(void *context, uint64_t from, uint64_t to, uint64_t length);

/* Resizes in place, or else allocates, calls `move` unless it is NULL, and frees. */
HsStatus hs_model_reallocate(HsModel *model, uint64_t request, HsSpan *span, HsMover *move,
                             void *context);

#endif
