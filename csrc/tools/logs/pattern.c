#include "tools/logs/pattern.h"

#include <string.h>

enum { LONGEST_CALLER = 256 };

enum {
    ADDRESS = 1,
    SIZE,
    OLD,
    CALLER,
    LAST_PUBLIC = CALLER,
    COUNT,    /* calloc's other factor */
    ALIGN,    /* a number that is ignored */
    PREFIXED, /* nothing, but an address with 0x or a NULL must follow */
    BEGUN,    /* nothing: from here on, a mismatch is a call that cannot be read */
    OPEN,     /* "(", or ltrace's "@library(" */
    CLOSE,    /* any further arguments, ")", and any "@ caller" */
    RESULT,   /* the same, and the address that was returned */
    END,      /* of the line */
    LAST_FIELD = END
};

static const char *const fields[] = {"",        "{address}", "{size}", "{old}", "{caller}",
                                     "{count}", "{align}",   "{0x}",   "{!}",   "{(}",
                                     "{)}",     "{result}",  "{end}"};

static bool is_field(char code)
{
    return code >= ADDRESS && code <= LAST_FIELD;
}

/* The field that `text` starts with, or 0. */
static char field_at(const char *text, int last)
{
    for (int field = ADDRESS; *text == '{' && field <= last; field++)
        if (strncmp(text, fields[field], strlen(fields[field])) == 0)
            return (char)field;
    return 0;
}

void hs_pattern_builtin(HsPattern *pattern, const char *text)
{
    *pattern = (HsPattern){.any_case = true};
    for (char *code = pattern->code; *text; code++) {
        char field = field_at(text, LAST_FIELD);
        *code = (char)(field ? field : *text);
        text += field ? strlen(fields[(int)field]) : 1;
    }
}

static HsStatus check_fields(const char *name, unsigned found, HsError *error)
{
    bool failed = strcmp(name, "failed") == 0;
    HS_REQUIRE(!failed || !(found >> ADDRESS & 1), "the failed pattern has no {address}");
    unsigned needed = (failed ? 0 : 1U << ADDRESS) | (strcmp(name, "free") != 0 ? 1U << SIZE : 0) |
                      (strcmp(name, "realloc") == 0 ? 1U << OLD : 0);
    for (int field = ADDRESS; field <= OLD; field++)
        HS_REQUIRE(!((needed & ~found) >> field & 1), "the %s pattern needs %s", name,
                   fields[field]);
    HS_REQUIRE(!((found & ~needed) >> OLD & 1), "only the realloc pattern has {old}");
    return HS_OK;
}

HsStatus hs_pattern_compile(HsPattern *pattern, const char *name, const char *text, HsError *error)
{
    HS_REQUIRE(strlen(text) <= HS_MAX_PATTERN, "the %s pattern is longer than %d bytes", name,
               HS_MAX_PATTERN);
    *pattern = (HsPattern){.any_case = false};
    char *code = pattern->code;
    unsigned found = 0;
    bool worded = false;
    bool begun = false;
    for (text = hs_skip_blanks(text); *hs_skip_blanks(text);) {
        char field = field_at(text, LAST_PUBLIC);
        if (!field) {
            HS_REQUIRE(*text != '{' || !hs_is_letter(text[1]),
                       "the %s pattern has an unknown field at '%.20s'; choose from {address}, "
                       "{size}, {old}, {caller}",
                       name, text);
            HS_REQUIRE((unsigned char)*text >= ' ' || *text == '\t',
                       "the %s pattern has a control character", name);
            *code = (char)(*text == '\t' ? ' ' : *text);
            worded |= *code++ != ' ';
            text++;
            continue;
        }
        HS_REQUIRE(!(found >> field & 1), "the %s pattern has %s twice", name, fields[(int)field]);
        HS_REQUIRE(code == pattern->code || !is_field(code[-1]),
                   "the %s pattern has nothing between two fields", name);
        if (worded && !begun)
            *code++ = BEGUN;
        begun = worded;
        found |= 1U << field;
        *code++ = field;
        text += strlen(fields[(int)field]);
    }
    return check_fields(name, found, error);
}

bool hs_pattern_may_start(const HsPattern *pattern, char c)
{
    char first = pattern->code[0];
    if (is_field(first))
        return first == CALLER ? c != ' ' : hs_is_word(c);
    return first == (pattern->any_case ? hs_lower(c) : c);
}

static bool has_prefix(const char *at)
{
    return at[0] == '0' && hs_lower(at[1]) == 'x';
}

static const char *skip_null(const char *at)
{
    bool null = hs_skip_word(&at, "(nil)") || hs_skip_word(&at, "(null)") ||
                hs_skip_word(&at, "nil") || hs_skip_word(&at, "nullptr") ||
                hs_skip_word(&at, "null");
    return null ? at : NULL;
}

const char *hs_logged_address(const char *at, uint64_t *address)
{
    const char *digits = at += has_prefix(at) ? 2 : 0;
    uint64_t value = 0;
    for (;; at++) {
        unsigned digit = (unsigned)(*at - '0');
        if (digit > 9) {
            digit = (unsigned)((*at | 0x20) - 'a');
            if (digit > 5)
                break;
            digit += 10;
        }
        value = value << 4 | digit;
    }
    *address = value;
    return at == digits ? skip_null(at) : at - digits <= 16 ? at : NULL;
}

const char *hs_logged_size(const char *at, uint64_t *size)
{
    if (has_prefix(at))
        return hs_logged_address(at, size);
    const char *digits = at;
    uint64_t value = 0;
    for (; hs_is_digit(*at); at++)
        value = value * 10 + (uint64_t)(*at - '0');
    *size = value;
    if (at - digits > 19)
        return hs_scan_any_number(&digits, "", size, NULL) == HS_OK ? at : NULL;
    return at > digits ? at : NULL;
}

static const char *match_open(const char *at)
{
    if (*at == '@')
        for (at++; hs_is_word(*at) || *at == '.' || *at == '-';)
            at++;
    return *at == '(' ? at + 1 : NULL;
}

static const char *match_close(const char *at, HsLogged *call)
{
    if (*at == ',')
        while (*at && *at != ')' && *at != '<' && *at != '(')
            at++;
    if (*at != ')') {
        call->unfinished = hs_skip_word(&at, "<unfinished") || hs_skip_word(&at, "<no return");
        return call->unfinished ? at : NULL;
    }
    at = hs_skip_blanks(at + 1);
    if (*at == '@') {
        call->caller = at = hs_skip_blanks(at + 1);
        while (*at && *at != ' ' && *at != '\t')
            at++;
        call->caller_length = (size_t)(at - call->caller);
    }
    return at;
}

/* Whether a short result from `start` to `end` begins a remark, as "Bad size" and "32 bytes" do. */
HS_RARE static bool begins_remark(const char *start, const char *end)
{
    const char *rest = end;
    bool is_word = strcspn(start, "0123456789") >= (size_t)(end - start);
    if ((is_word && hs_is_letter(*hs_skip_blanks(end))) || hs_skip_word(&rest, "byte"))
        return true;
    for (; *rest; rest++)
        if (hs_lower(*rest) == 'f' && hs_skip_word(&rest, "fail"))
            return true;
    return false;
}

static const char *match_result(const char *at, HsLogged *call)
{
    static const char *const links[] = {"->", "=>", "=", "returned", "returns", ":"};
    at = match_close(at, call);
    if (!at || call->unfinished)
        return at;
    bool linked = false;
    for (size_t i = 0; !linked && i < HS_COUNT(links); i++)
        linked = hs_skip_word(&at, links[i]);
    if (hs_skip_word(&at, "failed"))
        return at;
    if (!linked) {
        call->closed = at;
        return NULL;
    }
    at = hs_skip_blanks(at);
    const char *end = hs_logged_result(at, call);
    return hs_is_short_address(call) && begins_remark(at, end) ? NULL : end;
}

static const char *match_field(char field, const char *at, HsLogged *call)
{
    uint64_t ignored;
    switch (field) {
    case ADDRESS:
        return hs_logged_result(at, call);
    case OLD:
        return hs_logged_address(at, &call->old);
    case SIZE:
        return hs_logged_size(at, &call->size);
    case COUNT:
        return hs_logged_size(at, &call->count);
    case ALIGN:
        return hs_logged_size(at, &ignored);
    case PREFIXED:
        return has_prefix(at) || skip_null(at) ? at : NULL;
    case BEGUN:
        call->begun = true;
        return at;
    case OPEN:
        return match_open(at);
    case CLOSE:
        return match_close(at, call);
    case RESULT:
        return match_result(at, call);
    default:
        return *at ? NULL : at;
    }
}

/* Whether the size from `start` to `at` is only the beginning of a number such as 1.5 or 1,024. It
 * is not if the pattern has that mark next, or if the size follows a comma too. A unit after the
 * pattern's end counts as more of the number. */
static bool goes_on(const char *text, const char *start, const char *at, char next)
{
    const char *unit = at;
    if (!next && *at == ' ')
        return (hs_skip_word(&unit, "kb") || hs_skip_word(&unit, "kib") ||
                hs_skip_word(&unit, "mb") || hs_skip_word(&unit, "mib")) &&
               !hs_is_word(*unit);
    if ((*at != '.' && *at != ',') || *at == next || !hs_is_digit(at[1]))
        return false;
    bool listed = start > text && start[-1] == ',';
    return *at == '.' || (!listed && strspn(at + 1, "0123456789") == 3 && !hs_is_word(at[4]));
}

/* Matches up to the end of the code or its caller field, and leaves `*next` there. */
static const char *match_run(const char **next, bool any_case, const char *at, HsLogged *call)
{
    const char *code = *next;
    const char *start = at;
    for (; *code && *code != CALLER; code++) {
        if (*code > ' ' && *code == *at) {
            at++;
        } else if (*code == ' ') {
            if (at > start && hs_is_word(at[-1]) && hs_is_word(*at))
                return NULL;
            at = hs_skip_blanks(at);
        } else if (is_field(*code)) {
            const char *field = hs_skip_blanks(at);
            at = match_field(*code, field, call);
            if (!at || (*code == SIZE && goes_on(start, field, at, code[1])))
                return NULL;
        } else {
            if (*at == ' ' && !hs_is_word(*code))
                at = hs_skip_blanks(at);
            if (*code != (any_case ? hs_lower(*at) : *at))
                return NULL;
            at++;
        }
    }
    *next = code;
    bool inside_word = !*code && at > start && hs_is_word(at[-1]) && hs_is_word(*at);
    return inside_word ? NULL : at;
}

/* A caller is the shortest text, within one word, after which the rest matches. */
HS_HOT const char *hs_pattern_match(const HsPattern *pattern, const char *at, HsLogged *call)
{
    const char *code = pattern->code;
    at = match_run(&code, pattern->any_case, at, call);
    if (!at || !*code++)
        return at;
    call->caller = at = hs_skip_blanks(at);
    while (*at && *at != ' ' && *at != '\t' && at - call->caller < LONGEST_CALLER) {
        at++;
        bool word_ends = !*at || *at == ' ' || *at == '\t';
        const char *rest = code;
        const char *end =
            word_ends || *at == *code ? match_run(&rest, pattern->any_case, at, call) : NULL;
        if (end) {
            call->caller_length = (size_t)(at - call->caller);
            return end;
        }
    }
    return NULL;
}
