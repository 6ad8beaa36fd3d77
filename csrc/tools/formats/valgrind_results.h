/* Pairing the calls of one process with their results.
 *
 * valgrind prints a call, makes it, and then prints the result; in between, other threads may run.
 * So a result belongs to the call just before it if there is one, and else to the call that has
 * waited longest. A request becomes an operation when its result is read. */
#ifndef HS_VALGRIND_RESULTS_H
#define HS_VALGRIND_RESULTS_H

#include "tools/formats/valgrind_calls.h"
#include "tools/formats/valgrind_summary.h"

enum { HS_MOST_WAITING = 64 };

typedef struct {
    HsValgrindCall call;
    uint64_t line;
} HsWaiting;

/* Starts zeroed. */
typedef struct {
    HsWaiting waiting[HS_MOST_WAITING]; /* oldest first */
    size_t count;
    HsCallKind latest;    /* of the call just read; HS_CALL_NONE once a result has followed */
    bool realloc_answers; /* this version's realloc(0x0,N) does not hand over to malloc */
    bool hexadecimal;     /* addresses are printed so, as in any log that valgrind wrote */
    bool echo_due;
    uint64_t echo;
    HsRequests requests;
    HsTally silent; /* calls of posix_memalign that got no result */
} HsPairing;

HsStatus hs_pair_call(HsPairing *pairing, HsBuilder *builder, const HsValgrindCall *call,
                      HsError *error);

/* A result that is not in hexadecimal is a query's answer, or the 0 of a failure. */
HsStatus hs_pair_result(HsPairing *pairing, HsBuilder *builder, uint64_t result, bool hexadecimal,
                        HsError *error);

/* Warns of the calls that still wait, and starts afresh. */
void hs_pair_finish(HsPairing *pairing, HsBuilder *builder);

#endif
