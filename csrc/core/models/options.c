#include "core/models/options.h"

#include "core/models/foreign.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

extern const HsModelType hs_list_model, hs_implicit_model, hs_pool_model, hs_freelist_model,
    hs_heap4_model, hs_tlsf_model, hs_buddy_model, hs_csapp_model;

const HsModelType *const hs_model_types[] = {&hs_list_model,     &hs_implicit_model, &hs_pool_model,
                                             &hs_freelist_model, &hs_heap4_model,    &hs_tlsf_model,
                                             &hs_buddy_model,    &hs_csapp_model,    NULL};

typedef struct {
    const char *name;
    uint64_t usual, least, most;
    const char *const *words; /* the choices, if the value is not a number */
    bool power_of_two;
    const char *unbounded; /* a word for HS_NEVER */
} Option;

static const char *const fits[] = {"first", "best", "worst", "next", NULL};
static const char *const orders[] = {"address", "smallest", "largest", "lifo", "fifo", NULL};
static const char *const places[] = {"low", "high", NULL};
static const char *const footers[] = {"all", "free", "none", NULL};
static const char *const lists[] = {"implicit", "lifo", "address", NULL};
static const char *const truths[] = {"false", "true", NULL};

static const Option options[HS_OPTION_COUNT] = {
    [HS_SIZE] = {"size", .least = 1, .most = HS_MAX_SIZE},
    [HS_FIT] = {"fit", .words = fits},
    [HS_ORDER] = {"order", .words = orders},
    [HS_COALESCE] = {"coalesce", .usual = 1, .words = truths},
    [HS_BASE] = {"base", .most = HS_MAX_SIZE},
    [HS_HEADER] = {"header", .most = 1 << 30},
    [HS_TAG] = {"tag", .least = 1, .most = 8, .power_of_two = true},
    [HS_ALIGN] = {"align", .usual = 1, .least = 1, .most = 1 << 30},
    [HS_SCRUB] = {"scrub", .usual = 1, .words = truths},
    [HS_POINTER] = {"pointer", .usual = 4, .least = 4, .most = 8, .power_of_two = true},
    [HS_MIN_BLOCK] = {"min_block", .usual = 16, .least = 1, .most = 1 << 30},
    [HS_SPLIT] = {"split", .least = 1, .most = HS_MAX_SIZE, .unbounded = "never"},
    [HS_PLACE] = {"place", .words = places},
    [HS_WORD] = {"word", .usual = 4, .least = 2, .most = 8, .power_of_two = true},
    [HS_FOOTER] = {"footer", .words = footers},
    [HS_PREV_BIT] = {"prev_bit", .words = truths},
    [HS_LIST] = {"list", .words = lists},
    [HS_PAD] = {"pad", .words = truths},
    [HS_REGIONS] = {.name = "regions"},
    [HS_AUTO_COLLECT] = {"auto_collect", .words = truths},
    [HS_COUNTING] = {"counting", .words = truths},
    [HS_STRESS] = {"stress", .words = truths},
};

const char *hs_config_name(const HsConfig *config, HsOption option)
{
    unsigned taken = config->type->options | HS_TAKES(HS_SIZE) | HS_TAKES(HS_AUTO_COLLECT);
    if (config->type->open) /* the cell machine is no model, and keeps no counts */
        taken |= HS_TAKES(HS_COUNTING) | HS_TAKES(HS_STRESS);
    return taken & HS_TAKES(option) ? options[option].name : NULL;
}

const char *hs_config_word(const HsConfig *config, HsOption option)
{
    if (config->value[option] == HS_NEVER)
        return options[option].unbounded;
    return options[option].words ? options[option].words[config->value[option]] : NULL;
}

uint64_t hs_option_values(HsOption which, char *text, size_t size)
{
    const Option *option = &options[which];
    size_t used = 0;
    for (const char *const *word = option->words; word && *word && used < size; word++)
        used += (size_t)snprintf(text + used, size - used, "%s%s", used ? "|" : "", *word);
    for (uint64_t n = option->least; option->power_of_two && n <= option->most && used < size;
         n *= 2)
        used += (size_t)snprintf(text + used, size - used, "%s%" PRIu64, used ? "|" : "", n);
    if (!used)
        snprintf(text, size, "N%s%s",
                 which == HS_REGIONS ? "+N"
                 : option->unbounded ? "|"
                                     : "",
                 option->unbounded ? option->unbounded : "");
    return option->least;
}

bool hs_option_is_flag(HsOption option)
{
    return options[option].words == truths;
}

/* ---- Sizes ---- */

/* Reads digits into `*number` and returns how many, or -1 if they pass 2^62. */
static int read_digits(const char **text, unsigned radix, uint64_t *number)
{
    static const char digits[] = "0123456789abcdef";
    int count = 0;
    for (const char *d; (d = memchr(digits, tolower((unsigned char)**text), radix)); ++*text) {
        if (*number > (UINT64_C(1) << 62) / radix)
            return -1;
        *number = *number * radix + (uint64_t)(d - digits);
        count++;
    }
    return count;
}

/* Reads K, MB, GiB and the like, and returns the power of two that it stands for. */
static unsigned read_unit(const char **text)
{
    static const char units[] = {'k', 'm', 'g', 't'};
    const char *unit = memchr(units, tolower((unsigned char)**text), sizeof units);
    if (unit) {
        ++*text;
        *text += tolower((unsigned char)**text) == 'i';
    }
    *text += tolower((unsigned char)**text) == 'b';
    return unit ? 10 * (unsigned)(unit - units + 1) : 0;
}

bool hs_parse_size(const char *text, uint64_t *size)
{
    uint64_t number = 0;
    uint64_t divisor = 1;
    text += strspn(text, " \t");
    bool hex = text[0] == '0' && tolower((unsigned char)text[1]) == 'x';
    text += hex ? 2 : 0;
    if (read_digits(&text, hex ? 16 : 10, &number) < 1)
        return false;
    if (!hex && *text == '.') {
        text++;
        int decimals = read_digits(&text, 10, &number);
        if (decimals < 1 || decimals > 9)
            return false;
        while (decimals--)
            divisor *= 10;
    }
    text += strspn(text, " \t");
    unsigned shift = read_unit(&text);
    if (text[strspn(text, " \t")] || number > (uint64_t)INT64_MAX >> shift)
        return false;
    *size = (number << shift) / divisor;
    return (number << shift) % divisor == 0;
}

/* ---- Model strings ---- */

typedef struct {
    char text[64];
} Word;

/* Takes the text up to one of `stops`, trimmed and in lower case. */
static Word read_word(const char **text, const char *stops)
{
    Word word = {{0}};
    const char *start = *text + strspn(*text, " \t");
    size_t length = strcspn(start, stops);
    *text = start + length;
    while (length && isspace((unsigned char)start[length - 1]))
        length--;
    for (size_t i = 0; i < length && i < sizeof word.text - 1; i++)
        word.text[i] = (char)tolower((unsigned char)start[i]);
    if (length >= sizeof word.text)
        memset(word.text + sizeof word.text - 4, '.', 3);
    return word;
}

/* Finds a word among `count` names, some perhaps NULL, or fails with the valid ones listed. */
static HsStatus choose(const char *what, const Word *word, const char *const *names, size_t count,
                       uint64_t *index, HsError *error)
{
    char valid[160] = "";
    size_t used = 0;
    for (*index = 0; *index < count; ++*index) {
        const char *name = names[*index];
        if (name && strcmp(name, word->text) == 0)
            return HS_OK;
        if (name)
            used += (size_t)snprintf(valid + used, sizeof valid - used, ", %s", name);
    }
    return HS_FAIL(error, HS_INVALID, "unknown %s '%s'; choose from %s", what, word->text,
                   valid + 2);
}

static HsStatus set_value(HsConfig *config, HsOption which, const Word *word, HsError *error)
{
    const Option *option = &options[which];
    uint64_t *value = &config->value[which];
    config->given |= HS_TAKES(which);
    if (option->words) {
        size_t count = 0;
        while (option->words[count])
            count++;
        return choose(option->name, word, option->words, count, value, error);
    }
    if (option->unbounded && strcmp(word->text, option->unbounded) == 0) {
        *value = HS_NEVER;
        return HS_OK;
    }
    uint64_t most = which == HS_SIZE ? hs_model_max_size(config->type) : option->most;
    HS_REQUIRE(hs_parse_size(word->text, value) && *value >= option->least && *value <= most &&
                   (!option->power_of_two || hs_is_power_of_two(*value)),
               "%s must be a %s from %" PRIu64 " to %" PRIu64 "%s, not '%s'", option->name,
               option->power_of_two ? "power of two" : "whole number", option->least, most,
               which == HS_SIZE    ? " (such as 100, 64K or 0x400)"
               : option->unbounded ? ", or never"
                                   : "",
               word->text);
    return HS_OK;
}

/* Reads "16K+8K+40K". Their sum is the size, unless that is given too. */
static HsStatus read_regions(HsConfig *config, const char **text, HsError *error)
{
    uint64_t end = 0;
    uint64_t count = 0;
    do {
        ++*text;
        Word word = read_word(text, ",+");
        uint64_t size;
        HS_REQUIRE(hs_parse_size(word.text, &size) && size > 0,
                   "regions must be sizes joined by +, such as 16K+8K; '%s' is no size", word.text);
        HS_REQUIRE(count < HS_MAX_REGIONS, "a heap has at most %d regions", HS_MAX_REGIONS);
        HS_REQUIRE(size <= HS_MAX_SIZE - end, "the regions add up to more than %" PRIu64,
                   HS_MAX_SIZE);
        config->region_ends[count++] = end += size;
    } while (**text == '+');
    config->value[HS_REGIONS] = count;
    config->given |= HS_TAKES(HS_REGIONS);
    if (!(config->given & HS_TAKES(HS_SIZE)))
        config->value[HS_SIZE] = end;
    return HS_OK;
}

static HsStatus read_option(HsConfig *config, const char **text, HsError *error)
{
    bool after_number =
        config->given && isdigit((unsigned char)(*text)[-2]); /* as in size=65,536 */
    Word name = read_word(text, ",=");
    if (**text != '=' && !name.text[0])
        return HS_OK;
    if (**text != '=' && isdigit((unsigned char)name.text[0])) {
        bool thousands = after_number && strspn(name.text, "0123456789") == 3 && !name.text[3];
        HS_REQUIRE(!thousands, "'%s' has no name: write size=N, and numbers without commas",
                   name.text);
        return set_value(config, HS_SIZE, &name, error);
    }

    const char *names[HS_OPTION_COUNT];
    for (HsOption option = 0; option < HS_OPTION_COUNT; option++)
        names[option] = hs_config_name(config, option);
    uint64_t option;
    HS_TRY(choose("option", &name, names, HS_OPTION_COUNT, &option, error));
    HS_REQUIRE(**text == '=', "%s needs a value: write %s=VALUE", name.text, name.text);
    if (option == HS_REGIONS)
        return read_regions(config, text, error);
    ++*text;
    Word value = read_word(text, ",");
    return set_value(config, (HsOption)option, &value, error);
}

HsStatus hs_config_read(HsConfig *config, const HsModelType *type, const char *text, HsError *error)
{
    *config = (HsConfig){.type = type, .allocator = hs_linked_allocator};
    for (HsOption option = 0; option < HS_OPTION_COUNT; option++)
        config->value[option] =
            type->defaults[option] ? type->defaults[option] : options[option].usual;
    for (text += strcspn(text, ","); *text++ == ',';)
        HS_TRY(read_option(config, &text, error));
    if (type->complete)
        type->complete(config);
    return HS_OK;
}

HsStatus hs_config_parse(HsConfig *config, const char *text, HsError *error)
{
    const char *names[HS_COUNT(hs_model_types) - 1];
    for (size_t i = 0; i < HS_COUNT(names); i++)
        names[i] = hs_model_types[i]->name;
    Word name = read_word(&text, ",");
    if (strcmp(name.text, hs_device_model.name) == 0)
        return hs_config_read(config, &hs_device_model, text, error);
    uint64_t index;
    HS_TRY(choose("model", &name, names, HS_COUNT(names), &index, error));
    return hs_config_read(config, hs_model_types[index], text, error);
}
