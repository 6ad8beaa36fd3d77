/* The allocator of heapsim/tlsf.h as a model. */
#include "core/models/tlsf_model.h"

#include "heapsim/tlsf.h"

typedef struct {
    HsModel model;
    HsTlsf tlsf;
} TlsfModel;

static HsTlsf *tlsf_of(const HsModel *model)
{
    return &((TlsfModel *)model)->tlsf;
}

static inline uint64_t word_of(const HsModel *model)
{
    return model->shape.header;
}

static uint64_t complete_for_size(HsConfig *config)
{
    return config->value[HS_POINTER] == 4 ? HS_TLSF_MAX_NARROW : HS_MAX_REAL_SIZE;
}

HsStatus hs_tlsf_shape(HsModel *model, HsError *error)
{
    uint64_t word = model->config.value[HS_POINTER];
    uint64_t size = hs_round_down(model->config.value[HS_SIZE], word);
    HS_REQUIRE(model->config.value[HS_SIZE] <= complete_for_size(&model->config),
               "with pointer=4, size must be at most %d", HS_TLSF_MAX_NARROW);
    model->shape = (HsShape){.header = word,
                             .outer = word,
                             .align = word,
                             .min_extent = 4 * word,
                             .min_rest = 4 * word,
                             .free_header = 2 * word,
                             .free_footer = word,
                             .end_marker = word,
                             .grain = word};
    return hs_model_bound(model, 0, size - hs_min(word, size), error);
}

static HsStatus open_tlsf(HsModel *model, HsError *error)
{
    HS_TRY(hs_tlsf_shape(model, error));
    hs_tlsf_init_with(tlsf_of(model), model->bytes, (size_t)(model->high + word_of(model)),
                      (unsigned)word_of(model));
    return HS_OK;
}

static bool deep_copy(HsModel *model)
{
    tlsf_of(model)->base = model->bytes;
    return true;
}

static inline void describe(const HsModel *model, HsSpan *span)
{
    HsTlsfBlock block = hs_tlsf_block(tlsf_of(model), model->bytes + span->start + word_of(model));
    span->extent = word_of(model) + block.size;
    span->free = !block.allocated;
}

HS_HOT static HsStatus allocate(HsModel *model, uint64_t extent, HsSpan *span)
{
    unsigned char *payload =
        hs_tlsf_allocate(tlsf_of(model), (size_t)hs_min(extent - word_of(model), SIZE_MAX));
    if (!payload)
        return HS_EXHAUSTED;
    span->start = (uint64_t)(payload - model->bytes) - word_of(model);
    span->node = 0;
    describe(model, span);
    return HS_OK;
}

HS_HOT static HsStatus release(HsModel *model, const HsSpan *span)
{
    hs_tlsf_free(tlsf_of(model), model->bytes + span->start + word_of(model));
    return HS_OK;
}

HS_HOT static HsStatus resize(HsModel *model, uint64_t extent, HsSpan *span)
{
    if (!hs_tlsf_resize(tlsf_of(model), model->bytes + span->start + word_of(model),
                        (size_t)hs_min(extent - word_of(model), SIZE_MAX)))
        return HS_EXHAUSTED;
    describe(model, span);
    return HS_OK;
}

static HsHoles holes(const HsModel *model)
{
    HsTlsfStats stats = hs_tlsf_stats(tlsf_of(model));
    uint64_t header = stats.free_blocks ? word_of(model) : 0;
    return (HsHoles){stats.free_blocks, stats.free_bytes, header + stats.largest_block,
                     header + stats.largest_request};
}

static HsStatus check(const HsModel *model, HsError *error)
{
    HS_VERIFY(hs_tlsf_check(tlsf_of(model)), "the size-class lists disagree with the headers");
    return HS_OK;
}

static uint64_t search_extent(const HsModel *model, uint64_t extent)
{
    return word_of(model) + hs_tlsf_sought_in(tlsf_of(model), extent - word_of(model));
}

const HsModelType hs_tlsf_model = {
    .name = "tlsf",
    .picks = "the newest free block in the smallest size class that is sure to fit",
    .rules = "A payload is rounded up to a multiple of {pointer}, and is at least {3*pointer}. A "
             "rest of {4*pointer} or more "
             "is split off, and a freed block merges with both neighbours. Below {32*pointer} a "
             "size class "
             "spans {pointer} bytes; from there, each power of two is cut into 32 classes.",
    .options = HS_TAKES(HS_POINTER),
    .quiet = HS_TAKES(HS_POINTER),
    .defaults = {[HS_POINTER] = 8},
    .state_size = sizeof(TlsfModel),
    .real_bytes = true,
    .open = open_tlsf,
    .deep_copy = deep_copy,
    .allocate = allocate,
    .release = release,
    .resize = resize,
    .describe = describe,
    .holes = holes,
    .check = check,
    .search_extent = search_extent,
    .placer = &hs_tlsf_placer,
    .complete_for_size = complete_for_size,
};
