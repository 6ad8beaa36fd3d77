#include "tools/trace/sites.h"

#include <string.h>

static uint64_t hash(HsSite site)
{
    uint64_t sum = (uint64_t)site.line << 3 | site.kind;
    for (size_t i = 0; i < site.length; i++) {
        sum = (sum ^ sum >> 29) * UINT64_C(0x9E3779B97F4A7C15);
        sum += (unsigned char)site.text[i];
    }
    return sum * UINT64_C(0x9E3779B97F4A7C15);
}

static bool same(HsSite a, HsSite b)
{
    return a.kind == b.kind && a.line == b.line && a.length == b.length &&
           (!a.length || memcmp(a.text, b.text, a.length) == 0);
}

uint32_t hs_site_number(HsSites *sites, HsSite site)
{
    uint64_t key = hash(site);
    for (uint32_t known; (known = hs_map_get(&sites->numbers, key)) != HS_NONE; key++)
        if (same(hs_site(sites, known), site))
            return known;
    if (!hs_map_reserve(&sites->numbers, 1) || !HS_RESERVE(sites->list, 1))
        return HS_NONE;
    char *text = calloc(1, site.length + 1);
    if (!text)
        return HS_NONE;
    site.text = site.length ? memcpy(text, site.text, site.length) : text;
    sites->list.at[sites->list.count++] = site;
    hs_map_add(&sites->numbers, key, (uint32_t)sites->list.count);
    return (uint32_t)sites->list.count;
}

void hs_sites_free(HsSites *sites)
{
    for (size_t i = 0; i < sites->list.count; i++)
        free((void *)sites->list.at[i].text);
    free(sites->list.at);
    free(sites->numbers.table.at);
}
