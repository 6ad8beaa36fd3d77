#include "core/base/error.h"

#include <stdarg.h>
#include <stdio.h>

const char *hs_status_name(HsStatus status)
{
    static const char *const names[] = {"ok",      "exhausted", "fragmented", "not_found",
                                        "invalid", "no_memory", "stopped",    "corrupt"};
    return names[status];
}

void hs_say(HsError *error, const char *format, ...)
{
    if (!error)
        return;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    for (unsigned char *c = (unsigned char *)error->message; *c; c++) {
        if (c[0] == 0xC2 && c[1] >= 0x80 && c[1] < 0xA0) /* the C1 controls, in UTF-8 */
            c[0] = c[1] = '?';
        else if (*c < ' ' || *c == 0x7F)
            *c = '?';
    }
}
