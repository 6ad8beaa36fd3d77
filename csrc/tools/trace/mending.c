/* A block's free was lost if the log never frees it, and a later block overlaps it. A block that
 * the log does free is believed, whatever overlaps it. So only the unfreed blocks need to be kept
 * in order of address, and most logs have few. */
#include "tools/trace/mending.h"

#include <string.h>

enum { LEAST_DISTANCE = 4, LEAST_ADDRESS = 256, WIDEST_HEADER = 64 };

/* An unfreed block, in a treap of blocks that do not overlap. */
typedef struct Unfreed {
    uint64_t address, size;
    struct Unfreed *below, *above;
    uint32_t placed_by, covered_by; /* operations; the second is 0 if none does */
    bool counted;                   /* in `missing_frees`, since its address is allocated again */
} Unfreed;

typedef struct {
    HS_ARRAY(Unfreed) unfreed; /* the latest first */
    HS_ARRAY(Unfreed) lost;    /* in the order in which they were covered */
    uint32_t *latest;          /* operation, by slot */
} Search;

static uint32_t priority(const Unfreed *block)
{
    uint64_t mixed = block->placed_by * UINT64_C(0x9E3779B97F4A7C15);
    return (uint32_t)((mixed ^ mixed >> 29) * UINT64_C(0x9E3779B97F4A7C15) >> 32);
}

static void insert(Unfreed **link, Unfreed *block)
{
    while (*link && priority(*link) > priority(block))
        link = block->address < (*link)->address ? &(*link)->below : &(*link)->above;
    Unfreed **below = &block->below;
    Unfreed **above = &block->above;
    for (Unfreed *rest = *link; rest;) {
        if (rest->address < block->address) {
            *below = rest;
            rest = *(below = &rest->above);
        } else {
            *above = rest;
            rest = *(above = &rest->below);
        }
    }
    *below = *above = NULL;
    *link = block;
}

/* Removes and returns one of the blocks that overlap the given one, or NULL. */
static Unfreed *take_overlapping(Unfreed **link, uint64_t address, uint64_t size)
{
    Unfreed *found;
    while ((found = *link) && (address < found->address ? found->address - address >= size
                                                        : address - found->address >= found->size))
        link = address < found->address ? &found->below : &found->above;
    if (!found)
        return NULL;
    Unfreed *below = found->below;
    Unfreed *above = found->above;
    while (below && above) {
        if (priority(below) > priority(above)) {
            *link = below;
            below = *(link = &below->above);
        } else {
            *link = above;
            above = *(link = &above->below);
        }
    }
    *link = below ? below : above;
    return found;
}

static uint64_t without(uint64_t overhead, uint64_t size)
{
    return size - hs_min(size, overhead);
}

/* Goes backwards, and meanwhile keeps in `latest` what ends each slot's block. */
static bool list_unfreed(Search *search, const HsBuilder *builder, uint64_t overhead)
{
    enum { NOTHING, THE_LOG, ITS_ADDRESS_AGAIN };
    uint32_t *ended = search->latest;
    for (uint32_t i = (uint32_t)builder->addresses.count; i--;) {
        const HsOperation *operation = &builder->trace.operations.at[i];
        uint64_t address = builder->addresses.at[i];
        uint32_t *end = &ended[hs_slot(operation)];
        if (*end != THE_LOG && hs_kind(operation) != HS_RELEASE) {
            Unfreed block = {address, hs_max(without(overhead, operation->size), 1), .placed_by = i,
                             .counted = *end == ITS_ADDRESS_AGAIN};
            if (!HS_PUSH(search->unfreed, block))
                return false;
        }
        if (address)
            *end = hs_kind(operation) == HS_ALLOCATE ? NOTHING : THE_LOG;
        else /* a supplied free, which shares its line with the request that caused it, if any */
            *end = i + 1 < builder->addresses.count && builder->addresses.at[i + 1] &&
                           operation[1].line == operation->line
                       ? ITS_ADDRESS_AGAIN
                       : NOTHING;
    }
    return true;
}

/* Blocks that start closer than any allocator puts them are numbered, and have no addresses. */
static bool find_lost(Search *search, HsBuilder *builder, uint64_t overhead)
{
    const HsOperation *operations = builder->trace.operations.at;
    Unfreed *root = NULL;
    size_t waiting = search->unfreed.count;
    size_t touching = 0;
    size_t spaced = 0;
    uint64_t last_end = 0;
    uint64_t lowest = UINT64_MAX;
    for (uint32_t i = 0; i < builder->addresses.count; i++) {
        search->latest[hs_slot(&operations[i])] = i;
        if (hs_kind(&operations[i]) == HS_RELEASE)
            continue;
        uint64_t address = builder->addresses.at[i];
        uint64_t size = hs_max(without(overhead, operations[i].size), 1);
        if (address - last_end <= WIDEST_HEADER)
            ++*(address == last_end ? &touching : &spaced);
        last_end = address + size;
        lowest = hs_min(lowest, address);
        for (Unfreed *block; (block = take_overlapping(&root, address, size));) {
            if (search->latest[hs_slot(&operations[block->placed_by])] != block->placed_by)
                continue;
            if (hs_max(address, block->address) - hs_min(address, block->address) <
                LEAST_DISTANCE) {
                search->lost.count = 0;
                return true;
            }
            block->covered_by = i;
            if (!HS_PUSH(search->lost, *block))
                return false;
        }
        if (waiting && search->unfreed.at[waiting - 1].placed_by == i)
            insert(&root, &search->unfreed.at[--waiting]);
    }
    if (search->lost.count && lowest < LEAST_ADDRESS) {
        hs_warn(&builder->trace.warnings, "overlap", operations[search->lost.at[0].covered_by].line,
                "a new block overlaps a live one; both are kept, since the addresses are so low "
                "that they seem made up, but a free may be lost");
        search->lost.count = 0;
    }
    builder->trace.touching = touching > 1 && touching > spaced;
    return true;
}

/* Enters the operations of `old` again. Each block's key is its slot there. */
static HsStatus rebuild(HsBuilder *builder, const HsTrace *old, const Search *search,
                        uint64_t overhead, HsError *error)
{
    HsTrace *trace = &builder->trace;
    for (size_t i = 0, lost = 0, failures = 0;; i++) {
        for (; failures < trace->failures.count && trace->failures.at[failures].failure.after == i;
             failures++) {
            HsFailed *failed = &trace->failures.at[failures];
            failed->failure.after = trace->operations.count;
            failed->failure.size = without(overhead, failed->failure.size);
            failed->slot = hs_map_get(&builder->slots, failed->slot);
        }
        if (i == old->operations.count)
            return HS_OK;
        const HsOperation *operation = &old->operations.at[i];
        builder->line = operation->line;
        builder->site = i < old->site_of.count ? old->site_of.at[i] : 0;
        for (; lost < search->lost.count && search->lost.at[lost].covered_by == i; lost++) {
            const HsOperation *request = &old->operations.at[search->lost.at[lost].placed_by];
            hs_warn(&trace->warnings, "overlap", operation->line,
                    "supplied a free that was lost: a new block overlaps that of line %" PRIu32
                    ", which the log never frees",
                    request->line);
            trace->info.missing_frees += !search->lost.at[lost].counted;
            HS_TRY(hs_builder_release(builder, hs_builder_claim(builder, hs_slot(request)), error));
        }
        uint32_t slot = hs_builder_claim(builder, hs_slot(operation));
        if (hs_kind(operation) == HS_RELEASE) {
            HS_TRY(slot == HS_NONE ? HS_OK : hs_builder_release(builder, slot, error));
            continue;
        }
        if (operation->size && operation->size < overhead)
            hs_warn(&trace->warnings, "overhead", operation->line,
                    "took a size of %" PRIu64 " as 0, since it is less than the overhead",
                    operation->size);
        HS_TRY(hs_builder_place(builder, slot, hs_slot(operation),
                                without(overhead, operation->size), error));
    }
}

HsStatus hs_mend(HsBuilder *builder, uint64_t overhead, HsError *error)
{
    Search search = {.lost.count = 0};
    bool searched =
        !builder->addresses.count ||
        ((search.latest = calloc(builder->sizes.count, sizeof *search.latest)) &&
         HS_EXTEND(builder->addresses, builder->trace.operations.count) &&
         list_unfreed(&search, builder, overhead) && find_lost(&search, builder, overhead));
    HsStatus status = searched ? HS_OK : HS_OUT_OF_MEMORY(error);
    if (searched && (overhead || search.lost.count)) {
        HsTrace old = builder->trace;
        HsTrace *trace = &builder->trace;
        memset(&trace->operations, 0, sizeof trace->operations);
        trace->site_of = (HsIds){.count = 0};
        trace->info.peak_live = trace->info.final_live = trace->info.allocations = 0;
        free(builder->slots.table.at);
        builder->slots = (HsMap){.count = 0};
        builder->spare = builder->sizes.count = 0;
        status = rebuild(builder, &old, &search, overhead, error);
        free(old.operations.at);
        free(old.site_of.at);
    }
    free(search.unfreed.at);
    free(search.lost.at);
    free(search.latest);
    return status;
}
