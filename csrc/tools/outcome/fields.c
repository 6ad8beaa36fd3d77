#include "tools/outcome/fields.h"

#include <stdio.h>
#include <string.h>

/* Takes the bytes up to a NUL, or gives NULL if there is none. */
static const char *take_word(HsFields *rest)
{
    const char *word = rest->at;
    const char *end = rest->length ? memchr(word, '\0', rest->length) : NULL;
    if (!end)
        return NULL;
    *rest = (HsFields){end + 1, rest->length - (size_t)(end + 1 - word)};
    return word;
}

const char *hs_next_field(HsFields *rest, const char *name, size_t *length)
{
    for (const char *found, *head;
         (found = take_word(rest)) && (head = take_word(rest)) && *head;) {
        unsigned long long size = strtoull(head + 1, NULL, 10);
        const char *value = rest->at;
        if (size >= rest->length || value[size])
            break;
        *rest = (HsFields){value + size + 1, rest->length - (size_t)size - 1};
        if (strcmp(found, name) == 0) {
            if (length)
                *length = (size_t)size;
            return value;
        }
    }
    return NULL;
}

const char *hs_field(HsFields fields, const char *name, size_t *length)
{
    return hs_next_field(&fields, name, length);
}

int64_t hs_field_number(HsFields fields, const char *name, int64_t absent)
{
    const char *value = hs_field(fields, name, NULL);
    return value ? strtoll(value, NULL, 10) : absent;
}

void hs_put_into(HsOutcome *outcome, const char *name, size_t index)
{
    if (!name)
        outcome->prefix[0] = '\0';
    else if (index)
        snprintf(outcome->prefix, sizeof outcome->prefix, "%s.%zu.", name, index);
    else
        snprintf(outcome->prefix, sizeof outcome->prefix, "%s.", name);
}

static void put(HsOutcome *outcome, const char *name, char type, const void *bytes, size_t length)
{
    size_t room = sizeof outcome->prefix + strlen(name) + 32;
    if (!HS_RESERVE(outcome->bytes, room + length)) {
        outcome->out_of_memory = true;
        return;
    }
    char *at = outcome->bytes.at + outcome->bytes.count;
    size_t head =
        (size_t)snprintf(at, room, "%s%s%c%c%zu", outcome->prefix, name, '\0', type, length) + 1;
    memcpy(at + head, bytes, length);
    at[head + length] = '\0';
    outcome->bytes.count += head + length + 1;
}

void hs_put_bytes(HsOutcome *outcome, const char *name, const void *bytes, size_t length)
{
    put(outcome, name, 's', bytes, length);
}

void hs_put_text(HsOutcome *outcome, const char *name, const char *text)
{
    put(outcome, name, 's', text, strlen(text));
}

void hs_put_number(HsOutcome *outcome, const char *name, int64_t number)
{
    char digits[24];
    put(outcome, name, 'n', digits, (size_t)snprintf(digits, sizeof digits, "%" PRId64, number));
}

void hs_put_boolean(HsOutcome *outcome, const char *name, bool value)
{
    put(outcome, name, 'b', value ? "1" : "0", 1);
}

void hs_put_shortage(HsOutcome *outcome, const HsShortage *shortage)
{
    HsError explanation;
    hs_put_text(outcome, "reason", hs_status_name(hs_shortage_explain(shortage, &explanation)));
    hs_put_text(outcome, "error", explanation.message);
    hs_put_into(outcome, "shortage", 0);
    hs_put_number(outcome, "requested", (int64_t)hs_min(shortage->requested, INT64_MAX));
    hs_put_number(outcome, "needed", (int64_t)hs_min(shortage->needed, INT64_MAX));
    hs_put_number(outcome, "free_bytes", (int64_t)shortage->free_bytes);
    hs_put_number(outcome, "free_blocks", (int64_t)shortage->free_blocks);
    hs_put_number(outcome, "largest_free", (int64_t)shortage->largest_free);
    hs_put_into(outcome, NULL, 0);
}
