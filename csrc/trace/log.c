#include "trace/log.h"

#include "trace/capture.h"

#include <string.h>

/* A line, and the call that is being read in it. */
typedef struct {
    const char *text, *start, *end;
    HsLogged call;
    const HsWording *row;
    bool begun; /* something looked like a call, and was none */
} Line;

static void add_row(HsLog *log, HsWording row)
{
    uint64_t bit = UINT64_C(1) << log->row_count;
    for (int c = 1; c < 256; c++)
        if (hs_pattern_may_start(&log->patterns[log->row_count], (char)c))
            log->starting_with[c] |= bit;
    log->of_format[row.format] |= bit;
    log->rows[log->row_count++] = row;
}

HsStatus hs_log_begin(HsLog *log, const HsLoadOptions *options, HsError *error)
{
    static const char *const names[] = {"realloc", "alloc", "free"};
    const HsPatterns *given = &options->patterns;
    const char *texts[] = {given->realloc_line, given->alloc_line, given->free_line};
    log->reading.options = *options;
    for (size_t i = 0; i < HS_COUNT(texts); i++) {
        if (!texts[i])
            continue;
        HS_REQUIRE(given->alloc_line || given->realloc_line,
                   "the patterns need one for alloc or realloc");
        HS_TRY(hs_pattern_compile(&log->patterns[log->row_count], names[i], texts[i], error));
        log->format = HS_LOG_PATTERNS;
        add_row(log, (HsWording){log->format, i == 2 ? HS_SAYS_FREE : HS_SAYS_ALLOC, texts[i]});
    }
    for (size_t i = 0; i < hs_wording_count; i++) {
        if (log->format && hs_wordings[i].format)
            continue;
        hs_pattern_builtin(&log->patterns[log->row_count], hs_wordings[i].pattern);
        add_row(log, hs_wordings[i]);
    }
    return HS_OK;
}

void hs_log_take_over(HsLog *log, HsReading *mtrace)
{
    hs_builder_finish(&log->reading.builder, HS_STOPPED, NULL, NULL);
    log->reading = *mtrace;
    log->mtrace = *(const HsMtrace *)mtrace->state;
    log->format = mtrace->builder.trace.operations.count ? HS_LOG_MTRACE : HS_LOG_ANY;
    log->reading.state = NULL;
    log->caller_line = log->unfinished_count = 0;
    mtrace->builder = (HsBuilder){.line = 0};
}

/* ---- Finding a call in a line ---- */

/* The word before `at`, which may be empty; its end is stored. */
static const char *word_before(const char *text, const char *at, const char **end)
{
    while (at > text && at[-1] == ' ')
        at--;
    for (*end = at; at > text && at[-1] != ' ';)
        at--;
    return at;
}

/* An mtrace sign is one that is no part of an arrow or of a range of addresses. */
static bool is_sign(const Line *line, const char *at)
{
    const char *end;
    const char *word = word_before(line->text, at, &end);
    if (at > line->text && !strchr(" \t]):", at[-1]))
        return false;
    uint64_t address;
    if (word[0] != '0' || word[1] != 'x' || hs_logged_address(word, &address) != end)
        return true;
    return *word_before(line->text, word, &end) == '@';
}

static bool is_first_word(const Line *line, const char *at)
{
    while (at > line->text && !hs_is_letter(at[-1]))
        at--;
    return at == line->text;
}

static bool may_stand_at(const HsWording *row, const Line *line, const char *at)
{
    if (row->format == HS_LOG_MTRACE)
        return is_sign(line, at);
    if (row->format == HS_LOG_ANDROID)
        return at > line->text && hs_is_digit(at[-1]);
    return row->meaning != HS_SAYS_MAYBE_RESTART || is_first_word(line, at);
}

/* Finds the next match of one of `rows`, from `line->end` on. None starts inside a word. */
static bool find(const HsLog *log, uint64_t rows, Line *line)
{
    for (const char *at = line->end; *at; at++) {
        uint64_t left = log->starting_with[(unsigned char)*at] & rows;
        if (!left || (at > line->text && hs_is_word(*at) && hs_is_word(at[-1])))
            continue;
        for (; left; left &= left - 1) {
            int i = __builtin_ctzll(left);
            line->call = (HsLogged){.count = 1};
            const char *end = hs_pattern_match(&log->patterns[i], at, &line->call);
            if (!(end || line->call.begun) || !may_stand_at(&log->rows[i], line, at))
                continue;
            if (end) {
                line->row = &log->rows[i];
                line->start = at;
                line->end = end;
                return true;
            }
            line->begun = true;
        }
    }
    return false;
}

/* Such as my_malloc(40), which may be a second word on a call that is logged anyway. */
static bool has_unknown_call(const char *text)
{
    for (const char *at = text; (at = strchr(at, '(')); at++) {
        const char *name = at - hs_min(5, (size_t)(at - text));
        const char *shorter = at - hs_min(4, (size_t)(at - text));
        bool named = hs_skip_word(&name, "alloc(") || hs_skip_word(&name, "align(") ||
                     hs_skip_word(&shorter, "free(");
        if (named && hs_is_digit(at[1]))
            return true;
    }
    return false;
}

/* Finds the caller of the formats that have it apart from the call. */
static void find_caller(HsLog *log, Line *line)
{
    const char *start = NULL;
    const char *end = NULL;
    if (log->format == HS_LOG_MTRACE) {
        word_before(line->text, line->start, &end);
        start = memchr(line->text, '@', (size_t)(end - line->text));
        start = start && start + 1 < end && start[1] == ' ' ? start + 2 : NULL;
    } else if (log->format == HS_LOG_CALLS && !line->call.caller) { /* ltrace -i */
        start = word_before(line->text, line->start, &end);
        if (end == line->start)
            start = word_before(line->text, start, &end);
        start = strncmp(start, "[0x", 3) == 0 && *--end == ']' ? start + 1 : NULL;
    } else if (log->format == HS_LOG_SYSVIEW && (start = strstr(line->end, " by:"))) {
        start = hs_skip_blanks(start + 4);
        end = line->end = start + strlen(start);
        log->caller_line = *start || !line->call.address ? 0 : log->reading.builder.line + 1;
    }
    if (start) {
        line->call.caller = start;
        line->call.caller_length = (size_t)(end - start);
    }
}

/* ---- Entering it ---- */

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
    HS_TRY(hs_builder_call(builder, old, address, size, error));
    if (builder->trace.info.missing_frees > missing_frees)
        suspect_restart(builder, "a live address is allocated again");
    return HS_OK;
}

/* The thread or process that ltrace -f names, or 0. */
static uint64_t pid_of(const Line *line)
{
    const char *at = line->text;
    uint64_t pid;
    if (*at == '[' && hs_skip_word(&at, "[pid"))
        return hs_logged_size(hs_skip_blanks(at), &pid) ? pid : 0;
    return 0;
}

static HsUnfinished *unfinished_of(HsLog *log, uint64_t pid)
{
    for (size_t i = log->unfinished_count; i--;)
        if (log->unfinished[i].pid == pid)
            return &log->unfinished[i];
    return NULL;
}

/* A realloc that hands over to malloc is logged twice, and the inner call has been entered. */
static HsStatus resume(HsLog *log, Line *line, HsError *error)
{
    HsUnfinished *found = unfinished_of(log, pid_of(line));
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

static HsStatus enter_request(HsLog *log, Line *line, HsError *error)
{
    const HsLogged *call = &line->call;
    HsBuilder *builder = &log->reading.builder;
    uint64_t size;
    if (__builtin_mul_overflow(call->size, call->count, &size))
        size = UINT64_MAX;
    bool impossible = call->address && size > INT64_MAX - builder->trace.info.final_live;
    if (impossible || (call->unfinished && log->unfinished_count == HS_MAX_UNFINISHED)) {
        line->begun = true;
        return HS_OK;
    }
    log->format = line->row->format;
    find_caller(log, line);
    HS_TRY(hs_note_caller(&log->reading, call->caller, call->caller_length, error));
    if (call->unfinished) {
        log->unfinished[log->unfinished_count++] =
            (HsUnfinished){pid_of(line), call->old, size, builder->site, 0};
        return HS_OK;
    }
    HsUnfinished *outer = log->unfinished_count ? unfinished_of(log, pid_of(line)) : NULL;
    if (outer)
        outer->inner = call->address;
    return request(log, call->old, call->address, size, error);
}

static bool is_followed(HsLog *log, const Line *line)
{
    uint64_t pid = line->row->format == HS_LOG_CALLS ? pid_of(line) : 0;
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

static HsStatus enter(HsLog *log, Line *line, HsError *error)
{
    HsBuilder *builder = &log->reading.builder;
    HsLogged *call = &line->call;
    if ((log->repeating && line->row->format) || !is_followed(log, line))
        return HS_OK;
    switch (line->row->meaning) {
    case HS_SAYS_ALLOC:
        return enter_request(log, line, error);
    case HS_SAYS_FREE:
        return hs_builder_call(builder, call->old ? call->old : call->address, 0, 0, error);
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

static HsStatus enter_all(HsLog *log, uint64_t rows, Line *line, HsError *error)
{
    while (find(log, rows, line)) {
        HS_TRY(enter(log, line, error));
        if (line->row->format)
            rows &= log->of_format[line->row->format];
    }
    return HS_OK;
}

static HsStatus read_csv(HsLog *log, Line *line, HsError *error)
{
    static const HsWording rows[] = {{HS_LOG_CSV, HS_SAYS_ALLOC, ""},
                                     {HS_LOG_CSV, HS_SAYS_FREE, ""}};
    HsMeaning meaning;
    line->call = (HsLogged){.count = 1};
    if (!hs_csv_row(&log->csv, line->text, &meaning, &line->call)) {
        line->begun = line->call.begun;
        return HS_OK;
    }
    line->row = &rows[meaning == HS_SAYS_FREE];
    return enter(log, line, error);
}

/* Reads a line that has no call in the log's format, or any line until that is known. */
HS_RARE static HsStatus read_other(HsLog *log, Line *line, bool names_caller, HsError *error)
{
    HsBuilder *builder = &log->reading.builder;
    if ((!log->format || log->format == HS_LOG_CSV) && hs_csv_header(&log->csv, line->text)) {
        if (builder->slots.count)
            suspect_restart(builder, "the header row comes again");
        log->format = HS_LOG_CSV;
        line->begun = false;
        return HS_OK;
    }
    HS_TRY(enter_all(log, log->format ? log->of_format[HS_LOG_ANY] : UINT64_MAX, line, error));
    if (line->row)
        return HS_OK;
    const char *text = hs_skip_blanks(line->text);
    if (names_caller && *text && !line->begun) {
        HsTrace *trace = &builder->trace;
        HS_TRY(hs_note_caller(&log->reading, text, strlen(text), error));
        if (!HS_EXTEND(trace->site_of, trace->operations.count))
            return HS_OUT_OF_MEMORY(error);
        trace->site_of.at[trace->operations.count - 1] = builder->site;
        return HS_OK;
    }
    Line foreign = {.text = text, .end = text};
    if (log->format && find(log, ~log->of_format[log->format], &foreign))
        HS_WARN(builder, "other_format", "left out a call in the format %s, from a log in %s",
                hs_log_names[foreign.row->format], hs_log_names[log->format]);
    else if (log->format != HS_LOG_PATTERNS)
        line->begun |= has_unknown_call(text);
    return HS_OK;
}

HsStatus hs_log_read(HsLog *log, char *text, uint64_t number, bool unterminated, HsError *error)
{
    HsBuilder *builder = &log->reading.builder;
    bool garbled = !hs_capture_is_plain(text) && hs_capture_clean(text);
    bool names_caller = log->caller_line == number && builder->trace.operations.count;
    Line line = {.text = text, .end = text};
    builder->line = number;
    if (log->format == HS_LOG_CSV)
        HS_TRY(read_csv(log, &line, error));
    else if (log->format)
        HS_TRY(enter_all(log, log->of_format[log->format], &line, error));
    if (!line.row)
        HS_TRY(read_other(log, &line, names_caller, error));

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
