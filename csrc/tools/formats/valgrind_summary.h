/* Memcheck's HEAP SUMMARY, as a check on what was read: a guard against forms still unknown. */
#ifndef HS_VALGRIND_SUMMARY_H
#define HS_VALGRIND_SUMMARY_H

#include "tools/formats/format.h"

typedef struct {
    uint64_t count, bytes;
} HsTally;

static inline void hs_tally(HsTally *tally, uint64_t bytes)
{
    tally->count++;
    tally->bytes += hs_min(bytes, UINT64_MAX - tally->bytes);
}

/* The requests of a process. Memcheck counts some that failed, too. */
typedef struct {
    HsTally met, failed;
} HsRequests;

/* Warns if this text, which followed "==PID==", is a line of the summary that disagrees. */
void hs_check_valgrind_summary(HsBuilder *builder, const HsRequests *requests, const char *text);

#endif
