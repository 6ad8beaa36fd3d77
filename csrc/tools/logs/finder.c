#include "tools/logs/finder.h"

#include <string.h>

static void add_row(HsFinder *finder, HsWording row)
{
    uint64_t bit = UINT64_C(1) << finder->row_count;
    for (int c = 1; c < 256; c++)
        if (hs_pattern_may_start(&finder->patterns[finder->row_count], (char)c))
            finder->starting_with[c] |= bit;
    finder->of_format[row.format] |= bit;
    finder->rows[finder->row_count++] = row;
}

HsStatus hs_finder_begin(HsFinder *finder, const HsLoadOptions *options, HsError *error)
{
    static const char *const names[] = {"failed", "realloc", "alloc", "free"};
    static const HsMeaning meanings[] = {HS_SAYS_FAILED, HS_SAYS_ALLOC, HS_SAYS_ALLOC,
                                         HS_SAYS_FREE};
    const HsPatterns *given = &options->patterns;
    const char *texts[] = {options->failed_line, given->realloc_line, given->alloc_line,
                           given->free_line};
    for (size_t i = 0; i < HS_COUNT(texts); i++) {
        if (!texts[i])
            continue;
        HS_REQUIRE(given->alloc_line || given->realloc_line,
                   "the patterns need one for alloc or realloc");
        HS_TRY(hs_pattern_compile(&finder->patterns[finder->row_count], names[i], texts[i], error));
        add_row(finder, (HsWording){HS_LOG_PATTERNS, meanings[i], texts[i]});
    }
    for (size_t i = 0; i < hs_wording_count; i++) {
        if (finder->of_format[HS_LOG_PATTERNS] && hs_wordings[i].format)
            continue;
        hs_pattern_builtin(&finder->patterns[finder->row_count], hs_wordings[i].pattern);
        add_row(finder, hs_wordings[i]);
    }
    return HS_OK;
}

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
static bool is_sign(const HsLogLine *line, const char *at)
{
    const char *end;
    const char *word = word_before(line->text, at, &end);
    if (at > line->text && (!strchr(" \t])}>:;,|", at[-1]) || at[-1] == *at))
        return false;
    uint64_t address;
    if (word[0] != '0' || word[1] != 'x' || hs_logged_address(word, &address) != end)
        return true;
    return *word_before(line->text, word, &end) == '@';
}

/* Whether no word lies between `at` and the line's start, or a time of day such as 12:00:01Z. */
static bool is_first_word(const HsLogLine *line, const char *at)
{
    for (; at > line->text; at--) {
        bool after_digit = at - 1 > line->text && hs_is_digit(at[-2]);
        if (after_digit && at[-1] == ':' && hs_is_digit(*at))
            return true;
        if (hs_is_letter(at[-1]) && !(after_digit && at[-1] == 'Z'))
            return false;
    }
    return true;
}

static bool may_stand_at(const HsWording *row, const HsLogLine *line, const char *at)
{
    if (row->format == HS_LOG_MTRACE)
        return is_sign(line, at);
    if (row->format == HS_LOG_ANDROID)
        return at > line->text && hs_is_digit(at[-1]);
    return row->meaning != HS_SAYS_MAYBE_RESTART || is_first_word(line, at);
}

/* The end of a call at `at` whose result stands before it, as in "0x1000 = malloc(40)"; or NULL. In
 * "a = malloc(40)" that is a variable. */
HS_RARE static const char *match_result_before(HsLogLine *line, const char *at)
{
    const char *end;
    word_before(line->end, at, &end);
    if (end - line->end > 2 && end[-2] == '<' && (end[-1] == '-' || end[-1] == '='))
        end--;
    else if (end == line->end || end[-1] != '=')
        return NULL;
    word_before(line->end, end - 1, &end);
    const char *start = end - (end > line->end && end[-1] == ')');
    while (start > line->end && hs_is_word(start[-1]))
        start--;
    start -= start > line->end && start[-1] == '(' && end[-1] == ')';
    bool found = hs_logged_result(start, &line->call) == end && !hs_is_short_address(&line->call);
    return found ? line->call.closed : NULL;
}

bool hs_find_call(const HsFinder *finder, uint64_t rows, HsLogLine *line)
{
    for (const char *at = line->end; *at; at++) {
        uint64_t left = finder->starting_with[(unsigned char)*at] & rows;
        if (!left || (at > line->text && hs_is_word(*at) && hs_is_word(at[-1])))
            continue;
        for (; left; left &= left - 1) {
            int i = (int)hs_lowest_bit(left);
            line->call = (HsLogged){.count = 1};
            const char *end = hs_pattern_match(&finder->patterns[i], at, &line->call);
            if (!(end || line->call.begun) || !may_stand_at(&finder->rows[i], line, at))
                continue;
            if (!end && line->call.closed)
                end = match_result_before(line, at);
            if (end) {
                line->row = &finder->rows[i];
                line->start = at;
                line->end = end;
                return true;
            }
            line->begun = true;
        }
    }
    return false;
}

bool hs_find_caller(HsLogLine *line)
{
    HsLogFormat format = line->row->format;
    const char *start = NULL;
    const char *end = NULL;
    if (format == HS_LOG_MTRACE) {
        word_before(line->text, line->start, &end);
        start = memchr(line->text, '@', (size_t)(end - line->text));
        start = start && start + 1 < end && start[1] == ' ' ? start + 2 : NULL;
    } else if (format == HS_LOG_CALLS && !line->call.caller) { /* ltrace -i */
        start = word_before(line->text, line->start, &end);
        if (end == line->start)
            start = word_before(line->text, start, &end);
        start = strncmp(start, "[0x", 3) == 0 && *--end == ']' ? start + 1 : NULL;
    } else if (format == HS_LOG_SYSVIEW && (start = strstr(line->end, " by:"))) {
        start = hs_skip_blanks(start + 4);
        end = line->end = start + strlen(start);
        if (!*start)
            return line->call.address != 0;
    }
    if (start) {
        line->call.caller = start;
        line->call.caller_length = (size_t)(end - start);
    }
    return false;
}

bool hs_is_library_frame(const char *frame)
{
    static const char *const places[] = {"components/heap/",
                                         "components/esp_libc/",
                                         "components/cxx/",
                                         "components/app_trace/",
                                         "newlib/",
                                         "picolibc/",
                                         "libc/",
                                         "libstdc++-v3/",
                                         "include/c++/",
                                         "portable/memmang/",
                                         "heap_caps.c:",
                                         "heap_caps_base.c:",
                                         "heap_trace.inc:",
                                         "heap_idf.c:",
                                         "??:"};
    for (const char *part = frame; *part; part += strcspn(part, "/\\ "), part += *part != '\0') {
        char first = hs_lower(*part);
        for (size_t i = 0; i < HS_COUNT(places); i++) {
            const char *place = places[i];
            if (*place != first)
                continue;
            for (const char *at = part; *place && *place == (*at == '\\' ? '/' : hs_lower(*at));
                 at++)
                place++;
            if (!*place)
                return true;
        }
    }
    return false;
}

uint64_t hs_find_pid(const HsLogLine *line)
{
    const char *at = line->text;
    uint64_t pid;
    if (*at == '[' && hs_skip_word(&at, "[pid"))
        return hs_logged_size(hs_skip_blanks(at), &pid) ? pid : 0;
    return 0;
}

/* ---- Calls in no known wording ---- */

/* Whether what ends at the bracket is named like one of malloc's kin. */
static bool names_call(const char *text, const char *bracket)
{
    static const char *const endings[] = {"alloc", "alloc_r", "allocarray", "align",   "align_r",
                                          "free",  "free_r",  "strdup",     "strndup", "_znwm",
                                          "_znam", "_znwj",   "_znaj"};
    for (size_t i = 0; i < HS_COUNT(endings); i++) {
        const char *name = bracket - hs_min(strlen(endings[i]), (size_t)(bracket - text));
        if (hs_skip_word(&name, endings[i]))
            return true;
    }
    return false;
}

bool hs_has_unknown_call(const char *text)
{
    uint64_t number;
    for (const char *at = text; (at = strchr(at, '(')); at++) {
        const char *end = hs_logged_address(at + 1, &number);
        bool has_argument = at[1] == '"' || hs_is_digit(at[1]) || (end && !hs_is_word(*end));
        if (has_argument && names_call(text, at))
            return true;
    }
    return false;
}

bool hs_has_unknown_free(const char *text, const HsMap *live)
{
    bool said = false;
    for (const char *at = text; *at; at++) {
        const char *word = at;
        uint64_t address;
        if (!said)
            said = (hs_lower(*at) == 'f' && hs_skip_word(&word, "free")) ||
                   (hs_lower(*at) == 'd' && hs_skip_word(&word, "delete"));
        else if (!hs_is_word(at[-1]) && (word = hs_logged_address(at, &address)) &&
                 !hs_is_word(*word) && hs_map_get(live, address) != HS_NONE)
            return true;
    }
    return false;
}
