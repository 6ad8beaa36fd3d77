/* How every heapsim function reports its outcome.
 *
 * The cores keep no global state and never print or exit. A function that can fail returns a status
 * and, if its `error` argument is not NULL, leaves a sentence there. Unless its comment says
 * otherwise, a function that fails has changed nothing. */
#ifndef HEAPSIM_STATUS_H
#define HEAPSIM_STATUS_H

#ifdef __cplusplus
extern "C" {
#endif

typedef enum {
    HS_OK,
    HS_EXHAUSTED,  /* the simulated heap has too few free bytes */
    HS_FRAGMENTED, /* it has enough, but in no one block */
    HS_NOT_FOUND,  /* a search found nothing */
    HS_INVALID,    /* a bad argument or bad input */
    HS_NO_MEMORY,  /* the real machine is out of memory */
    HS_STOPPED,    /* a callback asked to stop */
    HS_CORRUPT     /* a check found a broken invariant */
} HsStatus;

typedef struct {
    char message[320];
} HsError;

/* "ok", "exhausted", "fragmented", "not_found" and so on. */
const char *hs_status_name(HsStatus status);

#ifdef __cplusplus
}
#endif
#endif
