/* The allocator of heapsim/tlsf.h as a model. */
#include "heapsim/tlsf.h"
#include "models/model.h"

enum { WORD = 8 };

typedef struct {
    HsModel model;
    HsTlsf tlsf;
} TlsfModel;

static HsTlsf *tlsf_of(const HsModel *model)
{
    return &((TlsfModel *)model)->tlsf;
}

static HsStatus open_tlsf(HsModel *model, HsError *error)
{
    uint64_t size = hs_round_down(model->config.value[HS_SIZE], WORD);
    model->shape = (HsShape){.header = WORD,
                             .outer = WORD,
                             .align = WORD,
                             .min_extent = 32,
                             .min_rest = 32,
                             .free_header = 16,
                             .free_footer = WORD};
    HS_TRY(hs_model_bound(model, 0, size - hs_min(WORD, size), error));
    hs_tlsf_init(tlsf_of(model), model->bytes, (size_t)size);
    return HS_OK;
}

static bool unshare(HsModel *model)
{
    tlsf_of(model)->base = model->bytes;
    return true;
}

static inline void describe(const HsModel *model, HsSpan *span)
{
    HsTlsfBlock block = hs_tlsf_block(tlsf_of(model), model->bytes + span->start + WORD);
    span->extent = WORD + block.size;
    span->free = !block.allocated;
}

HS_HOT static HsStatus allocate(HsModel *model, uint64_t extent, HsSpan *span)
{
    unsigned char *payload =
        hs_tlsf_allocate(tlsf_of(model), (size_t)hs_min(extent - WORD, SIZE_MAX));
    if (!payload)
        return HS_EXHAUSTED;
    span->start = (uint64_t)(payload - model->bytes) - WORD;
    span->node = 0;
    describe(model, span);
    return HS_OK;
}

HS_HOT static HsStatus release(HsModel *model, const HsSpan *span)
{
    hs_tlsf_free(tlsf_of(model), model->bytes + span->start + WORD);
    return HS_OK;
}

HS_HOT static HsStatus resize(HsModel *model, uint64_t extent, HsSpan *span)
{
    if (!hs_tlsf_resize(tlsf_of(model), model->bytes + span->start + WORD,
                        (size_t)hs_min(extent - WORD, SIZE_MAX)))
        return HS_EXHAUSTED;
    describe(model, span);
    return HS_OK;
}

static HsHoles holes(const HsModel *model)
{
    HsTlsfStats stats = hs_tlsf_stats(tlsf_of(model));
    uint64_t header = stats.free_blocks ? WORD : 0;
    return (HsHoles){stats.free_blocks, stats.free_bytes, header + stats.largest_block,
                     header + stats.largest_request};
}

static HsStatus check(const HsModel *model, HsError *error)
{
    HS_VERIFY(hs_tlsf_check(tlsf_of(model)), "the size-class lists disagree with the headers");
    return HS_OK;
}

static uint64_t sought(uint64_t extent)
{
    return WORD + hs_tlsf_sought(extent - WORD);
}

const HsModelType hs_tlsf_model = {
    .name = "tlsf",
    .picks = "the newest free block in the smallest size class that is sure to fit",
    .rules = "A payload is rounded up to a multiple of 8, and is at least 24. A rest of 32 or more "
             "is split off, and a freed block merges with both neighbours. Below 256 a size class "
             "spans 8 bytes; from there, each power of two is cut into 32 classes.",
    .state_size = sizeof(TlsfModel),
    .real_bytes = true,
    .open = open_tlsf,
    .unshare = unshare,
    .allocate = allocate,
    .release = release,
    .resize = resize,
    .describe = describe,
    .holes = holes,
    .check = check,
    .sought = sought,
};
