#include "tools/trace/warnings.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void hs_warn(HsWarnings *warnings, const char *kind, uint64_t line, const char *format, ...)
{
    for (size_t i = 0; i < warnings->list.count; i++) {
        if (strcmp(warnings->list.at[i].kind, kind) == 0) {
            warnings->list.at[i].count++;
            return;
        }
    }
    HsWarning warning = {.kind = kind, .line = line, .count = 1};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(warning.message, sizeof warning.message, format, arguments);
    va_end(arguments);
    warnings->incomplete |= !HS_PUSH(warnings->list, warning);
}

HsStatus hs_warnings_finish(HsWarnings *warnings, HsError *error)
{
    for (size_t i = 0; i < warnings->list.count; i++) {
        HsWarning *warning = &warnings->list.at[i];
        size_t used = strlen(warning->message);
        char *end = warning->message + used;
        size_t room = sizeof warning->message - used;
        if (warning->line && warning->count > 1)
            snprintf(end, room, " (line %" PRIu64 "; %s in all)", warning->line,
                     hs_counted(warning->count, "time").text);
        else if (warning->line)
            snprintf(end, room, " (line %" PRIu64 ")", warning->line);
    }
    return warnings->incomplete ? HS_OUT_OF_MEMORY(error) : HS_OK;
}

HsPhrase hs_counted(uint64_t count, const char *noun)
{
    HsPhrase phrase;
    char digits[24];
    size_t used = 0;
    int length = snprintf(digits, sizeof digits, "%" PRIu64, count);
    for (int i = 0; i < length; i++) {
        if (i && (length - i) % 3 == 0)
            phrase.text[used++] = ',';
        phrase.text[used++] = digits[i];
    }
    snprintf(phrase.text + used, sizeof phrase.text - used, " %s%s", noun, hs_plural(count));
    return phrase;
}
