/* The pool allocator of heapsim/pool.h as a model, which finds the end of its walk by an index.
 *
 *   | used | free : free : free | used | free | used |      two runs, the first with two seams
 *
 * The walk stops in the first run that is large enough, having closed every seam before the end of
 * the new block. A seam is closed once, so an operation costs O(log n) on average.
 *
 * The blocks are a chain of descriptors. Where the heap has bytes, pool.c writes their headers. */
#include "core/models/chain.h"
#include "core/models/fit.h"
#include "core/models/proof.h"
#include "heapsim/pool.h"

typedef struct {
    HsChain chain;
    HsFit runs;   /* of neighbouring free blocks, each as long as can be; the value is the first */
    HsTree seams; /* an entry ends where one free block meets the next, which is its value */
    uint64_t seam_count;
    MemoryAllocator headers;
} Pool;

static void *payload_of(const HsModel *model, uint64_t start)
{
    return model->bytes + start + model->shape.header;
}

static HsStatus open_pool(HsModel *model, HsError *error)
{
    Pool *pool = (Pool *)model;
    uint64_t align = model->config.value[HS_ALIGN];
    HS_REQUIRE(hs_is_power_of_two(align) && align >= 4 && align <= HS_BYTES_ALIGN,
               "a pool's align must be a power of two from 4 to %d, not %" PRIu64, HS_BYTES_ALIGN,
               align);
    model->shape = (HsShape){
        .header = align, .outer = align, .align = align, .min_rest = align, .grain = align};
    HS_TRY(hs_model_bound(model, 0, hs_round_down(model->config.value[HS_SIZE], align), error));
    if (model->bytes)
        MemoryAllocator_initIn(&pool->headers, model->bytes, (size_t)model->high, (size_t)align);
    if (!hs_chain_init(&pool->chain) || !hs_fit_init(&pool->runs, HS_FIRST_FIT, model->high) ||
        !hs_tree_init(&pool->seams, false))
        return HS_NO_MEMORY;
    hs_fit_add(&pool->runs, hs_node_range(&pool->chain, 1));
    return HS_OK;
}

static void close_pool(HsModel *model)
{
    Pool *pool = (Pool *)model;
    free(pool->chain.nodes.at);
    hs_fit_free(&pool->runs);
    free(pool->seams.nodes.at);
}

static bool deep_copy(HsModel *model)
{
    Pool *pool = (Pool *)model;
    pool->headers.memoryPool = pool->headers.base = model->bytes;
    bool whole = HS_UNSHARE(pool->chain.nodes);
    whole &= hs_fit_unshare(&pool->runs);
    return hs_tree_unshare(&pool->seams) && whole;
}

/* ---- Runs and seams ---- */

/* Enough for one allocation and the release that may follow it. */
static inline bool reserve(Pool *pool)
{
    return HS_RESERVE(pool->chain.nodes, 1) && hs_fit_reserve(&pool->runs, 3) &&
           hs_tree_reserve(&pool->seams, 1);
}

static uint64_t start_of(HsRange run)
{
    return run.end - run.extent;
}

/* The run that holds a free byte. */
static HsRange run_at(const Pool *pool, uint64_t address)
{
    const HsTree *tree = &pool->runs.tree;
    if (address >= start_of(pool->runs.top))
        return pool->runs.top;
    return hs_tree_at(tree, hs_tree_seek(tree, address + 1, 0));
}

static void drop_seam(Pool *pool, HsPlace place)
{
    hs_tree_remove(&pool->seams, place);
    pool->seam_count--;
}

/* Merges at every seam up to an address, from the lowest. */
static void close_seams(Pool *pool, uint64_t last)
{
    HsChain *chain = &pool->chain;
    HsPlace place;
    while (pool->seam_count && hs_tree_first_fit(&pool->seams, 1, &place)) {
        HsRange seam = hs_tree_at(&pool->seams, place);
        if (seam.end > last)
            return;
        uint32_t first = hs_node(chain, seam.value)->previous;
        if (chain->model.bytes)
            MemoryAllocator_free(&pool->headers,
                                 payload_of(&chain->model, hs_node(chain, first)->start));
        hs_chain_absorb(chain, first, seam.value);
        drop_seam(pool, place);
    }
}

/* Cuts the first `extent` bytes off a free block, anywhere in its run, and returns their node. */
static uint32_t cut_out(Pool *pool, uint32_t block, uint64_t extent)
{
    uint64_t start = hs_node(&pool->chain, block)->start;
    uint64_t end = start + extent;
    HsRange run = run_at(pool, start);
    uint32_t taken = hs_chain_cut_head(&pool->chain, block, extent);
    hs_fit_remove(&pool->runs, run);
    if (start_of(run) < start) {
        drop_seam(pool, hs_tree_seek(&pool->seams, start, 0));
        hs_fit_add(&pool->runs, (HsRange){start, start - start_of(run), run.value});
    }
    if (end < run.end) {
        if (taken == block)
            drop_seam(pool, hs_tree_seek(&pool->seams, end, 0));
        hs_fit_add(&pool->runs,
                   (HsRange){run.end, run.end - end, hs_node(&pool->chain, taken)->next});
    }
    return taken;
}

/* The block merges with a free one after it, and makes a seam with a free one before it. */
static void make_free(Pool *pool, uint32_t block)
{
    HsChain *chain = &pool->chain;
    HsNode *node = hs_node(chain, block);
    HsRange run = hs_node_range(chain, block);
    HsRange grown = {0};
    node->free = true;
    if (hs_node(chain, node->next)->free) {
        grown = run_at(pool, run.end);
        run = (HsRange){grown.end, grown.extent + run.extent, block};
        hs_chain_absorb(chain, block, node->next);
    }
    if (hs_node(chain, node->previous)->free) {
        HsRange before = run_at(pool, node->start - 1);
        run = (HsRange){run.end, before.extent + run.extent, before.value};
        hs_tree_insert(&pool->seams, (HsRange){node->start, 1, block});
        pool->seam_count++;
        if (grown.extent)
            hs_fit_remove(&pool->runs, before);
        else
            grown = before;
    }
    if (grown.extent)
        hs_fit_change(&pool->runs, grown, run);
    else
        hs_fit_add(&pool->runs, run);
}

/* ---- The model ---- */

static HsStatus occupy(Pool *pool, uint32_t block, HsSpan *span)
{
    const HsModel *model = &pool->chain.model;
    hs_chain_hand_out(&pool->chain, block, span);
    if (model->bytes)
        MemoryAllocator_claim(&pool->headers, payload_of(model, span->start),
                              (size_t)hs_span_size(model, span));
    return HS_OK;
}

/* A seam at the very end of the new block is closed too. The cut there undoes that, and so what is
 * left of the run begins with the same node. */
HS_HOT static HsStatus allocate(HsModel *model, uint64_t extent, HsSpan *span)
{
    Pool *pool = (Pool *)model;
    HsRange run;
    if (!reserve(pool))
        return HS_NO_MEMORY;
    bool found = hs_fit_take(&pool->runs, &extent, 0, &run);
    close_seams(pool, found ? start_of(run) + extent : model->high);
    return found ? occupy(pool, hs_chain_cut_head(&pool->chain, run.value, extent), span)
                 : HS_EXHAUSTED;
}

static HsStatus allocate_in(HsModel *model, uint64_t extent, HsSpan *span)
{
    Pool *pool = (Pool *)model;
    return reserve(pool) ? occupy(pool, cut_out(pool, span->node, extent), span) : HS_NO_MEMORY;
}

HS_HOT static HsStatus release(HsModel *model, const HsSpan *span)
{
    Pool *pool = (Pool *)model;
    if (!hs_fit_reserve(&pool->runs, 1) || !hs_tree_reserve(&pool->seams, 1))
        return HS_NO_MEMORY;
    make_free(pool, span->node);
    if (model->bytes)
        MemoryAllocator_free(&pool->headers, payload_of(model, span->start));
    return HS_OK;
}

static HsStatus resize(HsModel *model, uint64_t extent, HsSpan *span)
{
    Pool *pool = (Pool *)model;
    HsChain *chain = &pool->chain;
    if (!reserve(pool))
        return HS_NO_MEMORY;
    const HsNode *node = hs_node(chain, span->node);
    const HsNode *next = hs_node(chain, node->next);
    if (extent > node->extent + (next->free ? next->extent : 0))
        return HS_EXHAUSTED;
    if (extent > node->extent)
        hs_chain_absorb(chain, span->node, cut_out(pool, node->next, extent - node->extent));
    else if (extent < node->extent)
        make_free(pool, hs_chain_cut_tail(chain, span->node, extent));
    hs_chain_hand_out(chain, span->node, span);
    if (model->bytes)
        MemoryAllocator_resize(&pool->headers, payload_of(model, span->start),
                               (size_t)hs_span_size(model, span));
    return HS_OK;
}

static uint64_t largest_in(const Pool *pool, HsRange run)
{
    uint64_t largest = 0;
    const HsNode *node = hs_node(&pool->chain, run.extent ? run.value : 0);
    for (; node->free; node = hs_node(&pool->chain, node->next))
        largest = hs_max(largest, node->extent);
    return largest;
}

/* A search reaches as far as the longest run. Only a run above the largest block so far can hold a
 * larger one. */
static HsHoles holes(const HsModel *model)
{
    const Pool *pool = (const Pool *)model;
    const HsTree *tree = &pool->runs.tree;
    HsHoles found = hs_fit_holes(&pool->runs);
    found.count += pool->seam_count;
    found.largest = largest_in(pool, pool->runs.top);
    HsPlace place;
    bool more = hs_tree_first_fit(tree, found.largest + 1, &place);
    for (; more; more = hs_tree_next_fit(tree, found.largest + 1, &place)) {
        found.largest = hs_max(found.largest, largest_in(pool, hs_tree_at(tree, place)));
        place.slot++;
    }
    return found;
}

/* Whether a free block begins its run or has its seam, and ends the run if it is the last. */
static bool is_indexed(const Pool *pool, const HsSpan *span)
{
    const HsNode *node = hs_node(&pool->chain, span->node);
    HsRange run = run_at(pool, span->start);
    HsPlace place = hs_tree_seek(&pool->seams, span->start, 0);
    HsRange seam = hs_tree_at(&pool->seams, place);
    return hs_node(&pool->chain, node->next)->free == (hs_span_end(span) != run.end) &&
           (hs_node(&pool->chain, node->previous)->free
                ? seam.end == span->start && seam.value == span->node
                : start_of(run) == span->start && run.value == span->node);
}

static bool has_header(const Pool *pool, const HsSpan *span)
{
    const HsModel *model = &pool->chain.model;
    MemoryBlock block = MemoryAllocator_block(&pool->headers, payload_of(model, span->start));
    return block.size == hs_span_size(model, span) && block.occupied != span->free;
}

static HsStatus check(const HsModel *model, HsError *error)
{
    const Pool *pool = (const Pool *)model;
    HS_TRY(hs_chain_check(&pool->chain, error));
    HsSpan span = hs_model_first(model);
    do {
        HS_VERIFY(!model->bytes || has_header(pool, &span),
                  "the header of the block at %" PRIu64 " is wrong", span.start);
        HS_VERIFY(!span.free || is_indexed(pool, &span),
                  "the free block at %" PRIu64 " is missing from the index", span.start);
    } while (hs_model_next(model, &span));
    HS_VERIFY(!model->bytes || MemoryAllocator_check(&pool->headers),
              "the pool's handle disagrees with its headers");
    HS_TRY(hs_tree_check(&pool->runs.tree, pool->runs.count - (pool->runs.top.extent > 0), error));
    return hs_tree_check(&pool->seams, pool->seam_count, error);
}

static void optimize(HsModel *model)
{
    close_seams((Pool *)model, model->high);
}

const HsModelType hs_pool_model = {
    .name = "pool",
    .picks = "the lowest run of free blocks that is large enough",
    .rules = "A payload is rounded up to a multiple of {align}. Any rest is split off, even with a "
             "payload of 0. A freed block merges only with the next. A free block that is too "
             "small for a request absorbs the free blocks after it, one at a time, until it fits; "
             "those merges stay.",
    .options = HS_TAKES(HS_ALIGN),
    .defaults = {[HS_ALIGN] = MEMORY_ALLOCATOR_ALIGN},
    .state_size = sizeof(Pool),
    .real_bytes = true,
    .mirrored = true,
    .open = open_pool,
    .close = close_pool,
    .deep_copy = deep_copy,
    .allocate = allocate,
    .allocate_in = allocate_in,
    .release = release,
    .resize = resize,
    .describe = hs_chain_describe,
    .holes = holes,
    .check = check,
    .optimize = optimize,
    .proof = &(const HsProofRules){.top_choice = NULL},
};
