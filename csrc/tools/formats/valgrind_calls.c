#include "tools/formats/valgrind_calls.h"

#include <string.h>

/* A name without a bracket is a prefix, which covers C++'s mangled variants and free_sized.
 * `arguments` has a letter for each number that matters: s the size, or a factor of it; p the
 * block; . one to skip; * all but the last, whose number differs between versions. */
typedef struct {
    const char *name, *arguments;
    HsCallKind kind;
} Form;

static const Form forms[] = {
    {"malloc(", "s", HS_CALL_ALLOC},
    {"free", "p", HS_CALL_FREE},
    {"realloc(", "ps", HS_CALL_REALLOC},
    {"calloc(", "ss", HS_CALL_ALLOC},
    {"_znw", "s", HS_CALL_ALLOC},
    {"_zna", "s", HS_CALL_ALLOC},
    {"_zdl", "p", HS_CALL_FREE},
    {"_zda", "p", HS_CALL_FREE},
    {"malloc_usable_size(", "", HS_CALL_IDLE},
    {"memalign(", "*s", HS_CALL_ALLOC},
    {"posix_memalign(", "*s", HS_CALL_ALLOC_SILENT},
    {"aligned_alloc(", "*s", HS_CALL_ALLOC},
    {"reallocarray(", "pss", HS_CALL_REALLOC_ECHO},
    {"reallocf(", "ps", HS_CALL_REALLOC_ECHO},
    {"builtin_new(", "s", HS_CALL_ALLOC},
    {"__builtin_new", "s", HS_CALL_ALLOC},
    {"__builtin_vec_new", "s", HS_CALL_ALLOC},
    {"__builtin_delete", "p", HS_CALL_FREE},
    {"__builtin_vec_delete", "p", HS_CALL_FREE},
    {"__znw", "s", HS_CALL_ALLOC},
    {"cfree(", "p", HS_CALL_FREE},
    {"vfree(", "p", HS_CALL_FREE},
    {"malloc_zone_malloc(", ".s", HS_CALL_ALLOC},
    {"malloc_type_malloc(", "s", HS_CALL_ALLOC},
    {"malloc_type_zone_malloc(", ".s", HS_CALL_ALLOC},
    {"malloc_zone_free(", ".p", HS_CALL_FREE},
    {"zone_calloc(", ".ss", HS_CALL_ALLOC},
    {"zone_realloc(", ".ps", HS_CALL_REALLOC},
    {"zone_memalign(", "*s", HS_CALL_ALLOC},
};

static const Form *find_form(const char *name)
{
    for (size_t i = 0; i < HS_COUNT(forms); i++) {
        const char *at = name;
        if (hs_skip_word(&at, forms[i].name))
            return &forms[i];
    }
    return NULL;
}

/* What follows a list of plain arguments and its bracket, or NULL. valgrind's own remarks, such as
 * "summarise_context(loc_start = 0x10): ...", have none. */
static const char *after_arguments(const char *at)
{
    while (hs_is_word(*at) || *at == ',' || *at == ' ' || *at == '\t')
        at++;
    return at[0] == ')' && at[1] != ':' ? at + 1 : NULL;
}

static const char *last_argument(const char *at)
{
    for (const char *end; *(end = at + strcspn(at, ",)")) == ',';)
        at = end + 1;
    return at;
}

static HsStatus scan_arguments(const char *letters, const char **text, HsValgrindCall *call,
                               HsError *error)
{
    call->size = 1;
    for (; *letters; letters++) {
        if (*letters == '*') {
            *text = last_argument(*text);
            continue;
        }
        uint64_t number;
        while (**text && **text != ')' && !hs_is_digit(**text))
            ++*text; /* a comma, or a label such as "al" or "size" */
        HS_TRY(hs_scan_number(text, "an argument", &number, error));
        if (*letters == 'p')
            call->from = number;
        else if (*letters == 's' && hs_multiply_overflows(call->size, number, &call->size))
            call->kind = HS_CALL_IDLE;
    }
    const char *bracket = strchr(*text, ')');
    HS_REQUIRE(bracket, "the call has no closing bracket");
    *text = bracket + 1;
    return HS_OK;
}

HsStatus hs_scan_valgrind_call(const char **text, HsValgrindCall *call, HsError *error)
{
    const char *name = hs_skip_blanks(*text);
    const char *at = name;
    *call = (HsValgrindCall){.kind = HS_CALL_NONE};
    while (hs_is_word(*at))
        at++;
    /* Empty brackets belong to mallinfo(), or to a message such as "realloc() with size 0". */
    if (at == name || at[0] != '(' || at[1] == ')')
        return HS_OK;
    memcpy(call->name, name, (size_t)hs_min((size_t)(at - name), sizeof call->name - 1));
    const Form *form = find_form(name);
    if (form) {
        call->kind = form->kind;
        call->checked = *form->arguments == '*' || form->kind == HS_CALL_REALLOC_ECHO;
        *text = at + 1;
        return scan_arguments(form->arguments, text, call, error);
    }
    if ((at = after_arguments(at + 1))) {
        call->kind = HS_CALL_UNKNOWN;
        *text = at;
    }
    return HS_OK;
}
