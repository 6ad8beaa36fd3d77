/* The names of blocks, by id. A zeroed table is empty. */
#ifndef HS_NAMES_H
#define HS_NAMES_H

#include "core/base/map.h"

typedef struct {
    char *text;    /* or NULL */
    uint32_t next; /* another id whose name has the same hash, or HS_NONE */
} HsName;

typedef struct {
    HS_ARRAY(HsName) of;
    HsMap by_hash;
} HsNames;

bool hs_names_unshare(HsNames *names);
void hs_names_free(HsNames *names);

/* The id with a name, or HS_NONE. */
uint32_t hs_names_find(const HsNames *names, const char *text);

/* Gives an id a name that is not in use. False, with nothing changed, if there is no memory. */
bool hs_names_set(HsNames *names, uint32_t id, const char *text);

void hs_names_remove(HsNames *names, uint32_t id);

static inline const char *hs_name_of(const HsNames *names, uint32_t id)
{
    return id < names->of.count ? names->of.at[id].text : NULL;
}

#endif
