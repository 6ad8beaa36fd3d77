/* Named values as bytes: the form of a job and of its outcome, in this process and in a device's
 * runner alike. workloads/fields.lua is the other end.
 *
 *   NAME \0 TYPE LENGTH \0 VALUE \0      TYPE is s for bytes, n for a decimal integer, b for 0 or 1
 *
 * In a job, the items of an array repeat its name. In an outcome, a name such as "sites.1.file"
 * nests. */
#ifndef HS_FIELDS_H
#define HS_FIELDS_H

#include "core/base/array.h"
#include "core/base/error.h"
#include "heapsim/heap.h"

typedef struct {
    const char *at;
    size_t length;
} HsFields;

/* The next value with this name, which a NUL follows, or NULL. `*rest` moves past it. `length` may
 * be NULL. */
const char *hs_next_field(HsFields *rest, const char *name, size_t *length);

/* The first value with this name, or NULL. */
const char *hs_field(HsFields fields, const char *name, size_t *length);

/* The same as a number, which for a boolean is 0 or 1. */
int64_t hs_field_number(HsFields fields, const char *name, int64_t absent);

/* Start with a zeroed one, and free(bytes.at) afterwards. */
typedef struct {
    HS_ARRAY(char) bytes;
    char prefix[48]; /* of the names that follow */
    bool out_of_memory;
} HsOutcome;

/* Has the names that follow begin with "NAME.INDEX.", with "NAME." if `index` is 0, or with nothing
 * if `name` is NULL. */
void hs_put_into(HsOutcome *outcome, const char *name, size_t index);

void hs_put_bytes(HsOutcome *outcome, const char *name, const void *bytes, size_t length);
void hs_put_text(HsOutcome *outcome, const char *name, const char *text);
void hs_put_number(HsOutcome *outcome, const char *name, int64_t number);
void hs_put_boolean(HsOutcome *outcome, const char *name, bool value);

/* Puts `reason`, `error` and `shortage`. */
void hs_put_shortage(HsOutcome *outcome, const HsShortage *shortage);

#endif
