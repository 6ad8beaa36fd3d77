/* Making the statuses and messages of heapsim/status.h. */
#ifndef HS_ERROR_H
#define HS_ERROR_H

#include "core/builtins.h"
#include "heapsim/status.h"

#include <inttypes.h>

/* Writes the message, with control bytes replaced by '?' since it may quote the user's input. */
void hs_say(HsError *error, const char *format, ...) HS_PRINTF(2, 3) HS_COLD;

/* Evaluates to `status`, with the message written. */
#define HS_FAIL(error, status, ...) (hs_say(error, __VA_ARGS__), (HsStatus)(status))
#define HS_OUT_OF_MEMORY(error) HS_FAIL(error, HS_NO_MEMORY, "not enough memory on this machine")

/* Returns from the enclosing function unless `call` succeeds. */
#define HS_TRY(call)                                                                               \
    do {                                                                                           \
        HsStatus tried_ = (call);                                                                  \
        if (tried_ != HS_OK)                                                                       \
            return tried_;                                                                         \
    } while (0)

/* In a function with an `error` argument: returns HS_INVALID unless the caller kept a rule. */
#define HS_REQUIRE(condition, ...) HS_RETURN_UNLESS(condition, HS_INVALID, __VA_ARGS__)

/* Likewise, returns HS_CORRUPT unless an invariant holds. */
#define HS_VERIFY(condition, ...) HS_RETURN_UNLESS(condition, HS_CORRUPT, __VA_ARGS__)

#define HS_RETURN_UNLESS(condition, status, ...)                                                   \
    do {                                                                                           \
        if (!(condition))                                                                          \
            return HS_FAIL(error, status, __VA_ARGS__);                                            \
    } while (0)

/* The ending that makes a noun agree with `count`. */
static inline const char *hs_plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

#endif
