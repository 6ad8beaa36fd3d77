/* glibc's mtrace log. Any line may begin with "@ caller[address]".
 *
 *   + ADDRESS SIZE     malloc and its kin; (nil) if it failed
 *   - ADDRESS          free
 *   < ADDRESS          realloc, whose result is on the next line:
 *   > ADDRESS SIZE
 *   ! ADDRESS SIZE     a realloc that failed
 *   = Start, = End
 *
 * It names no process. A forked child writes to the same file, starting with its copy of what the
 * parent had buffered, and each writes when its buffer is full, even in the middle of a line. */
#include "tools/formats/format.h"
#include "tools/trace/mending.h"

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

/* In glibc's own log, it may be the rest of a line that another process broke into. */
bool hs_mtrace_is_other_output(const HsMtrace *log, const char *line)
{
    line = hs_skip_blanks(line);
    if (log->has_callers && (strstr(line, "] ") ? strstr(line, "[0x") && !strstr(line, "@ ")
                                                : hs_is_digit(*line) && !strpbrk(line, ":.")))
        return false;
    const char *operand = line + (*line != '\0');
    return *line != '@' && !recognizes(line) && !hs_skip_word(&operand, "0x");
}

static void suspect_fork(HsBuilder *builder, const char *sign)
{
    HS_WARN(builder, "processes",
            "two processes seem to have written this log, and their heaps are mixed: %s; call "
            "muntrace() before fork(), or record with valgrind",
            sign);
}

/* Reads what follows a '='. */
static HsStatus read_mark(HsReading *reading, const char *at, HsError *error)
{
    HsMtrace *log = reading->state;
    log->ended |= hs_skip_word(&at, "end");
    if (!hs_skip_word(&at, "start"))
        return HS_OK;
    log->ended = false;
    if (!reading->builder.trace.operations.count)
        return HS_OK;
    HS_WARN(
        &reading->builder, "restart",
        "two processes wrote this log, as after a fork or a device's restart; they are read one "
        "after the other, with all blocks freed at the second '= Start'");
    return hs_builder_release_all(&reading->builder, error);
}

static HsStatus allocate(HsBuilder *builder, uint64_t address, uint64_t size, HsError *error)
{
    HsTraceInfo *info = &builder->trace.info;
    uint64_t missing_frees = info->missing_frees;
    uint64_t live = info->final_live;
    HS_TRY(hs_builder_logged_call(builder, 0, address, size, error));
    if (info->missing_frees > missing_frees && info->final_live == live)
        suspect_fork(builder, "a live block is allocated again, with the same size");
    return HS_OK;
}

/* `end` is where the operation starts. */
static HsStatus note_caller(HsReading *reading, const char *line, const char *end, HsError *error)
{
    line = hs_skip_blanks(line);
    reading->builder.site = 0;
    if (line == end)
        return HS_OK;
    line = hs_skip_blanks(line + 1);
    while (end > line && (end[-1] == ' ' || end[-1] == '\t'))
        end--;
    return hs_note_caller(reading, line, (size_t)(end - line), error);
}

static HsStatus read_operation(HsReading *reading, const char *line, const char *at, HsError *error)
{
    const char *caller_end = at;
    HsMtrace *log = reading->state;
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
    HS_REQUIRE(log->resizing || sign != '>', "'>' without the '<' that starts a realloc");
    HS_REQUIRE(!log->resizing || sign == '>', "expected the '>' that ends the realloc above");

    log->resizing = sign == '<';
    if (sign == '<')
        log->from = address;
    if (size && (sign == '!' || !address))
        return hs_builder_fail(&reading->builder, sign == '>' ? log->from : address, size, error);
    if (sign == '<' || sign == '!' || !address)
        return HS_OK;
    if (sign == '-')
        return hs_builder_logged_call(&reading->builder, address, 0, 0, error);
    HS_TRY(note_caller(reading, line, caller_end, error));
    if (sign == '>')
        return hs_builder_logged_call(&reading->builder, log->from, address, size, error);
    return allocate(&reading->builder, address, size, error);
}

static HsStatus read(HsReading *reading, const char *line, HsError *error)
{
    HsMtrace *log = reading->state;
    const char *at = skip_caller(line);
    if (hs_is_blank_or_comment(line))
        return HS_OK;
    if (*at == '=')
        return read_mark(reading, at + 1, error);
    HsStatus status = read_operation(reading, line, at, error);
    if (status == HS_INVALID && log->has_callers && error) {
        HsError cause = *error;
        hs_say(error, "%s; did two processes write this log, as after a fork?", cause.message);
    }
    HS_TRY(status);
    log->has_callers |= *line == '@';
    const char *second_caller = strchr(line + 1, '@');
    if (*line == '@' && second_caller && second_caller[1] == ' ')
        suspect_fork(&reading->builder, "one line breaks into another");
    if (log->ended)
        suspect_fork(&reading->builder, "it goes on after '= End'");
    return HS_OK;
}

static void finish(HsReading *reading)
{
    const HsMtrace *log = reading->state;
    if (log->resizing)
        reading->builder.trace.info.cut_line = reading->builder.line;
}

const HsFormat hs_mtrace_format = {.name = "mtrace",
                                   .recorded = true,
                                   .state_size = sizeof(HsMtrace),
                                   .recognizes = recognizes,
                                   .read = read,
                                   .finish = finish,
                                   .if_empty = "the program allocated nothing after mtrace()"};
