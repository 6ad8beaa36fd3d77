/* Sites: where blocks were asked for. Each has a number, and 0 is the site of a block of which
 * nothing is known. A zeroed table is empty. */
#ifndef HS_SITES_H
#define HS_SITES_H

#include "core/base/map.h"

typedef enum {
    HS_SITE_UNKNOWN,
    HS_SITE_LINE,   /* `text` is a file */
    HS_SITE_CALLER, /* `text` is what a log says */
    HS_SITE_CODE,   /* the compiled code of the file `text` */
    HS_SITE_STATE   /* Lua's own: its libraries, stacks and table of strings */
} HsSiteKind;

typedef struct {
    HsSiteKind kind;
    uint32_t line;
    const char *text; /* a NUL follows it */
    size_t length;
} HsSite;

typedef struct {
    HS_ARRAY(HsSite) list; /* from site 1 on */
    HsMap numbers;         /* by hash */
} HsSites;

/* The number of a site, whose text is copied if it is new; or HS_NONE if there is no memory. */
uint32_t hs_site_number(HsSites *sites, HsSite site);

static inline HsSite hs_site(const HsSites *sites, uint32_t number)
{
    return number ? sites->list.at[number - 1] : (HsSite){.text = ""};
}

/* One more than the highest number. */
static inline size_t hs_site_count(const HsSites *sites)
{
    return sites->list.count + 1;
}

void hs_sites_free(HsSites *sites);

/* What one site holds. */
typedef struct {
    uint64_t blocks, bytes;
} HsHolding;

#endif
