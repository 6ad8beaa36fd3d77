/* A firmware's own allocator, as the model "device" calls it. You define both functions; see
 * docs/devices.md. */
#ifndef HEAPSIM_DEVICE_H
#define HEAPSIM_DEVICE_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Called once, in a fresh process. The memory is zeroed, and aligned to 256 bytes. */
void heapsim_open(void *memory, size_t size);

/* As lua_Alloc: a `size` of 0 frees, and NULL refuses and leaves the block as it was. For a new
 * block, `block` is NULL and `old_size` is 0. */
void *heapsim_realloc(void *block, size_t old_size, size_t size);

#ifdef __cplusplus
}
#endif

#endif
