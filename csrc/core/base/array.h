/* Growable arrays. Room is reserved first and used afterwards, so an operation can secure all the
 * memory it needs before it changes anything. A zeroed array is empty; free(array.at) ends it. */
#ifndef HS_ARRAY_H
#define HS_ARRAY_H

#include "core/builtins.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#define HS_ARRAY(Item)                                                                             \
    struct {                                                                                       \
        Item *at; /* NOLINT(bugprone-macro-parentheses): a type */                                 \
        size_t count, capacity;                                                                    \
    }

/* Makes room for `more` further items; false if there is no memory. Indexes fit in 31 bits. */
#define HS_RESERVE(array, more)                                                                    \
    ((more) <= (array).capacity - (array).count ||                                                 \
     hs_array_grow(&(array).at, &(array).capacity, (array).count + (more), sizeof *(array).at))

/* Appends an item; false if there is no memory. */
#define HS_PUSH(array, item) (HS_RESERVE(array, 1) && ((array).at[(array).count++] = (item), true))

/* Gives a bitwise copy of an array items of its own. If that fails it is left empty. */
#define HS_UNSHARE(array)                                                                          \
    hs_array_unshare(&(array).at, &(array).count, &(array).capacity, sizeof *(array).at)

/* Gives back the room that an array does not use, if the system lets it. */
#define HS_TRIM(array)                                                                             \
    hs_array_trim(&(array).at, &(array).capacity, (array).count, sizeof *(array).at)

/* NOLINTNEXTLINE(bugprone-sizeof-expression): the items may be pointers */
#define HS_COUNT(fixed_array) (sizeof(fixed_array) / sizeof *(fixed_array))

typedef HS_ARRAY(uint32_t) HsIds;

bool hs_array_grow(void *at, size_t *capacity, size_t wanted, size_t item_size);
bool hs_array_trim(void *at, size_t *capacity, size_t count, size_t item_size);
bool hs_array_unshare(void *at, size_t *count, size_t *capacity, size_t item_size);

static inline bool hs_bit(const uint64_t *bits, uint32_t index)
{
    return bits[index / 64] >> index % 64 & 1;
}

/* Lengthens an array with zeroed items until it has `wanted`; false if there is no memory. */
#define HS_EXTEND(array, wanted)                                                                   \
    ((wanted) <= (array).count ||                                                                  \
     hs_array_extend(&(array).at, &(array).count, &(array).capacity, wanted, sizeof *(array).at))
bool hs_array_extend(void *at, size_t *count, size_t *capacity, size_t wanted, size_t item_size);

void hs_sort(uint64_t *numbers, size_t count);

static inline uint64_t hs_min(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

static inline uint64_t hs_max(uint64_t a, uint64_t b)
{
    return a > b ? a : b;
}

#endif
