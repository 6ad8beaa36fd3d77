/* glibc's mtrace log. Any line may begin with "@ caller[address]".
 *
 *   + ADDRESS SIZE     malloc and its kin; (nil) if it failed
 *   - ADDRESS          free
 *   < ADDRESS          realloc, whose result is on the next line:
 *   > ADDRESS SIZE
 *   ! ADDRESS SIZE     a realloc that failed
 *   = Start, = End */
#include "trace/format.h"

#include <string.h>

static const char *skip_caller(const char *line)
{
    line = hs_skip_blanks(line);
    if (*line != '@')
        return line;
    const char *bracket = strrchr(line, ']');
    line = hs_skip_blanks(line + 1);
    return hs_skip_blanks(bracket ? bracket + 1 : line + strcspn(line, " \t"));
}

static bool recognizes(const char *line)
{
    const char *at = skip_caller(line);
    if (hs_skip_word(&at, "="))
        return hs_skip_word(&at, "start");
    return *at && strchr("+-<>!", *at++) && (hs_skip_word(&at, "0x") || hs_skip_word(&at, "(nil)"));
}

static HsStatus read(HsReading *reading, const char *line, HsError *error)
{
    const char *at = skip_caller(line);
    if (hs_is_blank_or_comment(line) || *at == '=')
        return HS_OK;
    char sign = *at++;
    HS_REQUIRE(sign, "the line ends where an operation should be");
    HS_REQUIRE(strchr("+-<>!", sign), "unknown operation '%.*s'; expected +, -, <, > or !",
               (int)hs_min(20, strcspn(at - 1, " \t")), at - 1);
    uint64_t address = 0;
    uint64_t size = 0;
    if (!hs_skip_word(&at, "(nil)"))
        HS_TRY(hs_scan_number(&at, "an address", &address, error));
    if (sign != '-' && sign != '<')
        HS_TRY(hs_scan_number(&at, "a size", &size, error));
    HS_TRY(hs_scan_end(at, error));
    HS_REQUIRE(reading->pending || sign != '>', "'>' without the '<' that starts a realloc");
    HS_REQUIRE(!reading->pending || sign == '>', "expected the '>' that ends the realloc above");

    reading->pending = sign == '<';
    if (sign == '<')
        reading->pending_from = address;
    if (sign == '<' || sign == '!' || !address)
        return HS_OK;
    if (sign == '-')
        return hs_builder_call(&reading->builder, address, 0, 0, error);
    return hs_builder_call(&reading->builder, sign == '>' ? reading->pending_from : 0, address,
                           size, error);
}

const HsFormat hs_mtrace_format = {.name = "mtrace",
                                   .recorded = true,
                                   .recognizes = recognizes,
                                   .read = read,
                                   .if_empty = "the program allocated nothing after mtrace()"};
