#include "tools/formats/format.h"

#include <string.h>

/* Callers differ most at their ends, so those choose the place where one is remembered. */
HsStatus hs_note_caller(HsReading *reading, const char *text, size_t length, HsError *error)
{
    HsBuilder *builder = &reading->builder;
    builder->site = 0;
    if (!length)
        return HS_OK;
    uint64_t end = 0;
    if (length >= sizeof end)
        memcpy(&end, text + length - sizeof end, sizeof end);
    else
        memcpy(&end, text, length);
    uint32_t *recent = &reading->callers[end * UINT64_C(0x9E3779B97F4A7C15) >> 54];
    HsSite known = hs_site(&builder->trace.sites, *recent);
    if (known.length != length || memcmp(known.text, text, length) != 0) {
        uint32_t site =
            hs_site_number(&builder->trace.sites, (HsSite){HS_SITE_CALLER, 0, text, length});
        if (site == HS_NONE)
            return HS_OUT_OF_MEMORY(error);
        *recent = site;
    }
    builder->site = *recent;
    return HS_OK;
}
