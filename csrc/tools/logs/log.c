#include "tools/logs/log.h"

#include "tools/logs/capture.h"
#include "tools/trace/mending.h"

#include <string.h>

HsStatus hs_log_begin(HsLog *log, const HsLoadOptions *options, HsError *error)
{
    log->reading.options = *options;
    HS_TRY(hs_finder_begin(&log->finder, options, error));
    log->format = log->finder.of_format[HS_LOG_PATTERNS] ? HS_LOG_PATTERNS : HS_LOG_ANY;
    return HS_OK;
}

void hs_log_take_over(HsLog *log, HsReading *mtrace)
{
    hs_builder_finish(&log->reading.builder, HS_STOPPED, NULL, NULL);
    log->reading = *mtrace;
    log->mtrace = *(const HsMtrace *)mtrace->state;
    log->format = HS_LOG_MTRACE;
    log->reading.state = NULL;
    log->caller_line = log->unfinished_count = 0;
    mtrace->builder = (HsBuilder){.line = 0};
}

static void warn_other_format(HsTrace *trace, uint64_t line, HsLogFormat found, const char *own)
{
    hs_warn(&trace->warnings, "other_format", line,
            "left out a call in the format %s, from a log in %s", hs_log_names[found], own);
}

void hs_log_yield(const HsLog *log, HsReading *strict)
{
    HsTrace *trace = &strict->builder.trace;
    if (log->first_line && strcmp(hs_log_names[log->format], trace->info.format) != 0)
        warn_other_format(trace, log->first_line, log->format, trace->info.format);
}

/* ---- Entering a call ---- */

static void warn_unreadable(HsLog *log, const char *text)
{
    HsError quote;
    hs_say(&quote, "%.60s", hs_skip_blanks(text));
    HS_WARN(&log->reading.builder, "unreadable",
            "left out a line that looks like a call but cannot be read: '%s'", quote.message);
}

static void suspect_restart(HsBuilder *builder, const char *sign)
{
    HS_WARN(builder, "maybe_restart",
            "the device may have restarted, and its runs are then mixed in one heap: %s; if so, "
            "cut the log there",
            sign);
}

static HsStatus request(HsLog *log, uint64_t old, uint64_t address, uint64_t size, HsError *error)
{
    HsBuilder *builder = &log->reading.builder;
    if (!address && size)
        return hs_builder_fail(builder, old, size, error);
    uint64_t missing_frees = builder->trace.info.missing_frees;
    HS_TRY(hs_builder_logged_call(builder, old, address, size, error));
    if (builder->trace.info.missing_frees > missing_frees)
        suspect_restart(builder, "a live address is allocated again");
    return HS_OK;
}

static HsUnfinished *unfinished_of(HsLog *log, uint64_t pid)
{
    for (size_t i = log->unfinished_count; i--;)
        if (log->unfinished[i].pid == pid)
            return &log->unfinished[i];
    return NULL;
}

/* A realloc that hands over to malloc is logged twice, and the inner call has been entered. */
static HsStatus resume(HsLog *log, HsLogLine *line, HsError *error)
{
    HsUnfinished *found = unfinished_of(log, hs_find_pid(line));
    line->begun |= !found;
    if (!found)
        return HS_OK;
    HsUnfinished call = *found;
    memmove(found, found + 1,
            (size_t)(log->unfinished + --log->unfinished_count - found) * sizeof *found);
    if ((found = unfinished_of(log, call.pid)))
        found->inner = line->call.address;
    if (call.inner && call.inner == line->call.address)
        return HS_OK;
    log->reading.builder.site = call.site;
    return request(log, call.old, line->call.address, call.size, error);
}

/* A log prints its addresses alike, so a short one among long ones is a word or an error's number.
 */
static bool is_address(HsLog *log, const HsLogged *call)
{
    bool is_short = hs_is_short_address(call);
    if (log->long_addresses)
        return !is_short;
    if (!log->short_line) {
        log->short_line = is_short ? log->reading.builder.line : 0;
        log->long_addresses = !is_short;
    } else if (!call->digits || call->digits >= 8) {
        hs_warn(&log->reading.builder.trace.warnings, "short_address", log->short_line,
                "took a result for an address, but it is shorter than later ones and may be an "
                "error's number");
        log->long_addresses = true;
    }
    return true;
}

/* Whether one of the last few operations had the address. Other threads may come in between. */
static bool is_recent(const HsBuilder *builder, uint64_t address)
{
    size_t count = builder->addresses.count;
    for (size_t i = count; i && count - i < 8; i--)
        if (builder->addresses.at[i - 1] == address)
            return true;
    return false;
}

/* Whether a wrapper such as new only repeats what malloc has just logged. */
static bool repeats_request(HsLog *log, const HsLogged *call)
{
    const HsBuilder *builder = &log->reading.builder;
    const HsTrace *trace = &builder->trace;
    const HsFailure *failure = hs_trace_failure(trace, trace->failures.count - 1);
    bool repeats = call->address ? hs_map_get(&builder->slots, call->address) != HS_NONE &&
                                       is_recent(builder, call->address)
                                 : failure && failure->line + 1 == builder->line &&
                                       failure->size == call->size * call->count;
    repeats &= log->unwrapped > 0;
    log->unwrapped = repeats ? log->unwrapped - 1 : 0;
    log->doubled |= repeats;
    return repeats;
}

static HsStatus enter_free(HsLog *log, HsLogLine *line, HsError *error)
{
    HsBuilder *builder = &log->reading.builder;
    uint64_t address = line->call.old ? line->call.old : line->call.address;
    if (!address && log->format == HS_LOG_CSV) /* it may be in a column that is not known */
        line->begun |= hs_has_unknown_free(line->text, &builder->slots);
    if (log->doubled && hs_map_get(&builder->slots, address) == HS_NONE &&
        is_recent(builder, address))
        return HS_OK;
    return hs_builder_logged_call(builder, address, 0, 0, error);
}

static HsStatus enter_request(HsLog *log, HsLogLine *line, HsError *error)
{
    const HsLogged *call = &line->call;
    HsBuilder *builder = &log->reading.builder;
    uint64_t size;
    if (hs_multiply_overflows(call->size, call->count, &size))
        size = UINT64_MAX;
    bool impossible = call->address && size > INT64_MAX - builder->trace.info.final_live;
    if (impossible || (call->address && !is_address(log, call)) ||
        (call->unfinished && log->unfinished_count == HS_MAX_UNFINISHED)) {
        line->begun = true;
        return HS_OK;
    }
    log->format = line->row->format;
    log->first_line = log->first_line ? log->first_line : builder->line;
    log->caller_line = hs_find_caller(line) ? builder->line + 1 : 0;
    log->in_library = false;
    HS_TRY(hs_note_caller(&log->reading, call->caller, call->caller_length, error));
    if (call->unfinished) {
        log->unfinished[log->unfinished_count++] =
            (HsUnfinished){hs_find_pid(line), call->old, size, builder->site, 0};
        return HS_OK;
    }
    HsUnfinished *outer = log->unfinished_count ? unfinished_of(log, hs_find_pid(line)) : NULL;
    if (outer)
        outer->inner = call->address;
    return request(log, call->old, call->address, size, error);
}

static bool is_followed(HsLog *log, const HsLogLine *line)
{
    uint64_t pid = line->row->format == HS_LOG_CALLS ? hs_find_pid(line) : 0;
    if (!pid || log->reading.options.pid)
        return !pid || pid == log->reading.options.pid;
    if (log->pid && pid != log->pid)
        HS_WARN(&log->reading.builder, "processes",
                "the calls of several pids are read as one heap, which is right for threads; for "
                "processes, choose one by its pid");
    log->pid = pid;
    return true;
}

static HsStatus restart(HsLog *log, HsError *error)
{
    HsBuilder *builder = &log->reading.builder;
    log->repeating = log->mtrace.resizing = false;
    if (!builder->trace.operations.count)
        return HS_OK;
    HS_WARN(builder, "restart",
            "the device restarted; its runs are read one after the other, with all blocks freed "
            "in between");
    return hs_builder_release_all(builder, error);
}

static HsStatus enter(HsLog *log, HsLogLine *line, HsError *error)
{
    HsBuilder *builder = &log->reading.builder;
    HsLogged *call = &line->call;
    if ((log->repeating && line->row->format) || !is_followed(log, line))
        return HS_OK;
    switch (line->row->meaning) {
    case HS_SAYS_ALLOC:
        log->unwrapped++;
        return enter_request(log, line, error);
    case HS_SAYS_NEW:
        return repeats_request(log, call) ? HS_OK : enter_request(log, line, error);
    case HS_SAYS_FAILED:
        line->begun = false; /* another pattern may have matched the line's start */
        return enter_request(log, line, error);
    case HS_SAYS_FREE:
        return enter_free(log, line, error);
    case HS_SAYS_BEGUN:
        line->begun |= log->mtrace.resizing;
        log->mtrace = (HsMtrace){.resizing = true, .from = call->old};
        return HS_OK;
    case HS_SAYS_ENDED:
        line->begun |= !log->mtrace.resizing;
        if (!log->mtrace.resizing)
            return HS_OK;
        log->mtrace.resizing = false;
        call->old = log->mtrace.from;
        return enter_request(log, line, error);
    case HS_SAYS_RESUMED:
        return resume(log, line, error);
    case HS_SAYS_RESTART:
        return restart(log, error);
    case HS_SAYS_MAYBE_RESTART:
        if (builder->slots.count)
            suspect_restart(builder, "a line speaks of a reset or a boot");
        return HS_OK;
    case HS_SAYS_REPORT:
        log->repeating = log->format == HS_LOG_SYSVIEW;
        if (!log->format)
            HS_WARN(builder, "report",
                    "this report lists only the blocks that were never freed; run "
                    "sysviewtrace_proc.py with -p for every call");
        return HS_OK;
    default:
        log->dumped = true;
        HS_WARN(builder, "standalone",
                "ESP-IDF's standalone heap dump does not say when blocks were freed, so it is not "
                "read; trace to the host with SystemView, and use what sysviewtrace_proc.py -p "
                "prints");
        return HS_OK;
    }
}

/* ---- Lines ---- */

static HsStatus enter_all(HsLog *log, uint64_t rows, HsLogLine *line, HsError *error)
{
    while (hs_find_call(&log->finder, rows, line)) {
        HS_TRY(enter(log, line, error));
        if (line->row->format)
            rows &= log->finder.of_format[line->row->format];
    }
    return HS_OK;
}

static HsStatus read_csv(HsLog *log, HsLogLine *line, HsError *error)
{
    static const HsWording rows[] = {{HS_LOG_CSV, HS_SAYS_ALLOC, ""},
                                     {HS_LOG_CSV, HS_SAYS_FREE, ""}};
    HsMeaning meaning;
    line->call = (HsLogged){.count = 1};
    HsBuilder *builder = &log->reading.builder;
    if (!hs_csv_row(&log->csv, line->text, builder, &meaning, &line->call)) {
        line->begun = line->call.begun;
        return HS_OK;
    }
    HS_REQUIRE(!log->csv.fraction_line || log->csv.point != HS_POINT_GROUPS,
               "the size on line %" PRIu64 " ends in .000, and this one has no fraction; write the "
               "sizes without points",
               log->csv.fraction_line);
    line->row = &rows[meaning == HS_SAYS_FREE];
    return enter(log, line, error);
}

/* The site is the first frame outside the libraries, or else the first of all. */
static HsStatus read_frame(HsLog *log, const char *text, HsError *error)
{
    HsBuilder *builder = &log->reading.builder;
    HsTrace *trace = &builder->trace;
    const char *end = strstr(text, " (discriminator ");
    end = end ? end : text + strlen(text);
    const char *number = end;
    while (number > text && (hs_is_digit(number[-1]) || number[-1] == '?'))
        number--;
    bool later = log->in_library;
    if (later && (number == text || number == end || number[-1] != ':'))
        return HS_OK;
    log->in_library = hs_is_library_frame(text);
    log->caller_line += log->in_library;
    if (later && log->in_library)
        return HS_OK;
    HS_TRY(hs_note_caller(&log->reading, text, (size_t)(end - text), error));
    if (!HS_EXTEND(trace->site_of, trace->operations.count))
        return HS_OUT_OF_MEMORY(error);
    trace->site_of.at[trace->operations.count - 1] = builder->site;
    return HS_OK;
}

/* Reads a line that has no call in the log's format, or any line until that is known. */
HS_RARE static HsStatus read_other(HsLog *log, HsLogLine *line, bool names_caller, HsError *error)
{
    HsBuilder *builder = &log->reading.builder;
    if ((!log->format || log->format == HS_LOG_CSV) && hs_csv_header(&log->csv, line->text)) {
        if (builder->slots.count)
            suspect_restart(builder, "the header row comes again");
        log->format = HS_LOG_CSV;
        line->begun = false;
        return HS_OK;
    }
    HS_TRY(
        enter_all(log, log->format ? log->finder.of_format[HS_LOG_ANY] : UINT64_MAX, line, error));
    if (line->row)
        return HS_OK;
    const char *text = hs_skip_blanks(line->text);
    if (names_caller && *text && !line->begun)
        return read_frame(log, text, error);
    HsLogLine foreign = {.text = text, .end = text};
    if (log->format && hs_find_call(&log->finder, ~log->finder.of_format[log->format], &foreign))
        warn_other_format(&builder->trace, builder->line, foreign.row->format,
                          hs_log_names[log->format]);
    else if (log->format != HS_LOG_PATTERNS)
        line->begun |= hs_has_unknown_call(text) || hs_has_unknown_free(text, &builder->slots);
    return HS_OK;
}

HsStatus hs_log_read(HsLog *log, char *text, uint64_t number, bool unterminated, HsError *error)
{
    HsBuilder *builder = &log->reading.builder;
    bool garbled = !hs_capture_is_plain(text) && hs_capture_clean(text);
    bool names_caller = log->caller_line == number && builder->trace.operations.count;
    HsLogLine line = {.text = text, .end = text};
    builder->line = number;
    if (log->format == HS_LOG_CSV)
        HS_TRY(read_csv(log, &line, error));
    else if (log->format)
        HS_TRY(enter_all(log, log->finder.of_format[log->format], &line, error));
    if (!line.row)
        HS_TRY(read_other(log, &line, names_caller, error));

    log->like_mtrace = line.row ? line.row->format == HS_LOG_MTRACE : line.begun;
    if (garbled && line.row && line.row->format)
        HS_WARN(
            builder, "garbled",
            "read a call without its garbled byte; if that replaced a digit, a number is wrong");
    bool spoilt = garbled && !line.row && log->format && strpbrk(text, "0123456789");
    if (line.begun && unterminated)
        builder->trace.info.cut_line = number;
    else if (line.begun || spoilt)
        warn_unreadable(log, text);
    return HS_OK;
}

void hs_log_finish(HsLog *log)
{
    HsTrace *trace = &log->reading.builder.trace;
    size_t waiting = log->unfinished_count + log->mtrace.resizing;
    trace->info.format = hs_log_names[log->format];
    if (waiting)
        hs_warn(&trace->warnings, "no_result", 0, "left out %s without a result",
                hs_counted(waiting, "call").text);
}
