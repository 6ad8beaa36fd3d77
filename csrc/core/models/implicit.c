/* Boundary-tag allocator with tags as narrow as the heap allows.
 *
 *   | extent<<1 | used |  payload  | extent<<1 | used |
 *
 * With an alignment, extents are multiples of it and the first block starts where its payload is
 * aligned. */
#include "core/models/tags.h"

static uint64_t largest_extent(uint64_t tag_width)
{
    return (UINT64_C(1) << (8 * tag_width - 1)) - 1;
}

static uint64_t narrowest_tag(uint64_t size)
{
    uint64_t width = 1;
    while (largest_extent(width) < size)
        width *= 2;
    return width;
}

static uint64_t complete_for_size(HsConfig *config)
{
    if (!config->value[HS_TAG])
        config->value[HS_TAG] = narrowest_tag(config->value[HS_SIZE]);
    return largest_extent(config->value[HS_TAG]);
}

static HsStatus open_implicit(HsModel *model, HsError *error)
{
    HsTags *heap = (HsTags *)model;
    uint64_t *option = model->config.value;
    uint64_t size = option[HS_SIZE];
    uint64_t align = option[HS_ALIGN];
    uint64_t most = complete_for_size(&model->config);
    uint64_t tag = option[HS_TAG];
    HS_REQUIRE(size <= most,
               "tag=%" PRIu64 " holds a size of at most %" PRIu64 "; size %" PRIu64
               " needs tag=%" PRIu64,
               tag, most, size, narrowest_tag(size));

    model->shape =
        (HsShape){.header = tag, .footer = tag, .inner = 2 * tag, .align = align, .grain = align};
    model->shape.min_rest = hs_model_extent(model, 1);
    uint64_t low = hs_round_up(tag, align) - tag;
    heap->shift = 1;
    heap->flags = 1;
    heap->free_footers = true;
    heap->scrubs = option[HS_SCRUB];
    return hs_tags_open(model, (HsTagged){low, hs_round_down(size - hs_min(low, size), align)},
                        error);
}

const HsModelType hs_implicit_model = {
    .name = "implicit",
    .rules = "A block with its tags is rounded up to a multiple of {align}. A rest that can hold "
             "both tags and a payload is split off, and a freed block merges with both neighbours.",
    .options = HS_TAKES(HS_FIT) | HS_TAKES(HS_TAG) | HS_TAKES(HS_ALIGN) | HS_TAKES(HS_SCRUB),
    .defaults = {[HS_SIZE] = 127},
    .state_size = sizeof(HsTags),
    .complete_for_size = complete_for_size,
    .open = open_implicit,
    HS_UNLISTED_TAG_OPERATIONS,
};
