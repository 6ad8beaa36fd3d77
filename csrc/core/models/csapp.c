/* The blocks of "Computer Systems: A Programmer's Perspective" (Bryant and O'Hallaron).
 *
 *   allocated  | extent, previous used, 1 |  payload  | padding | footer, if all have one |
 *   free       | extent, previous used, 0 | next | previous | ... | footer, unless none has |
 *
 * `next` and `previous` are there with an explicit list. They are written for the reader: the list
 * itself is an index, in which a block's key is its end, or under lifo a number that falls with
 * time. */
#include "core/models/order.h"
#include "core/models/tags.h"

typedef struct {
    HsTags tags;
    HsOrder order;   /* the values are the blocks' offsets */
    uint64_t *keys;  /* under lifo: by a free block's offset over the least extent */
    uint64_t newest; /* likewise: the key given last */
} Csapp;

/* ---- The explicit list ---- */

static uint64_t *key_at(const Csapp *heap, uint64_t start)
{
    return &heap->keys[(start - heap->tags.model.low) / heap->tags.model.shape.min_rest];
}

static HsRange entry_of(const Csapp *heap, HsTagged block)
{
    uint64_t key = heap->keys ? *key_at(heap, block.start) : block.start + block.extent;
    return (HsRange){key, block.extent, (uint32_t)(block.start - heap->tags.model.low)};
}

static HsTagged block_of(const HsModel *model, HsRange entry)
{
    return (HsTagged){entry.extent ? model->low + entry.value : 0, entry.extent};
}

/* Writes the pointers between two entries, either of which may be none. */
static void join(HsModel *model, HsRange first, HsRange second)
{
    uint64_t word = model->shape.header;
    if (first.extent)
        hs_write_word(model, block_of(model, first).start + word, block_of(model, second).start);
    if (second.extent)
        hs_write_word(model, block_of(model, second).start + 2 * word,
                      block_of(model, first).start);
}

static bool reserve(HsModel *model)
{
    return hs_order_reserve(&((Csapp *)model)->order, 2);
}

static void enlist(HsModel *model, HsTagged block)
{
    Csapp *heap = (Csapp *)model;
    if (heap->keys)
        *key_at(heap, block.start) = --heap->newest;
    HsRange entry = entry_of(heap, block);
    join(model, hs_order_before(&heap->order, entry.end), entry);
    join(model, entry, hs_order_after(&heap->order, entry.end));
    hs_order_add(&heap->order, entry);
}

static void delist(HsModel *model, HsTagged block)
{
    Csapp *heap = (Csapp *)model;
    HsRange entry = entry_of(heap, block);
    hs_order_remove(&heap->order, entry);
    join(model, hs_order_before(&heap->order, entry.end), hs_order_after(&heap->order, entry.end));
}

static bool is_beyond(const HsModel *model, HsRange entry)
{
    return block_of(model, entry).start + entry.extent > ((const HsTags *)model)->holes.rover;
}

static HsTagged choose(HsModel *model, uint64_t extent)
{
    Csapp *heap = (Csapp *)model;
    return block_of(model, hs_order_choose(&heap->order, model, extent,
                                           heap->keys ? 0 : heap->tags.holes.rover, 0));
}

static HsTopChoice top_choice(const HsModel *model, uint64_t extent)
{
    const Csapp *heap = (const Csapp *)model;
    HsTagged top = hs_tags_free_before(&heap->tags, model->high);
    return hs_order_top_choice(&heap->order, model, extent,
                               top.extent ? entry_of(heap, top) : (HsRange){0});
}

static bool listed(const HsModel *model, HsSpan *span)
{
    const Csapp *heap = (const Csapp *)model;
    uint64_t key = span->extent ? entry_of(heap, (HsTagged){span->start, span->extent}).end : 0;
    HsTagged block = block_of(model, hs_order_after(&heap->order, key));
    *span = (HsSpan){block.start, block.extent, .free = true};
    return block.extent > 0;
}

static HsHoles holes(const HsModel *model)
{
    return hs_order_holes(&((const Csapp *)model)->order);
}

static HsStatus check(const HsModel *model, HsError *error)
{
    const Csapp *heap = (const Csapp *)model;
    uint64_t word = model->shape.header;
    HS_TRY(hs_tags_check(model, error));
    HsSpan span = hs_model_first(model);
    do {
        HsRange entry = entry_of(heap, (HsTagged){span.start, span.extent});
        HS_VERIFY(!span.free ||
                      (hs_order_has(&heap->order, entry) &&
                       hs_read_word(model, span.start + word) ==
                           block_of(model, hs_order_after(&heap->order, entry.end)).start &&
                       hs_read_word(model, span.start + 2 * word) ==
                           block_of(model, hs_order_before(&heap->order, entry.end)).start),
                  "the free block at %" PRIu64 " is not in its place in the list", span.start);
    } while (hs_model_next(model, &span));
    return hs_order_check(&heap->order, error);
}

static size_t key_count(const HsModel *model)
{
    return (size_t)(model->config.value[HS_SIZE] / model->shape.min_rest) + 1;
}

static void close_listed(HsModel *model)
{
    hs_tags_close(model);
    hs_order_free(&((Csapp *)model)->order);
    free(((Csapp *)model)->keys);
}

static bool deep_copy(HsModel *model)
{
    Csapp *heap = (Csapp *)model;
    size_t count = heap->keys ? key_count(model) : 0;
    size_t capacity;
    bool whole = hs_array_unshare(&heap->keys, &count, &capacity, sizeof *heap->keys);
    whole &= hs_order_unshare(&heap->order);
    return hs_tags_deep_copy(model) && whole;
}

/* A heap with an explicit list changes to this type as it opens. */
static const HsModelType listed_model = {
    .name = "csapp",
    .state_size = sizeof(Csapp),
    .close = close_listed,
    .deep_copy = deep_copy,
    .holes = holes,
    .proof = &(const HsProofRules){.top_choice = top_choice},
    .check = check,
    .listed = listed,
    HS_TAG_OPERATIONS,
};

static bool open_list(Csapp *heap)
{
    static const HsTagList list = {reserve, choose, enlist, delist};
    HsModel *model = &heap->tags.model;
    model->type = &listed_model;
    heap->tags.list = &list;
    heap->newest = HS_MIDDLE_KEY;
    if (model->config.value[HS_LIST] == HS_LIFO_LIST &&
        !(heap->keys = calloc(key_count(model), sizeof *heap->keys)))
        return false;
    return hs_order_init(&heap->order, (HsFitPolicy)model->config.value[HS_FIT], is_beyond);
}

/* ---- The model ---- */

/* What a free block must hold. */
static uint64_t least_free(const uint64_t *option)
{
    uint64_t words = 1 + (option[HS_FOOTER] != HS_NO_FOOTERS ? 1U : 0U) +
                     (option[HS_LIST] != HS_IMPLICIT_LIST ? 2U : 0U);
    return words * option[HS_WORD];
}

static uint64_t tag_bytes(const uint64_t *option)
{
    return option[HS_FOOTER] == HS_ALL_FOOTERS ? 2 * option[HS_WORD] : option[HS_WORD];
}

static void complete(HsConfig *config)
{
    uint64_t *option = config->value;
    if (!(config->given & HS_TAKES(HS_ALIGN)))
        option[HS_ALIGN] = 2 * option[HS_WORD];
    if (!(config->given & HS_TAKES(HS_BASE)))
        option[HS_BASE] = option[HS_ALIGN] - hs_min(option[HS_WORD], option[HS_ALIGN]);
    if (!(config->given & HS_TAKES(HS_PREV_BIT)))
        option[HS_PREV_BIT] = option[HS_FOOTER] == HS_FREE_FOOTERS;
    if (!(config->given & HS_TAKES(HS_MIN_BLOCK)))
        option[HS_MIN_BLOCK] = hs_max(tag_bytes(option) + 1, least_free(option));
    option[HS_MIN_BLOCK] = hs_round_up(option[HS_MIN_BLOCK], option[HS_ALIGN]);
}

/* A word must hold any extent, and with an explicit list any address. */
static uint64_t complete_for_size(HsConfig *config)
{
    const uint64_t *option = config->value;
    uint64_t most = option[HS_WORD] == 8 ? UINT64_MAX : (UINT64_C(1) << 8 * option[HS_WORD]) - 1;
    return hs_max(1,
                  most - (option[HS_LIST] == HS_IMPLICIT_LIST ? 0 : hs_min(most, option[HS_BASE])));
}

static HsStatus open_csapp(HsModel *model, HsError *error)
{
    HsTags *tags = (HsTags *)model;
    const uint64_t *option = model->config.value;
    uint64_t word = option[HS_WORD];
    uint64_t align = option[HS_ALIGN];
    bool has_list = option[HS_LIST] != HS_IMPLICIT_LIST;
    HS_REQUIRE(hs_is_power_of_two(align) && align >= hs_max(word, 4),
               "csapp's align must be a power of two of at least %" PRIu64 ", not %" PRIu64,
               hs_max(word, 4), align);
    HS_REQUIRE(option[HS_MIN_BLOCK] >= least_free(option),
               "min_block must be at least %" PRIu64 ", which a free block needs",
               least_free(option));
    HS_REQUIRE(option[HS_SIZE] <= complete_for_size(&model->config),
               "a word of %" PRIu64 " bytes cannot hold this heap's %s; use a larger word", word,
               has_list ? "addresses" : "size");
    model->shape = (HsShape){.header = word,
                             .footer = tag_bytes(option) - word,
                             .inner = tag_bytes(option),
                             .align = align,
                             .min_extent = option[HS_MIN_BLOCK],
                             .min_rest = option[HS_MIN_BLOCK],
                             .free_header = has_list ? 2 * word : 0,
                             .free_footer = option[HS_FOOTER] == HS_FREE_FOOTERS ? word : 0,
                             .keeps_stale = true,
                             .grain = align};
    tags->flags = 3;
    /* Where nobody reads the words, a free block may as well have the tags that lead back to it. */
    bool unseen = model->config.placing && !has_list && option[HS_FOOTER] != HS_ALL_FOOTERS;
    tags->prev_bit = option[HS_PREV_BIT] || unseen;
    tags->free_footers = option[HS_FOOTER] != HS_NO_FOOTERS || unseen;
    if (has_list && !open_list((Csapp *)model))
        return HS_NO_MEMORY;
    return hs_tags_open(model, (HsTagged){option[HS_BASE], hs_round_down(option[HS_SIZE], align)},
                        error);
}

const HsModelType hs_csapp_model = {
    .name = "csapp",
    .rules = "A block is its {word}-byte header, the request{footer}, rounded up to a multiple of "
             "{align}, and at least "
             "{min_block}. A rest of {min_block} or more is split off, and a freed block merges "
             "with both neighbours.{list}",
    .options = HS_TAKES(HS_FIT) | HS_TAKES(HS_BASE) | HS_TAKES(HS_ALIGN) | HS_TAKES(HS_MIN_BLOCK) |
               HS_TAKES(HS_WORD) | HS_TAKES(HS_FOOTER) | HS_TAKES(HS_PREV_BIT) | HS_TAKES(HS_LIST),
    .state_size = sizeof(Csapp),
    .complete = complete,
    .complete_for_size = complete_for_size,
    .open = open_csapp,
    HS_UNLISTED_TAG_OPERATIONS,
};
