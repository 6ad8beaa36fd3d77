/* Boundary tags: what the models share whose blocks begin, and may end, with a word of their own.
 *
 *   | extent<<shift | previous used<<1 | used |  payload  | the same again |
 *
 * Blocks tile the heap, and no two free blocks touch. The tags, little-endian in the heap's own
 * bytes, are the truth; an index only spares the search its walk. */
#ifndef HS_TAGS_H
#define HS_TAGS_H

#include "core/models/fit.h"

typedef struct {
    uint64_t start, extent;
} HsTagged;

/* An explicit list of the free blocks, which takes the place of the fit index. */
typedef struct {
    bool (*reserve)(HsModel *model);
    HsTagged (*choose)(HsModel *model, uint64_t extent); /* of extent 0 if there is none */
    void (*enlist)(HsModel *model, HsTagged block);
    void (*delist)(HsModel *model, HsTagged block);
} HsTagList;

typedef struct {
    HsModel model;
    HsFit holes; /* with a list, it only keeps the rover */
    const HsTagList *list;
    unsigned shift;
    uint64_t flags; /* the bits of a tag that are no part of the extent */
    bool prev_bit, free_footers, scrubs;
    /* Where the tags cannot lead from a block to a free one before it: by the end of each free
     * block, in units of `align`, its extent in those units; else 0. */
    uint32_t *shadow;
} HsTags;

/* For `open`, once the shape and the fields above are set: makes one free block. */
HsStatus hs_tags_open(HsModel *model, HsTagged all, HsError *error);

/* The free block that ends at an address, or one of extent 0. */
HsTagged hs_tags_free_before(const HsTags *heap, uint64_t end);

void hs_tags_close(HsModel *model);
bool hs_tags_deep_copy(HsModel *model);
HsStatus hs_tags_allocate(HsModel *model, uint64_t extent, HsSpan *span);
HsStatus hs_tags_release(HsModel *model, const HsSpan *span);
HsStatus hs_tags_resize(HsModel *model, uint64_t extent, HsSpan *span);
void hs_tags_describe(const HsModel *model, HsSpan *span);
HsFit *hs_tags_index(HsModel *model);
void hs_tags_rewind(HsModel *model);
HsHoles hs_tags_holes(const HsModel *model);
HsStatus hs_tags_check(const HsModel *model, HsError *error);

extern const HsProofRules hs_tags_proof;

#define HS_TAG_OPERATIONS                                                                          \
    .real_bytes = true, .allocate = hs_tags_allocate, .release = hs_tags_release,                  \
    .resize = hs_tags_resize, .describe = hs_tags_describe, .rewind = hs_tags_rewind,              \
    .index = hs_tags_index
#define HS_UNLISTED_TAG_OPERATIONS                                                                 \
    HS_TAG_OPERATIONS, .close = hs_tags_close, .deep_copy = hs_tags_deep_copy,                     \
                       .holes = hs_tags_holes, .proof = &hs_tags_proof, .check = hs_tags_check

/* With a constant width, these loops compile to one load or store. */
static inline uint64_t hs_load(const unsigned char *at, unsigned width)
{
    uint64_t value = 0;
    for (unsigned i = 0; i < width; i++)
        value |= (uint64_t)at[i] << 8 * i;
    return value;
}

static inline void hs_store(unsigned char *at, unsigned width, uint64_t value)
{
    for (unsigned i = 0; i < width; i++)
        at[i] = (unsigned char)(value >> 8 * i);
}

static inline uint64_t hs_read_word(const HsModel *model, uint64_t address)
{
    const unsigned char *at = hs_model_byte(model, address);
    uint64_t width = model->shape.header;
    return width == 4 ? hs_load(at, 4) : width == 8 ? hs_load(at, 8) : hs_load(at, (unsigned)width);
}

static inline void hs_write_word(HsModel *model, uint64_t address, uint64_t value)
{
    unsigned char *at = hs_model_byte(model, address);
    if (model->shape.header == 4)
        hs_store(at, 4, value);
    else if (model->shape.header == 8)
        hs_store(at, 8, value);
    else
        hs_store(at, (unsigned)model->shape.header, value);
}

#endif
