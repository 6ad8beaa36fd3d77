/* The bytes are fields themselves: `kind`, `line` and `text` for each site, and then `of`, with
 * four bytes for each operation, the lowest first. */
#include "host/trace_sites.h"

#include "trace/builder.h"

enum { WIDTH = 4 };

void hs_put_trace_sites(HsOutcome *outcome, const HsTrace *trace)
{
    size_t length = WIDTH * trace->site_of.count;
    if (!length)
        return;
    HsOutcome inner = {0};
    for (size_t i = 0; i < trace->sites.list.count; i++) {
        const HsSite *site = &trace->sites.list.at[i];
        hs_put_number(&inner, "kind", site->kind);
        hs_put_number(&inner, "line", site->line);
        hs_put_bytes(&inner, "text", site->text, site->length);
    }
    unsigned char *numbers = malloc(length);
    for (size_t i = 0; numbers && i < length; i++)
        numbers[i] = (unsigned char)(trace->site_of.at[i / WIDTH] >> i % WIDTH * 8);
    if (numbers)
        hs_put_bytes(&inner, "of", numbers, length);
    if (numbers && !inner.out_of_memory)
        hs_put_bytes(outcome, "trace_sites", inner.bytes.at, inner.bytes.count);
    else
        outcome->out_of_memory = true;
    free(numbers);
    free(inner.bytes.at);
}

HsStatus hs_take_trace_sites(HsTrace *trace, HsFields bytes, HsError *error)
{
    size_t length = 0;
    const unsigned char *numbers = (const unsigned char *)hs_field(bytes, "of", &length);
    HS_REQUIRE(numbers && length / WIDTH <= trace->operations.count && !trace->sites.list.count,
               "these are not the sites of this trace");
    for (const char *kind; (kind = hs_next_field(&bytes, "kind", NULL));) {
        unsigned long number = strtoul(kind, NULL, 10);
        HsSite site = {.line = (uint32_t)hs_field_number(bytes, "line", 0)};
        site.text = hs_next_field(&bytes, "text", &site.length);
        HS_REQUIRE(site.text && number <= HS_SITE_STATE, "a site of the trace is damaged");
        site.kind = (HsSiteKind)number;
        if (hs_site_number(&trace->sites, site) == HS_NONE)
            return HS_OUT_OF_MEMORY(error);
    }
    for (size_t i = 0; i + WIDTH <= length; i += WIDTH) {
        uint32_t site = 0;
        for (size_t byte = WIDTH; byte--;)
            site = site << 8 | numbers[i + byte];
        HS_REQUIRE(site < hs_site_count(&trace->sites), "a site of the trace is missing");
        if (!HS_PUSH(trace->site_of, site))
            return HS_OUT_OF_MEMORY(error);
    }
    return HS_OK;
}
