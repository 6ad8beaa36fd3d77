/* Files for the cores' sources and sinks. The path "-" is standard input or output. */
#ifndef HS_FILES_H
#define HS_FILES_H

#include "base/error.h"
#include "heapsim/trace.h"

/* Opens a file for hs_read_input. */
HsStatus hs_open_input(const char *path, int *descriptor, HsError *error);
void hs_close_input(int descriptor);

/* An HsSource's `read`, whose context points to a descriptor. It returns what has arrived. */
HsStatus hs_read_input(void *context, void *bytes, size_t capacity, size_t *count, HsError *error);

typedef HsStatus HsWriter(const void *content, HsSink sink, HsError *error);

/* Writes a file. An existing one is replaced only once the new one is complete. */
HsStatus hs_write_file(const char *path, HsWriter *write, const void *content, HsError *error);

#endif
