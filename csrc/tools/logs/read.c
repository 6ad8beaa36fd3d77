/* Reading a trace: recognising its format, and feeding that the lines.
 *
 * A .rep file and the logs of glibc and valgrind have a strict reader each. Since what they start
 * with may look like a device's log, and the other way round, the reader of those sees every line
 * too, until a strict one has found an operation. */
#include "core/base/lines.h"
#include "tools/logs/capture.h"
#include "tools/logs/log.h"
#include "tools/trace/mending.h"

#include <string.h>

enum {
    MOST_HEADER_NUMBERS = 4,
    MOST_UNRECOGNIZED_LINES = 10000,
    MOST_LINES_WITHOUT_CALLS = 1000000
};

extern const HsFormat hs_rep_format, hs_mtrace_format, hs_valgrind_format;

static const HsFormat *const formats[] = {&hs_valgrind_format, &hs_mtrace_format, &hs_rep_format};

/* The format of a line, or NULL. */
static const HsFormat *recognize(const char *line)
{
    for (size_t i = 0; i < HS_COUNT(formats); i++)
        if (formats[i]->recognizes(line))
            return formats[i];
    return NULL;
}

static bool is_lone_number(const char *line)
{
    line = hs_skip_blanks(line);
    line += *line == '-';
    return hs_is_digit(*line) && hs_is_blank_or_comment(line + strspn(line, "0123456789."));
}

typedef struct {
    HsLines lines;
    HsReading strict;
    const HsFormat *format; /* of `strict`, while it is reading */
    bool searching;         /* for that */
    unsigned numbers;
    uint64_t title_line;
    bool captured; /* the title is none, but a line of mtrace's behind a prompt or a time stamp */
    uint64_t stray_line; /* the first that a strict reader cannot have */
    HsError stray;
    bool blames_stray; /* if the file is no device's log either */
    HsLog log;
} Loader;

static bool has_operations(const HsReading *reading)
{
    return reading->builder.trace.operations.count > 0;
}

/* Looks for the first line of a strict format. Before it may stand a title and a .rep file's lone
 * numbers; anything else only if the format stands between other output. */
static HsStatus search(Loader *loader, char *line, HsError *error)
{
    uint64_t number = loader->lines.number;
    hs_text_tidy(line);
    const HsFormat *format = recognize(line);
    if (loader->lines.binary && !loader->blames_stray) {
        hs_say(&loader->stray, HS_NOT_TEXT);
        loader->stray_line = number;
        loader->blames_stray = true;
    }
    loader->captured |= loader->title_line + 1 == number && loader->log.like_mtrace;
    loader->searching =
        !format && (number <= MOST_UNRECOGNIZED_LINES || !has_operations(&loader->log.reading));
    if (format && loader->stray_line && !format->mixed) {
        loader->blames_stray = true;
    } else if (format == &hs_mtrace_format && loader->captured) {
        return HS_OK;
    } else if (format) {
        loader->format = format;
        loader->strict.builder.trace.info.format = format->name;
        if (!(loader->strict.state = calloc(1, format->state_size)))
            return HS_OUT_OF_MEMORY(error);
    } else if (!loader->stray_line && !hs_is_blank_or_comment(line)) {
        if (is_lone_number(line) ? ++loader->numbers > MOST_HEADER_NUMBERS
                                 : loader->title_line || loader->numbers) {
            loader->stray_line = number;
            hs_say(&loader->stray, "expected an operation, found '%.30s'", line);
        }
        loader->title_line = number;
    }
    return HS_OK;
}

/* Only a line that fails is tidied and tried again, so a clean file pays nothing for that. */
static inline HsStatus read_line(HsReading *reading, const HsFormat *format, char *line,
                                 HsError *error)
{
    if (format->mixed)
        hs_text_tidy(line);
    HsStatus status = format->read(reading, line, error);
    if (status != HS_INVALID)
        return status;
    size_t length = strlen(line);
    hs_text_tidy(line);
    return strlen(line) == length ? status : format->read(reading, line, error);
}

/* Words the gaps that the builder mended, whatever the format. */
static void warn_of_gaps(HsTrace *trace)
{
    const HsTraceInfo *info = &trace->info;
    if (info->unknown_frees)
        hs_warn(&trace->warnings, "unknown_frees", 0,
                "dropped %s of an address that the log never allocated",
                hs_counted(info->unknown_frees, "free").text);
    if (info->missing_frees)
        hs_warn(&trace->warnings, "missing_frees", 0,
                "supplied %s that the log lacks: an address was allocated while live",
                hs_counted(info->missing_frees, "free").text);
    if (info->cut_line)
        hs_warn(&trace->warnings, "cut_line", 0, "dropped line %" PRIu64 ", which is cut off",
                info->cut_line);
}

/* Leaves the file to the reader of devices' logs, if it may be one, after a malformed line. */
HS_RARE static HsStatus give_way(Loader *loader, const char *line, const HsError *cause)
{
    HsReading *strict = &loader->strict;
    if (loader->format == &hs_mtrace_format) {
        if (hs_capture_is_plain(line) && !hs_mtrace_is_other_output(strict->state, line))
            return HS_INVALID;
        if (has_operations(strict))
            hs_log_take_over(&loader->log, strict);
    } else if (loader->format->mixed || has_operations(strict)) {
        return HS_INVALID;
    }
    loader->format = NULL;
    loader->stray = *cause;
    loader->stray_line = loader->lines.number;
    loader->blames_stray = true;
    return HS_OK;
}

static inline HsStatus read_strictly(Loader *loader, char *line, HsError *error)
{
    const HsLines *lines = &loader->lines;
    loader->strict.builder.line = lines->number;
    HsStatus status = lines->binary ? HS_FAIL(error, HS_INVALID, HS_NOT_TEXT)
                                    : read_line(&loader->strict, loader->format, line, error);
    if (status != HS_INVALID)
        return status;
    if (lines->binary || !loader->format->recorded || !lines->unterminated)
        return give_way(loader, line, error);
    loader->strict.builder.trace.info.cut_line = lines->number;
    return HS_OK;
}

static HsStatus read_lines(Loader *loader, HsError *error)
{
    HsLines *lines = &loader->lines;
    HsStatus status;
    char *line;
    while ((status = hs_lines_next(lines, &line, error)) == HS_OK) {
        if (loader->searching)
            HS_TRY(search(loader, line, error));
        if (loader->format)
            HS_TRY(read_strictly(loader, line, error));
        const HsFormat *format = loader->format;
        if (format &&
            (has_operations(&loader->strict) || (format->mixed && recognize(line) == format)))
            continue;
        HS_TRY(hs_log_read(&loader->log, line, lines->number, lines->unterminated, error));
        if (lines->number > MOST_LINES_WITHOUT_CALLS && !format &&
            !has_operations(&loader->log.reading))
            return loader->blames_stray || loader->log.format || loader->log.dumped
                       ? HS_OK
                       : HS_FAIL(error, HS_NOT_FOUND,
                                 "no operations found in the first 1,000,000 lines");
    }
    return status == HS_NOT_FOUND ? HS_OK : status;
}

/* Says why a file that no reader took is no trace. */
static HsStatus refuse(Loader *loader, HsError *error)
{
    if (loader->blames_stray) {
        loader->lines.number = loader->stray_line;
        *error = loader->stray;
        return HS_INVALID;
    }
    return HS_FAIL(error, HS_NOT_FOUND,
                   "no operations found; expected a .rep file, an mtrace log, a valgrind "
                   "--trace-malloc=yes log or a device's log; for a wording of your own, give "
                   "patterns (--pattern)");
}

/* Reads the input, and points to the reading that has its trace. */
static HsStatus read_all(Loader *loader, HsReading **chosen, HsError *error)
{
    HsLog *log = &loader->log;
    HS_TRY(hs_log_begin(log, &loader->strict.options, error));
    loader->searching = !log->format;
    HS_TRY(read_lines(loader, error));
    loader->lines.number = 0;
    const char *if_empty = log->format == HS_LOG_PATTERNS ? "no line matches the patterns"
                                                          : "no request in the log succeeded";
    if (loader->format && (has_operations(&loader->strict) || !has_operations(&log->reading))) {
        if_empty = loader->format->if_empty;
        if (!loader->format->mixed)
            hs_log_yield(log, &loader->strict);
        if (loader->format->finish)
            loader->format->finish(&loader->strict);
    } else if (log->format || log->dumped) {
        *chosen = &log->reading;
        hs_log_finish(log);
    } else {
        return refuse(loader, error);
    }
    HsTrace *trace = &(*chosen)->builder.trace;
    warn_of_gaps(trace);
    HS_TRY(hs_mend(&(*chosen)->builder, loader->strict.options.overhead, error));
    HS_TRY(hs_warnings_finish(&trace->warnings, error));
    const HsWarning *warning = hs_trace_warning(trace, 0);
    HS_REQUIRE(trace->operations.count > 0, "no operations found; %s",
               warning ? warning->message : if_empty);
    return HS_OK;
}

HsStatus hs_trace_load(HsSource source, const HsLoadOptions *options, HsTrace **trace,
                       uint64_t *line, HsError *error)
{
    Loader *loader = calloc(1, sizeof *loader);
    *line = 0;
    if (!loader)
        return HS_OUT_OF_MEMORY(error);
    HsError unwanted;
    HsReading *chosen = &loader->strict;
    loader->lines = (HsLines){.source = source, .marks_nuls = true};
    loader->strict.options = *options;
    HsStatus status = read_all(loader, &chosen, error ? error : &unwanted);
    *line = loader->lines.number;
    HsReading *other = chosen == &loader->strict ? &loader->log.reading : &loader->strict;
    hs_builder_finish(&other->builder, HS_STOPPED, NULL, NULL);
    status = hs_builder_finish(&chosen->builder, status, trace, error);
    free(loader->lines.text.at);
    free(loader->strict.state);
    free(loader);
    return status;
}

HsStatus hs_trace_read(HsSource source, uint64_t pid, HsTrace **trace, uint64_t *line,
                       HsError *error)
{
    HsStatus status = hs_trace_load(source, &(HsLoadOptions){.pid = pid}, trace, line, error);
    return status == HS_NOT_FOUND && !*line ? HS_INVALID : status;
}
