/* What blocks have beyond their places: names and references to read, and the check of all that the
 * collectors keep with them. */
#include "core/heap/state.h"
#include "core/models/options.h"
#include "heapsim/mutator.h"

#include <string.h>

/* ---- Names ---- */

static bool reads_as_number(const char *name)
{
    uint64_t size;
    char *end;
    const char *digits = name + strspn(name, " \t+-.");
    (void)strtod(name, &end);
    return hs_parse_size(name, &size) ||
           (*digits >= '0' && *digits <= '9' && !end[strspn(end, " \t")]);
}

HsStatus hs_heap_set_name(HsHeap *heap, uint64_t address, const char *name, HsError *error)
{
    uint32_t id;
    HS_TRY(hs_require_unlocked(&heap->marks, error));
    HS_TRY(hs_heap_find(heap, address, "name", &id, error));
    if (!name) {
        hs_names_remove(&heap->names, id);
        return HS_OK;
    }
    HS_REQUIRE(*name && strlen(name) <= HS_MAX_NAME, "a name has 1 to %d bytes", HS_MAX_NAME);
    HS_REQUIRE(!reads_as_number(name), "the name '%.40s' would read as a number", name);
    uint32_t owner = hs_names_find(&heap->names, name);
    HS_REQUIRE(owner == HS_NONE || owner == id,
               "the name '%.40s' is taken by the block at %" PRIu64, name,
               heap->records.at[owner].address);
    if (owner != id && !hs_names_set(&heap->names, id, name))
        return HS_OUT_OF_MEMORY(error);
    heap->uses |= HS_USES_NAMES;
    return HS_OK;
}

HsStatus hs_heap_name(const HsHeap *heap, uint64_t address, const char **name, HsError *error)
{
    uint32_t id;
    HS_TRY(hs_heap_find(heap, address, "name", &id, error));
    *name = hs_name_of(&heap->names, id);
    return HS_OK;
}

HsStatus hs_heap_at(const HsHeap *heap, const char *name, uint64_t *address, HsError *error)
{
    uint32_t id = hs_names_find(&heap->names, name);
    HS_RETURN_UNLESS(id != HS_NONE, HS_NOT_FOUND, "no block is named '%.40s'", name);
    *address = heap->records.at[id].address;
    return HS_OK;
}

/* ---- References ---- */

static uint64_t field_target(const HsHeap *heap, uint32_t id, uint32_t field)
{
    uint32_t target = hs_links_field(&heap->links, id, field).id;
    return target ? heap->records.at[target].address : HS_NO_ADDRESS;
}

HsStatus hs_heap_get(const HsHeap *heap, uint64_t from, size_t field, uint64_t *to, HsError *error)
{
    uint32_t id;
    HS_TRY(hs_heap_find(heap, from, "get", &id, error));
    HS_REQUIRE(field >= 1 && field <= HS_MAX_FIELDS, "fields count from 1 to %d", HS_MAX_FIELDS);
    *to = field_target(heap, id, (uint32_t)field - 1);
    return HS_OK;
}

HsStatus hs_heap_fields(const HsHeap *heap, uint64_t from, HsAddresses *targets, HsError *error)
{
    uint32_t id;
    uint32_t count;
    HS_TRY(hs_heap_find(heap, from, "get", &id, error));
    hs_links_fields(&heap->links, id, &count);
    while (count && !hs_links_field(&heap->links, id, count - 1).id)
        count--;
    for (uint32_t field = 0; field < count; field++)
        if (!HS_PUSH(*targets, field_target(heap, id, field)))
            return HS_OUT_OF_MEMORY(error);
    return HS_OK;
}

HsStatus hs_heap_links(const HsHeap *heap, uint64_t from, HsAddresses *targets, HsError *error)
{
    uint32_t id;
    HS_TRY(hs_heap_find(heap, from, "links", &id, error));
    bool listed = true;
    for (int part = 0; part < 2; part++) {
        uint32_t count;
        const HsLink *slots = (part ? hs_links_slots : hs_links_fields)(&heap->links, id, &count);
        for (uint32_t i = 0; listed && i < count; i++)
            listed = !hs_link_target(&heap->links, slots[i]).id ||
                     HS_PUSH(*targets, heap->records.at[slots[i].id].address);
    }
    hs_sort(targets->at, targets->count);
    size_t kept = 0;
    for (size_t i = 0; i < targets->count; i++)
        if (!kept || targets->at[i] != targets->at[kept - 1])
            targets->at[kept++] = targets->at[i];
    targets->count = kept;
    return listed ? HS_OK : HS_OUT_OF_MEMORY(error);
}

HsStatus hs_heap_strength(const HsHeap *heap, uint64_t from, size_t field, uint64_t to,
                          HsStrength *strength, HsError *error)
{
    uint32_t id;
    uint32_t target = 0;
    HS_TRY(hs_heap_find(heap, from, "get", &id, error));
    HS_REQUIRE(field <= HS_MAX_FIELDS, "fields count from 1 to %d", HS_MAX_FIELDS);
    if (!field)
        HS_TRY(hs_heap_find(heap, to, "get", &target, error));
    HsTarget found = (field ? hs_links_field(&heap->links, id, (uint32_t)field - 1)
                            : hs_links_find(&heap->links, id, target));
    *strength = !found.id ? HS_NO_REFERENCE : found.weak ? HS_WEAK_REFERENCE : HS_STRONG_REFERENCE;
    return HS_OK;
}

/* ---- Checking ---- */

HsStatus hs_heap_check_traits(const HsHeap *heap, HsError *error)
{
    for (uint32_t id = 1; id < heap->names.of.count; id++) {
        const char *name = hs_name_of(&heap->names, id);
        HS_VERIFY(!name || (heap->records.at[id].tag && hs_names_find(&heap->names, name) == id),
                  "the name '%.40s' does not lead to its block", name);
    }
    HS_EACH_COLLECTOR (collector, heap, check)
        HS_TRY(collector->type->check(collector, heap, error));
    return HS_OK;
}
