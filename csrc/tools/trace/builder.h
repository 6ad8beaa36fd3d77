/* The inside of a trace, and how one is built.
 *
 * Whatever key a recording gives a block (an id, an address), the trace gives it a slot, and slots
 * are reused. So a replay needs one small array, sized by the most blocks ever live at once. */
#ifndef HS_BUILDER_H
#define HS_BUILDER_H

#include "core/base/error.h"
#include "core/base/map.h"
#include "tools/trace/sites.h"
#include "tools/trace/warnings.h"

typedef enum { HS_ALLOCATE, HS_RESIZE, HS_RELEASE } HsKind;

typedef struct {
    uint64_t size;
    uint32_t slot_and_kind;
    uint32_t line;
} HsOperation;

static inline HsKind hs_kind(const HsOperation *operation)
{
    return (HsKind)(operation->slot_and_kind & 3);
}

static inline uint32_t hs_slot(const HsOperation *operation)
{
    return operation->slot_and_kind >> 2;
}

typedef struct {
    HsFailure failure;
    uint32_t slot; /* of the block that was to be resized, or HS_NONE */
} HsFailed;

struct HsTrace {
    HS_ARRAY(HsOperation) operations;
    HsTraceInfo info;
    HsWarnings warnings;
    HS_ARRAY(HsFailed) failures;
    HsSites sites;
    HsIds site_of; /* by operation, as far as any has a site */
    bool touching; /* the log's neighbours lie exactly their size apart */
};

/* The site of an operation's block after it. A resize without one keeps the site from `before`. */
static inline uint32_t hs_site_after(const HsTrace *trace, size_t index, uint32_t before)
{
    HsKind kind = hs_kind(&trace->operations.at[index]);
    uint32_t site = index < trace->site_of.count ? trace->site_of.at[index] : 0;
    return kind == HS_RESIZE && !site ? before : site;
}

typedef struct {
    HsTrace trace;
    HsMap slots;              /* of the live blocks, by key */
    HS_ARRAY(uint64_t) sizes; /* by slot; a spare slot holds the next spare one, plus 1 */
    uint64_t spare;
    HS_ARRAY(uint64_t) addresses; /* by operation, if they are kept; 0 for a supplied free */
    uint64_t line;                /* to note with the operations that follow */
    uint32_t site;                /* likewise; a number in `trace.sites` */
} HsBuilder;

/* The slot of a live block, which now has no key; or HS_NONE. Unless it is placed or released,
 * it stays live to the end. */
static inline uint32_t hs_builder_claim(HsBuilder *builder, uint64_t key)
{
    return hs_map_remove(&builder->slots, key);
}

/* Resizes a claimed block, or allocates if `slot` is HS_NONE, under a key that is not in use. */
HsStatus hs_builder_place(HsBuilder *builder, uint32_t slot, uint64_t key, uint64_t size,
                          HsError *error);

HsStatus hs_builder_release(HsBuilder *builder, uint32_t slot, HsError *error);

/* Releases every block that has a key, as when a process ends. */
HsStatus hs_builder_release_all(HsBuilder *builder, HsError *error);

/* Gives a live block another key; false if there is no such block, or that key is in use. */
bool hs_builder_rename(HsBuilder *builder, uint64_t key, uint64_t new_key);

/* Enters a call from a recording, which may have gaps, as realloc would mean it: `from` is 0 for
 * an allocation and `to` is 0 for a free. */
HsStatus hs_builder_call(HsBuilder *builder, uint64_t from, uint64_t to, uint64_t size,
                         HsError *error);

/* Notes a call of a recording that returned NULL. */
HsStatus hs_builder_fail(HsBuilder *builder, uint64_t from, uint64_t size, HsError *error);

/* A new trace: the operations before such a call, and then its request. */
HsStatus hs_trace_until_failure(const HsTrace *trace, size_t index, HsTrace **made, HsError *error);

/* A request that failed, with the trace as it then was. */
typedef struct {
    HsOperation request;
    size_t operations;
    HsTraceInfo info;
} HsRefusal;

HsRefusal hs_builder_refusal(const HsBuilder *builder, uint64_t from, uint64_t size);

/* Drops what came after a refusal and ends the trace with its request. Only finishing may follow.
 */
HsStatus hs_builder_rewind(HsBuilder *builder, const HsRefusal *refusal, HsError *error);

/* Ends a builder, which starts zeroed. Gives its trace if `status` is HS_OK, else passes that on.
 */
HsStatus hs_builder_finish(HsBuilder *builder, HsStatus status, HsTrace **trace, HsError *error);

#endif
