/* Reading a trace: recognising its format, and feeding that the lines. */
#include "base/lines.h"
#include "trace/format.h"

#include <string.h>

enum { MOST_HEADER_NUMBERS = 4, MOST_UNRECOGNIZED_LINES = 10000 };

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

/* Reads up to the first line of a known format. Before it may stand a title and a .rep file's lone
 * numbers; anything else only if the format stands between other output. */
static HsStatus find_format(HsLines *lines, char **line, const HsFormat **format, HsError *error)
{
    uint64_t first_stray = 0;
    unsigned numbers = 0;
    bool titled = false;
    HsStatus status;
    while ((status = hs_lines_next(lines, line, error)) == HS_OK) {
        hs_text_tidy(*line);
        if ((*format = recognize(*line)) || lines->number > MOST_UNRECOGNIZED_LINES)
            break;
        if (first_stray || hs_is_blank_or_comment(*line))
            continue;
        if (is_lone_number(*line) ? ++numbers > MOST_HEADER_NUMBERS : titled || numbers) {
            first_stray = lines->number;
            hs_say(error, "expected an operation, found '%.30s'", *line);
        }
        titled = true;
    }
    if (status != HS_OK && status != HS_NOT_FOUND)
        return status;
    if (!*format) {
        lines->number = 0;
        return HS_FAIL(error, HS_NOT_FOUND,
                       "no operations found; expected a .rep file, a glibc mtrace log or a "
                       "valgrind --trace-malloc=yes log");
    }
    if (first_stray && !(*format)->mixed) {
        lines->number = first_stray;
        return HS_INVALID;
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

static HsStatus read_all(HsReading *reading, HsLines *lines, HsError *error)
{
    HsTrace *trace = &reading->builder.trace;
    const HsFormat *format = NULL;
    char *line;
    HS_TRY(find_format(lines, &line, &format, error));
    trace->info.format = format->name;
    if (!(reading->state = calloc(1, format->state_size)))
        return HS_OUT_OF_MEMORY(error);
    HsStatus status;
    do {
        reading->builder.line = lines->number;
        status = read_line(reading, format, line, error);
        if (status == HS_INVALID && format->recorded && lines->unterminated)
            trace->info.cut_line = lines->number;
        else
            HS_TRY(status);
    } while ((status = hs_lines_next(lines, &line, error)) == HS_OK);
    if (status != HS_NOT_FOUND)
        return status;
    if (format->finish)
        format->finish(reading);
    warn_of_gaps(trace);
    lines->number = 0;
    HS_TRY(hs_warnings_finish(&trace->warnings, error));
    const HsWarning *warning = hs_trace_warning(trace, 0);
    HS_REQUIRE(trace->operations.count > 0, "no operations found; %s",
               warning ? warning->message : format->if_empty);
    return HS_OK;
}

HsStatus hs_trace_load(HsSource source, const HsLoadOptions *options, HsTrace **trace,
                       uint64_t *line, HsError *error)
{
    HsLines lines = {.source = source};
    HsReading reading = {.options = *options};
    HsStatus status = read_all(&reading, &lines, error);
    free(lines.text.at);
    free(reading.state);
    *line = lines.number;
    return hs_builder_finish(&reading.builder, status, trace, error);
}

HsStatus hs_trace_read(HsSource source, uint64_t pid, HsTrace **trace, uint64_t *line,
                       HsError *error)
{
    HsStatus status = hs_trace_load(source, &(HsLoadOptions){.pid = pid}, trace, line, error);
    return status == HS_NOT_FOUND && !*line ? HS_INVALID : status;
}
