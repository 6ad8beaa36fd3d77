#include "core/base/array.h"

#include <string.h>

/* An array of this many bytes grows in smaller steps, so that little of it is ever spare. */
enum { LARGE = 1 << 22 };

/* `at` points to a pointer of any object type, so it is read and written with memcpy. */

static bool resize(void *at, size_t *capacity, size_t wanted, size_t item_size)
{
    void *items;
    memcpy(&items, at, sizeof items);
    items = realloc(items, wanted * item_size);
    if (!items)
        return false;
    memcpy(at, &items, sizeof items);
    *capacity = wanted;
    return true;
}

HS_RARE bool hs_array_grow(void *at, size_t *capacity, size_t wanted, size_t item_size)
{
    size_t most = (size_t)hs_min(INT32_MAX, PTRDIFF_MAX / item_size);
    size_t spare = *capacity / (*capacity * item_size < LARGE ? 2 : 8) + 4;
    size_t grown = (size_t)hs_min(most, hs_max(wanted, *capacity + spare));
    return wanted <= most && resize(at, capacity, grown, item_size);
}

bool hs_array_trim(void *at, size_t *capacity, size_t count, size_t item_size)
{
    return count && resize(at, capacity, count, item_size);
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

bool hs_array_extend(void *at, size_t *count, size_t *capacity, size_t wanted, size_t item_size)
{
    if (wanted > *capacity && !hs_array_grow(at, capacity, wanted, item_size))
        return false;
    char *items;
    memcpy(&items, at, sizeof items);
    memset(items + *count * item_size, 0, (wanted - *count) * item_size);
    *count = wanted;
    return true;
}

static int ascending(const void *a, const void *b)
{
    uint64_t x = *(const uint64_t *)a;
    uint64_t y = *(const uint64_t *)b;
    return (x > y) - (x < y);
}

void hs_sort(uint64_t *numbers, size_t count)
{
    if (count)
        qsort(numbers, count, sizeof *numbers, ascending);
}
