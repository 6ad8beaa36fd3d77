#include "tools/trace/packed_sites.h"

#include <string.h>

#define WORD sizeof(uint32_t)

size_t hs_packed_sites_length(const HsTrace *trace)
{
    size_t length = WORD * (1 + trace->site_of.count);
    for (size_t i = 0; i < trace->sites.list.count; i++)
        length += 3 * WORD + trace->sites.list.at[i].length;
    return length;
}

static void put_word(char **at, size_t word)
{
    for (size_t i = 0; i < WORD; i++)
        *(*at)++ = (char)(word >> 8 * i & 0xFF);
}

void hs_pack_sites(const HsTrace *trace, char *bytes)
{
    put_word(&bytes, trace->sites.list.count);
    for (size_t i = 0; i < trace->sites.list.count; i++) {
        const HsSite *site = &trace->sites.list.at[i];
        put_word(&bytes, site->kind);
        put_word(&bytes, site->line);
        put_word(&bytes, site->length);
        memcpy(bytes, site->text, site->length);
        bytes += site->length;
    }
    for (size_t i = 0; i < trace->site_of.count; i++)
        put_word(&bytes, trace->site_of.at[i]);
}

static bool take_word(const char **at, const char *end, uint32_t *word)
{
    if ((size_t)(end - *at) < WORD)
        return false;
    *word = 0;
    for (size_t i = 0; i < WORD; i++)
        *word |= (uint32_t)(unsigned char)*(*at)++ << 8 * i;
    return true;
}

static bool take_site(const char **at, const char *end, HsSite *site)
{
    uint32_t kind;
    uint32_t line;
    uint32_t length;
    if (!take_word(at, end, &kind) || !take_word(at, end, &line) || !take_word(at, end, &length))
        return false;
    if (kind > HS_SITE_STATE || length > (size_t)(end - *at))
        return false;
    *site = (HsSite){(HsSiteKind)kind, line, *at, length};
    *at += length;
    return true;
}

HsStatus hs_unpack_sites(HsTrace *trace, const char *bytes, size_t length, HsError *error)
{
    const char *end = bytes + length;
    uint32_t count;
    HS_REQUIRE(take_word(&bytes, end, &count), "the trace's sites are damaged");
    for (uint32_t i = 0; i < count; i++) {
        HsSite site;
        HS_REQUIRE(take_site(&bytes, end, &site), "the trace's sites are damaged");
        uint32_t number = hs_site_number(&trace->sites, site);
        if (number == HS_NONE)
            return HS_OUT_OF_MEMORY(error);
        HS_REQUIRE(number == i + 1, "the trace's sites are damaged");
    }
    for (uint32_t site; take_word(&bytes, end, &site);) {
        HS_REQUIRE(site <= count, "the trace's sites are damaged");
        if (!HS_PUSH(trace->site_of, site))
            return HS_OUT_OF_MEMORY(error);
    }
    return HS_OK;
}
