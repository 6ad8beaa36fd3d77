#include "tools/logs/csv.h"

#include <string.h>

enum { IGNORED, OPERATION, ADDRESS, SIZE, OLD, COUNT, CALLER, ROLES };
enum { UNKNOWN, ALLOC, FREE, REALLOC };

typedef struct {
    const char *name;
    unsigned char meaning;
} Name;

static const Name headings[] = {{"op", OPERATION},    {"operation", OPERATION},
                                {"event", OPERATION}, {"type", OPERATION},
                                {"call", OPERATION},  {"action", OPERATION},
                                {"ptr", ADDRESS},     {"pointer", ADDRESS},
                                {"addr", ADDRESS},    {"address", ADDRESS},
                                {"new_ptr", ADDRESS}, {"size", SIZE},
                                {"bytes", SIZE},      {"len", SIZE},
                                {"length", SIZE},     {"old", OLD},
                                {"old_ptr", OLD},     {"oldptr", OLD},
                                {"old_addr", OLD},    {"old_address", OLD},
                                {"nmemb", COUNT},     {"caller", CALLER},
                                {"pc", CALLER},       {"site", CALLER},
                                {NULL, IGNORED}};

static const Name operations[] = {
    {"malloc", ALLOC},   {"free", FREE}, {"realloc", REALLOC}, {"alloc", ALLOC},  {"calloc", ALLOC},
    {"memalign", ALLOC}, {"new", ALLOC}, {"delete", FREE},     {"dealloc", FREE}, {"a", ALLOC},
    {"m", ALLOC},        {"f", FREE},    {"r", REALLOC},       {NULL, UNKNOWN}};

typedef struct {
    const char *start, *end;
} Cell;

/* Reads a cell without its blanks and quotes, and leaves `*at` at the next one, or NULL. */
static Cell next_cell(const char **at, char separator)
{
    const char *end = *at;
    for (bool quoted = false; *end && (quoted || *end != separator); end++)
        quoted ^= *end == '"';
    Cell cell = {*at, end};
    *at = *end ? end + 1 : NULL;
    while (cell.start < cell.end && (*cell.start == ' ' || *cell.start == '"'))
        cell.start++;
    while (cell.start < cell.end && (cell.end[-1] == ' ' || cell.end[-1] == '"'))
        cell.end--;
    return cell;
}

/* The first cell may follow a time stamp. */
static Cell last_word(Cell cell)
{
    const char *start = cell.end;
    while (start > cell.start && start[-1] != ' ' && start[-1] != ']' && start[-1] != '"')
        start--;
    return (Cell){start, cell.end};
}

static unsigned char look_up(const Name *names, Cell cell)
{
    for (; names->name; names++) {
        const char *name = names->name;
        const char *at = cell.start;
        for (; *name && at < cell.end && *name == (*at == ' ' ? '_' : hs_lower(*at)); at++)
            name++;
        if (!*name && at == cell.end)
            break;
    }
    return names->meaning;
}

bool hs_csv_header(HsCsv *csv, const char *line)
{
    HsCsv found = {.separator = line[strcspn(line, ",;\t")]};
    unsigned roles = 0;
    while (found.separator && line && found.columns < HS_MAX_COLUMNS) {
        Cell cell = next_cell(&line, found.separator);
        unsigned char role = look_up(headings, cell);
        if (!role && !found.columns)
            role = look_up(headings, last_word(cell));
        found.roles[found.columns++] = roles >> role & 1 ? IGNORED : role;
        roles |= 1U << role;
    }
    unsigned needed = 1U << OPERATION | 1U << ADDRESS | 1U << SIZE;
    if ((roles & needed) == needed)
        *csv = found;
    return (roles & needed) == needed;
}

static bool read_cell(Cell cell, const char *(*scan)(const char *, uint64_t *), uint64_t *number)
{
    return cell.start != cell.end && scan(cell.start, number) == cell.end;
}

/* A column with empty cells comes back from a data frame as 48.0. */
static const char *scan_size(const char *at, uint64_t *size)
{
    at = hs_logged_size(at, size);
    return at && at[0] == '.' && at[1] == '0' ? at + 1 + strspn(at + 1, "0") : at;
}

bool hs_csv_row(const HsCsv *csv, const char *line, HsMeaning *meaning, HsLogged *call)
{
    Cell cells[ROLES] = {{NULL, NULL}};
    size_t column = 0;
    for (; line && column < csv->columns; column++) {
        Cell cell = next_cell(&line, csv->separator);
        cells[csv->roles[column]] = column || csv->roles[0] == CALLER ? cell : last_word(cell);
    }
    unsigned char operation = look_up(operations, cells[OPERATION]);
    bool addressed = read_cell(cells[ADDRESS], hs_logged_address, &call->address);
    call->begun = column > 1 && (operation || addressed);
    if (!operation || !addressed)
        return false;
    *meaning = operation == FREE ? HS_SAYS_FREE : HS_SAYS_ALLOC;
    if (operation == FREE)
        return true;
    if (cells[CALLER].start) {
        call->caller = cells[CALLER].start;
        call->caller_length = (size_t)(cells[CALLER].end - call->caller);
    }
    if (operation == REALLOC && !cells[OLD].start)
        call->old = call->address;
    else if (operation == REALLOC && cells[OLD].start != cells[OLD].end &&
             !read_cell(cells[OLD], hs_logged_address, &call->old))
        return false;
    if (cells[COUNT].start != cells[COUNT].end && !read_cell(cells[COUNT], scan_size, &call->count))
        return false;
    bool spills = line && hs_is_digit(*line) && csv->roles[column - 1] == SIZE; /* as 1,024 does */
    return !spills && read_cell(cells[SIZE], scan_size, &call->size);
}
