#include "base/array.h"

#include <string.h>

/* An array of this many bytes grows in smaller steps, so that little of it is ever spare. */
enum { LARGE = 1 << 22 };

/* `at` points to a pointer of any object type, so it is read and written with memcpy. */

HS_RARE bool hs_array_grow(void *at, size_t *capacity, size_t wanted, size_t item_size)
{
    size_t most = (size_t)hs_min(INT32_MAX, PTRDIFF_MAX / item_size);
    if (wanted > most)
        return false;
    size_t spare = *capacity / (*capacity * item_size < LARGE ? 2 : 8) + 4;
    size_t grown = (size_t)hs_min(most, hs_max(wanted, *capacity + spare));
    void *items;
    memcpy(&items, at, sizeof items);
    items = realloc(items, grown * item_size);
    if (!items)
        return false;
    memcpy(at, &items, sizeof items);
    *capacity = grown;
    return true;
}

bool hs_array_unshare(void *at, size_t *count, size_t *capacity, size_t item_size)
{
    void *shared;
    memcpy(&shared, at, sizeof shared);
    void *own = *count ? malloc(*count * item_size) : NULL;
    bool copied = own || *count == 0;
    if (own)
        memcpy(own, shared, *count * item_size);
    memcpy(at, &own, sizeof own);
    *capacity = *count = own ? *count : 0;
    return copied;
}
