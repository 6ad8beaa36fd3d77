/*     in use at exit: 1,713 bytes in 11 blocks
 *   total heap usage: 19 allocs, 9 frees, 300,074,850 bytes allocated */
#include "tools/formats/valgrind_summary.h"

/* Whether the text starts as `pattern` does, in which a space is any blanks and # is a number. */
static bool matches(const char *text, const char *pattern, uint64_t *numbers)
{
    for (text = hs_skip_blanks(text); *pattern; pattern++) {
        if (*pattern == ' ') {
            text = hs_skip_blanks(text);
        } else if (*pattern == '#' && hs_is_digit(*text)) {
            for (*numbers = 0; hs_is_digit(*text) || *text == ','; text++)
                *numbers = *text == ',' ? *numbers : *numbers * 10 + (uint64_t)(*text - '0');
            numbers++;
        } else if (*pattern == '#' || hs_lower(*text++) != *pattern) {
            return false;
        }
    }
    return true;
}

static bool is_within(uint64_t stated, uint64_t least, uint64_t slack)
{
    return stated >= least && stated - least <= slack;
}

static void disagree(HsBuilder *builder, HsTally stated, HsTally read, const char *what)
{
    hs_warn(&builder->trace.warnings, "summary", 0,
            "valgrind's HEAP SUMMARY has %s in %s %s, but the calls read give %s in %s: some calls "
            "are missing or misread, or the process inherited a heap by fork",
            hs_counted(stated.bytes, "byte").text, hs_counted(stated.count, "block").text, what,
            hs_counted(read.bytes, "byte").text, hs_counted(read.count, "block").text);
}

void hs_check_valgrind_summary(HsBuilder *builder, const HsRequests *requests, const char *text)
{
    uint64_t stated[3] = {0};
    if (matches(text, "in use at exit: # bytes in # blocks", stated)) {
        HsTally live = {builder->slots.count, builder->trace.info.final_live};
        if (stated[0] != live.bytes || stated[1] != live.count)
            disagree(builder, (HsTally){stated[1], stated[0]}, live, "live at exit");
    } else if (matches(text, "total heap usage: # allocs, # frees, # bytes", stated)) {
        if (!is_within(stated[0], requests->met.count, requests->failed.count) ||
            !is_within(stated[2], requests->met.bytes, requests->failed.bytes))
            disagree(builder, (HsTally){stated[0], stated[2]}, requests->met, "allocated");
    }
}
