/* What is put right once a whole recording has been read. */
#ifndef HS_MENDING_H
#define HS_MENDING_H

#include "tools/trace/builder.h"

/* hs_builder_call for a log that may have lost lines. It keeps the address for hs_mend. */
static inline HsStatus hs_builder_logged_call(HsBuilder *builder, uint64_t from, uint64_t to,
                                              uint64_t size, HsError *error)
{
    size_t before = builder->trace.operations.count;
    HS_TRY(hs_builder_call(builder, from, to, size, error));
    size_t count = builder->trace.operations.count;
    bool kept = count == before || (HS_EXTEND(builder->addresses, count - 1) &&
                                    HS_PUSH(builder->addresses, to ? to : from));
    return kept ? HS_OK : HS_OUT_OF_MEMORY(error);
}

/* Takes `overhead` off each size, supplies the frees that the addresses show to be lost, and sets
 * the trace's `touching`. Only finishing may follow. */
HsStatus hs_mend(HsBuilder *builder, uint64_t overhead, HsError *error);

#endif
