/* A replay that can be paused, to look at the model on the way. */
#ifndef HS_REPLAY_H
#define HS_REPLAY_H

#include "core/models/model.h"
#include "tools/trace/builder.h"

typedef struct {
    HsSpan span;
    uint64_t requested;
} HsHeld;

typedef struct {
    const HsTrace *trace;
    HsModel *model;
    HsHeld *held; /* by slot */
    size_t done;
    HsReplay result;
} HsReplayer;

/* The same model, told that it will only place this trace's blocks. No address changes. */
HsConfig hs_config_for_replay(const HsConfig *config, const HsTrace *trace);

/* `hs_replayer_end` must follow, whatever the status. */
HsStatus hs_replayer_begin(HsReplayer *replayer, const HsTrace *trace, const HsConfig *config,
                           HsError *error);
/* Runs to the end or the failure, and notes the time. */
HsStatus hs_replayer_finish(HsReplayer *replayer, const HsProgress *progress, HsError *error);

void hs_replayer_end(HsReplayer *replayer);

/* Goes on until `until` operations are done or `result.failed_at` is set. */
HsStatus hs_replayer_run(HsReplayer *replayer, size_t until, HsError *error);

/* hs_trace_heap_at for a model that is already read. */
HsStatus hs_replay_on_heap(const HsTrace *trace, const HsConfig *config, size_t count,
                           const HsProgress *progress, HsHeap **heap, HsError *error);

/* Reports to `progress`, which may be NULL. */
HsStatus hs_progress_report(const HsProgress *progress, size_t done, HsError *error);

/* The operations between two reports. */
enum { HS_PROGRESS_STEP = 4096 };

#endif
