#include "core/heap/names.h"

#include <string.h>

/* FNV-1a. */
static uint64_t hash(const char *text)
{
    uint64_t sum = UINT64_C(0xCBF29CE484222325);
    for (; *text; text++)
        sum = (sum ^ (unsigned char)*text) * UINT64_C(0x100000001B3);
    return sum;
}

static char *duplicate(const char *text)
{
    size_t size = strlen(text) + 1;
    char *copy = malloc(size);
    return copy ? memcpy(copy, text, size) : NULL;
}

bool hs_names_unshare(HsNames *names)
{
    bool whole = HS_UNSHARE(names->of);
    for (size_t id = 0; id < names->of.count; id++) {
        HsName *name = &names->of.at[id];
        if (name->text && !(name->text = duplicate(name->text)))
            whole = false;
    }
    return HS_UNSHARE(names->by_hash.table) && whole;
}

void hs_names_free(HsNames *names)
{
    for (size_t id = 0; id < names->of.count; id++)
        free(names->of.at[id].text);
    free(names->of.at);
    free(names->by_hash.table.at);
}

uint32_t hs_names_find(const HsNames *names, const char *text)
{
    uint32_t id = hs_map_get(&names->by_hash, hash(text));
    while (id != HS_NONE && strcmp(names->of.at[id].text, text) != 0)
        id = names->of.at[id].next;
    return id;
}

bool hs_names_set(HsNames *names, uint32_t id, const char *text)
{
    char *copy = NULL;
    if (!HS_EXTEND(names->of, (size_t)id + 1) || !hs_map_reserve(&names->by_hash, 1) ||
        !(copy = duplicate(text)))
        return false;
    hs_names_remove(names, id);
    names->of.at[id] = (HsName){copy, hs_map_remove(&names->by_hash, hash(copy))};
    hs_map_add(&names->by_hash, hash(copy), id);
    return true;
}

void hs_names_remove(HsNames *names, uint32_t id)
{
    if (!hs_name_of(names, id))
        return;
    HsName *name = &names->of.at[id];
    uint64_t key = hash(name->text);
    uint32_t first = hs_map_remove(&names->by_hash, key);
    uint32_t *link = &first;
    while (*link != id)
        link = &names->of.at[*link].next;
    *link = name->next;
    if (first != HS_NONE)
        hs_map_add(&names->by_hash, key, first);
    free(name->text);
    name->text = NULL;
}
