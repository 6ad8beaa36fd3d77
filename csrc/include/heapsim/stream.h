/* Bytes in and out, through functions that the caller supplies. */
#ifndef HEAPSIM_STREAM_H
#define HEAPSIM_STREAM_H

#include "heapsim/status.h"

#include <stddef.h>

/* Input. `read` stores up to `capacity` bytes and their count, which is 0 only at the end. */
typedef struct {
    HsStatus (*read)(void *context, void *bytes, size_t capacity, size_t *count, HsError *error);
    void *context;
} HsSource;

/* Output. Any status but HS_OK from `write` ends the writing with that status. */
typedef struct {
    HsStatus (*write)(void *context, const void *bytes, size_t count, HsError *error);
    void *context;
} HsSink;

#endif
