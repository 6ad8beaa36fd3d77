/* The model "device": a firmware's own allocator, seen from outside. A span is a payload, or all
 * that lies between two, and every answer is checked as it comes. */
#include "core/base/tree.h"
#include "core/models/model.h"
#include "heapsim/device.h"
#include "tools/runner/blame.h"

/* A wider gap is taken for a free block, even if no narrower one is seen. */
enum { MOST_OVERHEAD = 64 };

typedef struct {
    HsModel model;
    HsTree live;
    uint64_t lowest; /* address ever given out; below it is the allocator's own */
} Device;

static HsStatus open_device(HsModel *model, HsError *error)
{
    Device *device = (Device *)model;
    uint64_t size = model->config.value[HS_SIZE];
    model->shape = (HsShape){.align = 1, .min_extent = 1};
    HS_TRY(hs_model_bound(model, 0, size, error));
    if (!hs_tree_init(&device->live, false))
        return HS_NO_MEMORY;
    device->lowest = size;
    hs_blame_crashes();
    hs_call = (HsAllocatorCall){.heap_size = size, .running = true};
    heapsim_open(model->bytes, (size_t)size);
    hs_call.running = false;
    return HS_OK;
}

static void close_device(HsModel *model)
{
    free(((Device *)model)->live.nodes.at);
}

static unsigned char *call(unsigned char *block, uint64_t old_size, uint64_t size)
{
    hs_call = (HsAllocatorCall){hs_call.heap_size, hs_call.number + 1, old_size, size, true};
    unsigned char *placed = heapsim_realloc(block, (size_t)old_size, (size_t)size);
    hs_call.running = false;
    return placed;
}

/* The first live block that ends above an address. */
static HsPlace seek(const Device *device, uint64_t address)
{
    return hs_tree_seek(&device->live, address + 1, 0);
}

static void admit(Device *device, const unsigned char *placed, uint64_t extent, HsSpan *span)
{
    const HsModel *model = &device->model;
    uint64_t start = (uintptr_t)placed - (uintptr_t)model->bytes;
    if (start > model->high || extent > model->high - start)
        hs_blame("gave a block outside its heap");
    if (model->needed_align && start % model->needed_align)
        hs_blame("gave the address %" PRIu64 ", but this Lua needs multiples of %" PRIu64, start,
                 model->needed_align);
    HsPlace place = seek(device, start);
    if (hs_tree_holds(&device->live, place)) {
        HsRange other = hs_tree_at(&device->live, place);
        if (other.end - other.extent < start + extent)
            hs_blame("gave a block at %" PRIu64 " that overlaps the live one from %" PRIu64
                     " to %" PRIu64,
                     start, other.end - other.extent, other.end);
    }
    hs_tree_insert(&device->live, (HsRange){start + extent, extent, 0});
    device->lowest = hs_min(device->lowest, start);
    *span = (HsSpan){.start = start, .extent = extent};
}

static HsStatus allocate(HsModel *model, uint64_t extent, HsSpan *span)
{
    Device *device = (Device *)model;
    if (!hs_tree_reserve(&device->live, 1))
        return HS_NO_MEMORY;
    const unsigned char *placed = extent <= PTRDIFF_MAX ? call(NULL, 0, extent) : NULL;
    if (!placed)
        return HS_EXHAUSTED;
    admit(device, placed, extent, span);
    return HS_OK;
}

static HsStatus release(HsModel *model, const HsSpan *span)
{
    Device *device = (Device *)model;
    HsPlace place = seek(device, span->start);
    call(model->bytes + span->start, hs_tree_at(&device->live, place).extent, 0);
    hs_tree_remove(&device->live, place);
    return HS_OK;
}

static uint32_t checksum(const unsigned char *bytes, uint64_t count)
{
    uint32_t sum = 0;
    for (size_t i = 0; i < count; i++)
        sum = sum * 31 + bytes[i];
    return sum;
}

static HsStatus reallocate(HsModel *model, uint64_t extent, HsSpan *span)
{
    Device *device = (Device *)model;
    if (!hs_tree_reserve(&device->live, 1))
        return HS_NO_MEMORY;
    HsPlace place = seek(device, span->start);
    unsigned char *block = model->bytes + span->start;
    uint64_t old_size = hs_tree_at(&device->live, place).extent;
    uint64_t kept =
        model->needed_align ? hs_min(old_size, extent) : 0; /* a trace has no contents */
    uint32_t before = checksum(block, kept);
    const unsigned char *placed = extent <= PTRDIFF_MAX ? call(block, old_size, extent) : NULL;
    if (placed) {
        hs_tree_remove(&device->live, place);
        admit(device, placed, extent, span);
    }
    if (checksum(placed ? placed : block, kept) != before)
        hs_blame("did not keep the block's contents");
    return placed ? HS_OK : HS_EXHAUSTED;
}

static void describe(const HsModel *model, HsSpan *span)
{
    const Device *device = (const Device *)model;
    HsPlace place = seek(device, span->start);
    HsRange next = hs_tree_holds(&device->live, place) ? hs_tree_at(&device->live, place)
                                                       : (HsRange){.end = model->high};
    span->free = next.end - next.extent > span->start;
    span->extent = next.end - (span->free ? next.extent : 0) - span->start;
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
    uint64_t lowest = model->highest_end ? ((const Device *)model)->lowest : 0;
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

const HsModelType hs_device_model = {.name = "device",
                                     .max_size = HS_MAX_DEVICE_SIZE,
                                     .state_size = sizeof(Device),
                                     .real_bytes = true,
                                     .foreign = true,
                                     .open = open_device,
                                     .close = close_device,
                                     .allocate = allocate,
                                     .release = release,
                                     .resize = reallocate,
                                     .describe = describe,
                                     .holes = holes};
