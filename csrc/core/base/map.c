#include "core/base/map.h"

#include <string.h>

/* Keys that differ only in their last three bits share a neighbourhood, since ids and page numbers
 * tend to come in runs; the neighbourhoods are scattered by Fibonacci hashing. */
static size_t home(const HsMap *map, uint64_t key)
{
    uint64_t scattered = (key >> 3) * UINT64_C(0x9E3779B97F4A7C15);
    return (size_t)((scattered >> (63 - hs_highest_bit(map->table.count - 1))) ^ (key & 7));
}

/* The entry that holds the key, or the unused one where it would go. */
static HsMapEntry *probe(const HsMap *map, uint64_t key)
{
    size_t index = home(map, key);
    while (map->table.at[index].used && map->table.at[index].key != key)
        index = (index + 1) & (map->table.count - 1);
    return &map->table.at[index];
}

bool hs_map_reserve(HsMap *map, size_t more)
{
    if (map->count + more <= map->table.count / 2)
        return true;
    size_t length = 16;
    while (length / 2 < map->count + more)
        length *= 2;
    HsMap grown = {0};
    if (!HS_RESERVE(grown.table, length))
        return false;
    grown.table.count = length;
    memset(grown.table.at, 0, length * sizeof *grown.table.at);
    for (size_t i = 0; i < map->table.count; i++)
        if (map->table.at[i].used)
            hs_map_add(&grown, map->table.at[i].key, map->table.at[i].value);
    free(map->table.at);
    *map = grown;
    return true;
}

uint32_t hs_map_get(const HsMap *map, uint64_t key)
{
    const HsMapEntry *entry = map->count ? probe(map, key) : NULL;
    return entry && entry->used ? entry->value : HS_NONE;
}

void hs_map_add(HsMap *map, uint64_t key, uint32_t value)
{
    *probe(map, key) = (HsMapEntry){key, value, true};
    map->count++;
}

uint32_t hs_map_remove(HsMap *map, uint64_t key)
{
    HsMapEntry *entry = map->count ? probe(map, key) : NULL;
    if (!entry || !entry->used)
        return HS_NONE;
    uint32_t value = entry->value;

    /* Close the gap with later entries that were pushed past it. */
    HsMapEntry *table = map->table.at;
    size_t mask = map->table.count - 1;
    size_t gap = (size_t)(entry - table);
    for (size_t i = (gap + 1) & mask; table[i].used; i = (i + 1) & mask) {
        if (((i - home(map, table[i].key)) & mask) >= ((i - gap) & mask)) {
            table[gap] = table[i];
            gap = i;
        }
    }
    table[gap].used = false;
    map->count--;
    return value;
}
