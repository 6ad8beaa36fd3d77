#include "tools/formats/scan.h"

static unsigned digit_value(char c)
{
    unsigned letter = (unsigned)((c | 0x20) - 'a');
    return hs_is_digit(c) ? (unsigned)(c - '0') : letter < 6 ? letter + 10 : 16;
}

HS_RARE HsStatus hs_scan_any_number(const char **text, const char *what, uint64_t *number,
                                    HsError *error)
{
    const char *start = hs_skip_blanks(*text);
    const char *digits = start;
    const char *at = start;
    uint64_t value = 0;
    bool overflow = false;
    if (start[0] == '0' && hs_lower(start[1]) == 'x') {
        for (at = digits = start + 2; digit_value(*at) < 16; at++) {
            overflow |= value >> 60 != 0;
            value = value << 4 | digit_value(*at);
        }
    } else {
        for (; hs_is_digit(*at); at++) {
            overflow |= hs_multiply_overflows(value, 10, &value);
            overflow |= hs_add_overflows(value, (uint64_t)(*at - '0'), &value);
        }
    }
    HS_REQUIRE(*start, "the line ends where %s should be", what);
    HS_REQUIRE(at > digits, "expected %s, found '%.20s'", what, start);
    HS_REQUIRE(!overflow, "the number %.*s overflows 64 bits",
               (int)hs_min(40, (size_t)(at - start)), start);
    *text = at;
    *number = value;
    return HS_OK;
}

HsStatus hs_scan_end(const char *text, HsError *error)
{
    HS_REQUIRE(hs_is_blank_or_comment(text), "unexpected '%.20s' at the end of the line",
               hs_skip_blanks(text));
    return HS_OK;
}
