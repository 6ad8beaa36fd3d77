#include "core/models/foreign.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

/* A wider gap is taken for a free block, even if no narrower one is seen. */
enum { MOST_OVERHEAD = 64 };

/* So many bytes at each end of a payload are filled, and have a checksum. */
enum { END_BYTES = 256 };

/* With more live blocks than this, what looks at all of them runs ever more seldom. */
enum { FEW_BLOCKS = 256 };

/* The first live block that ends above an address, or one of extent 0. */
static HsRange block_from(const HsForeign *heap, uint64_t address)
{
    HsPlace place = hs_tree_seek(&heap->live, address + 1, 0);
    return hs_tree_holds(&heap->live, place) ? hs_tree_at(&heap->live, place) : (HsRange){0};
}

static uint64_t start_of(HsRange block)
{
    return block.end - block.extent;
}

/* ---- Faults ---- */

HsStatus hs_foreign_fault(HsForeign *heap, const char *kind, const char *format, ...)
{
    if (heap->fault.kind)
        return HS_CORRUPT;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(heap->fault.what.message, sizeof heap->fault.what.message, format, arguments);
    va_end(arguments);
    heap->fault.kind = kind;
    hs_say(&heap->model.failure, "the heap can only be read, after a fault of its allocator");
    if (heap->model.frozen)
        *heap->model.frozen = "the heap can only be read, after a fault of its allocator";
    heap->model.config.allocator->blame(heap);
    return HS_CORRUPT;
}

/* The first live block with one of these bytes, but for the one that the call frees or resizes. */
static HsRange hit_by(const HsForeign *heap, uint64_t address, uint64_t length)
{
    HsRange block = block_from(heap, address);
    if (heap->call.old_size && block.extent && start_of(block) == heap->call.address)
        block = block_from(heap, block.end);
    return block.extent && start_of(block) < address + length ? block : (HsRange){0};
}

HsStatus hs_foreign_store(HsForeign *heap, uint64_t address, uint64_t length)
{
    HsRange victim = hit_by(heap, address, length);
    if (address < heap->fresh.end && start_of(heap->fresh) < address + length)
        victim = heap->fresh;
    if (!victim.extent || !length)
        return HS_OK;
    heap->fault.victim = victim;
    return hs_foreign_fault(heap, "overwrite", "wrote %" PRIu64 " byte%s at %" PRIu64, length,
                            hs_plural(length), address);
}

/* ---- Contents ---- */

/* Steps through the offsets of a payload's two ends. */
static uint64_t next_offset(uint64_t offset, uint64_t size)
{
    return offset + 1 == END_BYTES ? hs_max(END_BYTES, size - hs_min(size, END_BYTES)) : offset + 1;
}

static uint32_t checksum(const HsForeign *heap, HsRange block)
{
    uint32_t sum = 0;
    const unsigned char *bytes = heap->model.bytes + start_of(block);
    for (uint64_t i = 0; heap->contents == HS_FILLED && i < block.extent;
         i = next_offset(i, block.extent))
        sum = sum * 16777619 + bytes[i];
    return sum;
}

/* Does as a program would with new bytes. They are no text, and differ from place to place. */
static void fill(HsForeign *heap, HsRange block, uint64_t kept)
{
    uint64_t start = start_of(block);
    for (uint64_t i = 0; heap->contents == HS_FILLED && i < block.extent;
         i = next_offset(i, block.extent))
        if (i >= kept)
            heap->model.bytes[start + i] = (unsigned char)(0x80 + (start + i) * 23 % 61);
}

static HsStatus verify(HsForeign *heap, HsRange block)
{
    if (checksum(heap, block) == block.value)
        return HS_OK;
    heap->fault.victim = block;
    return hs_foreign_fault(heap, "overwrite", "changed some bytes");
}

static HsStatus verify_others(HsForeign *heap)
{
    HsPlace place;
    for (bool more = hs_tree_first_fit(&heap->live, 1, &place); more;
         more = hs_tree_next(&heap->live, &place)) {
        HsRange block = hs_tree_at(&heap->live, place);
        if (!heap->call.old_size || start_of(block) != heap->call.address)
            HS_TRY(verify(heap, block));
    }
    return HS_OK;
}

void hs_foreign_written(HsForeign *heap, uint64_t address)
{
    HsPlace place = hs_tree_seek(&heap->live, address + 1, 0);
    hs_tree_node(&heap->live, place.node)->at[place.slot].value =
        checksum(heap, hs_tree_at(&heap->live, place));
}

/* ---- Calls ---- */

static HsStatus ask(HsForeign *heap, HsAllocatorCall call, uint64_t *address)
{
    HsStatus status = heap->model.config.allocator->call(heap, call, address);
    return heap->fault.kind ? HS_CORRUPT : status;
}

static HsStatus begin(HsForeign *heap, HsAllocatorCall call)
{
    if (heap->fault.kind)
        return HS_CORRUPT;
    if (call.size > PTRDIFF_MAX)
        return HS_EXHAUSTED;
    if (!hs_tree_reserve(&heap->live, 1))
        return HS_NO_MEMORY;
    heap->call = call;
    heap->calls++;
    return call.old_size ? verify(heap, block_from(heap, call.address)) : HS_OK;
}

/* Checks a block that the allocator has given, and makes it `fresh`. */
static HsStatus admit(HsForeign *heap, uint64_t start, uint64_t size)
{
    uint64_t align = heap->model.config.value[HS_ALIGN];
    uint64_t needed = heap->model.needed_align;
    if (start > heap->limit || size > heap->limit - start) {
        hs_say(&heap->fault.detail,
               "%" PRIu64 " byte%s at %" PRId64 ", but the heap ends at %" PRIu64, size,
               hs_plural(size), (int64_t)start, heap->limit);
        return hs_foreign_fault(heap, "outside", "gave a block outside its heap");
    }
    if (start % align)
        return hs_foreign_fault(heap, "misaligned",
                                "gave the address %" PRIu64 ", which is no multiple of %" PRIu64,
                                start, align);
    if (needed && start % needed)
        return hs_foreign_fault(heap, "misaligned",
                                "gave the address %" PRIu64
                                ", but this Lua needs multiples of %" PRIu64,
                                start, needed);
    HsRange other = hit_by(heap, start, size);
    HsRange old = {heap->call.address + heap->call.old_size, heap->call.old_size, 0};
    if (!heap->resizes && old.extent && start < old.end && start_of(old) < start + size)
        other = old;
    if (other.extent) {
        heap->fault.victim = other;
        return hs_foreign_fault(heap, "overlap",
                                "gave a block at %" PRIu64
                                " that overlaps the live one from %" PRIu64 " to %" PRIu64,
                                start, start_of(other), other.end);
    }
    heap->unaligned += start % sizeof(void *) != 0;
    heap->fresh = (HsRange){start + size, size, 0};
    return HS_OK;
}

/* Checks the whole heap, and then enters what the call has done. `status` is the call's own. */
static HsStatus finish(HsForeign *heap, HsStatus status, HsSpan *span)
{
    if (status != HS_OK && status != HS_EXHAUSTED)
        return status;
    bool due = heap->live_count <= FEW_BLOCKS || heap->calls % heap->live_count == 0;
    if (due && !heap->watched && heap->contents == HS_FILLED)
        HS_TRY(verify_others(heap));
    if (due && heap->checks)
        HS_TRY(ask(heap, (HsAllocatorCall){.verb = HS_DO_CHECK}, &(uint64_t){0}));
    if (status == HS_OK && heap->call.old_size) {
        hs_tree_remove(&heap->live, hs_tree_seek(&heap->live, heap->call.address + 1, 0));
        heap->live_count--;
    }
    if (status == HS_OK && span) {
        HsRange block = heap->fresh;
        fill(heap, block, heap->call.old_size);
        block.value = checksum(heap, block);
        hs_tree_insert(&heap->live, block);
        heap->live_count++;
        heap->lowest = hs_min(heap->lowest, start_of(block));
        *span = (HsSpan){.start = start_of(block), .extent = block.extent};
    }
    heap->fresh = (HsRange){0};
    heap->call.old_size = 0;
    return status;
}

static HsStatus place(HsForeign *heap, HsAllocatorCall call)
{
    uint64_t address = 0;
    HS_TRY(ask(heap, call, &address));
    return admit(heap, address, call.size);
}

static HsStatus allocate(HsModel *model, uint64_t extent, HsSpan *span)
{
    HsForeign *heap = (HsForeign *)model;
    HS_TRY(begin(heap, (HsAllocatorCall){HS_DO_ALLOC, .size = extent}));
    return finish(heap, place(heap, heap->call), span);
}

static HsStatus release(HsModel *model, const HsSpan *span)
{
    HsForeign *heap = (HsForeign *)model;
    if (heap->forgetting)
        return HS_OK;
    HS_TRY(begin(
        heap, (HsAllocatorCall){HS_DO_FREE, span->start, block_from(heap, span->start).extent, 0}));
    return finish(heap, ask(heap, heap->call, &(uint64_t){0}), NULL);
}

/* For an allocator without a realloc of its own. */
static HsStatus move(HsForeign *heap)
{
    HsAllocatorCall call = heap->call;
    HS_TRY(place(heap, (HsAllocatorCall){HS_DO_ALLOC, .size = call.size}));
    memcpy(heap->model.bytes + start_of(heap->fresh), heap->model.bytes + call.address,
           (size_t)hs_min(call.old_size, call.size));
    return ask(heap, (HsAllocatorCall){HS_DO_FREE, call.address, call.old_size, 0}, &(uint64_t){0});
}

static HsStatus require_kept(HsForeign *heap, bool refused, const unsigned char *before)
{
    uint64_t address = refused ? heap->call.address : start_of(heap->fresh);
    uint64_t kept = refused ? heap->call.old_size : hs_min(heap->call.old_size, heap->call.size);
    if (memcmp(heap->model.bytes + address, before, (size_t)kept) == 0)
        return HS_OK;
    uint64_t same = 0;
    while (same + 1 < kept && heap->model.bytes[address + same] == before[same])
        same++;
    hs_say(&heap->fault.detail,
           "of the %" PRIu64 " byte%s that had to stay, the one at offset %" PRIu64 " differs%s",
           kept, hs_plural(kept), same, refused ? ", though the request was refused" : "");
    return hs_foreign_fault(heap, "realloc", "did not keep the block's contents");
}

/* After a fault the old block is as it was, since a program may still be using it. */
static HsStatus reallocate(HsModel *model, uint64_t extent, HsSpan *span)
{
    HsForeign *heap = (HsForeign *)model;
    size_t size = (size_t)block_from(heap, span->start).extent;
    unsigned char *block = model->bytes + span->start;
    HS_TRY(begin(heap, (HsAllocatorCall){HS_DO_REALLOC, span->start, size, extent}));
    unsigned char *before = heap->contents == HS_UNCHECKED ? NULL : calloc(size ? size : 1, 1);
    if (before)
        memcpy(before, block, size);
    else if (heap->contents != HS_UNCHECKED)
        return HS_NO_MEMORY;
    HsStatus status = heap->resizes ? place(heap, heap->call) : move(heap);
    if (before && (status == HS_OK || status == HS_EXHAUSTED) &&
        require_kept(heap, status != HS_OK, before) != HS_OK)
        status = HS_CORRUPT;
    status = finish(heap, status, span);
    if (before && status != HS_OK)
        memcpy(block, before, size);
    free(before);
    return status;
}

HsStatus hs_foreign_restart(HsForeign *heap)
{
    for (HsPlace place; hs_tree_first_fit(&heap->live, 1, &place); heap->live_count--)
        hs_tree_remove(&heap->live, place);
    HS_TRY(begin(heap, (HsAllocatorCall){HS_DO_RESTART, .size = heap->model.high}));
    return finish(heap, ask(heap, heap->call, &(uint64_t){0}), NULL);
}

static HsStatus open_foreign(HsModel *model, HsError *error)
{
    HsForeign *heap = (HsForeign *)model;
    uint64_t size = heap->limit = heap->lowest = model->config.value[HS_SIZE];
    HS_REQUIRE(model->config.allocator,
               "the model device is a firmware's own allocator, for traces and programs; give "
               "a device that has `allocator`");
    model->shape = (HsShape){.align = 1, .min_extent = 1};
    HS_TRY(hs_model_bound(model, 0, size, error));
    if (!hs_tree_init(&heap->live, false))
        return HS_NO_MEMORY;
    heap->call = (HsAllocatorCall){HS_DO_OPEN, .size = size};
    HsStatus status = finish(heap, ask(heap, heap->call, &(uint64_t){0}), NULL);
    return status == HS_OK ? HS_OK : hs_model_fail(model, status, error);
}

static void close_foreign(HsModel *model)
{
    if (model->config.allocator)
        model->config.allocator->close((HsForeign *)model);
    free(((HsForeign *)model)->live.nodes.at);
}

static HsStatus check(const HsModel *model, HsError *error)
{
    HsForeign *heap = (HsForeign *)model; /* a fault that is found stays */
    HsStatus status = heap->fault.kind ? HS_CORRUPT : model->calling ? HS_OK : verify_others(heap);
    return status == HS_OK ? HS_OK : hs_model_fail(model, status, error);
}

/* ---- What lies between the blocks ---- */

static void describe(const HsModel *model, HsSpan *span)
{
    HsRange next = block_from((const HsForeign *)model, span->start);
    next.end = next.extent ? next.end : model->high;
    span->free = start_of(next) > span->start;
    span->extent = (span->free ? start_of(next) : next.end) - span->start;
}

/* The narrowest gap between two live blocks is taken for what the allocator adds to each. */
static uint64_t overhead(const HsModel *model)
{
    uint64_t narrowest = UINT64_MAX;
    uint64_t end = 0;
    HsSpan span = hs_model_first(model);
    do {
        if (!span.free) {
            narrowest = end ? hs_min(narrowest, span.start - end) : narrowest;
            end = hs_span_end(&span);
        }
    } while (hs_model_next(model, &span));
    return narrowest <= MOST_OVERHEAD ? narrowest : 0;
}

/* What each gap would hold. One that would hold less than a word of 8 is padding. */
static HsHoles holes(const HsModel *model)
{
    uint64_t lowest = model->highest_end ? ((const HsForeign *)model)->lowest : 0;
    uint64_t added = overhead(model);
    HsHoles found = {0};
    HsSpan span = hs_model_first(model);
    do {
        uint64_t from = span.start ? span.start + added : lowest;
        uint64_t to = hs_span_end(&span) - (hs_span_end(&span) < model->high ? added : 0);
        if (span.free && hs_span_end(&span) > lowest && to >= from + 8) {
            found.count++;
            found.bytes += to - from;
            found.largest = found.reach = hs_max(found.largest, to - from);
        }
    } while (hs_model_next(model, &span));
    return found;
}

const HsModelType hs_device_model = {
    .name = "device",
    .picks = "the place that your allocator chooses",
    .rules = "",
    .options = HS_TAKES(HS_ALIGN),
    .max_size = HS_MAX_DEVICE_SIZE,
    .state_size = sizeof(HsForeign),
    .real_bytes = true,
    .foreign = true,
    .open = open_foreign,
    .close = close_foreign,
    .allocate = allocate,
    .release = release,
    .resize = reallocate,
    .describe = describe,
    .holes = holes,
    .check = check,
};
