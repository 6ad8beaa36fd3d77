/* A hash map from any 64-bit key to a 32-bit index. Its memory follows the number of keys that it
 * holds at once, however large or sparse they are. A zeroed map is empty. */
#ifndef HS_MAP_H
#define HS_MAP_H

#include "core/base/array.h"

#define HS_NONE UINT32_MAX

typedef struct {
    uint64_t key;
    uint32_t value;
    bool used;
} HsMapEntry;

typedef struct {
    HS_ARRAY(HsMapEntry) table; /* a power of two long, at most half full; linear probing */
    size_t count;
} HsMap;

bool hs_map_reserve(HsMap *map, size_t more);

/* The key's value, or HS_NONE. */
uint32_t hs_map_get(const HsMap *map, uint64_t key);

/* Adds a key that is not in the map, into reserved room. */
void hs_map_add(HsMap *map, uint64_t key, uint32_t value);

/* Removes the key and returns its value, or HS_NONE. */
uint32_t hs_map_remove(HsMap *map, uint64_t key);

#endif
