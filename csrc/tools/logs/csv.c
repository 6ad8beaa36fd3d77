#include "tools/logs/csv.h"

#include <string.h>

enum { IGNORED, OPERATION, ADDRESS, NEW, SIZE, OLD, FACTOR, COUNT, CALLER, ROLES };
enum { UNKNOWN, ALLOC, CALLOC, FREE, REALLOC };

typedef struct {
    const char *name;
    unsigned char meaning;
} Name;

/* clang-format off */
static const Name headings[] = {
    {"op", OPERATION}, {"operation", OPERATION}, {"event", OPERATION}, {"type", OPERATION},
    {"call", OPERATION}, {"action", OPERATION},
    {"ptr", ADDRESS}, {"pointer", ADDRESS}, {"addr", ADDRESS}, {"address", ADDRESS},
    {"new_ptr", NEW}, {"newptr", NEW}, {"new_pointer", NEW}, {"new_addr", NEW},
    {"new_address", NEW}, {"new", NEW},
    {"size", SIZE}, {"bytes", SIZE}, {"len", SIZE}, {"length", SIZE},
    {"old", OLD}, {"old_ptr", OLD}, {"oldptr", OLD}, {"old_pointer", OLD}, {"old_addr", OLD},
    {"old_address", OLD}, {"prev_ptr", OLD},
    {"nmemb", FACTOR}, {"nelem", FACTOR}, {"nelems", FACTOR}, {"nitems", FACTOR},
    {"count", COUNT}, {"cnt", COUNT}, {"n", COUNT}, {"num", COUNT}, {"number", COUNT},
    {"elements", COUNT}, {"elems", COUNT}, {"num_elements", COUNT}, {"items", COUNT},
    {"qty", COUNT}, {"quantity", COUNT},
    {"caller", CALLER}, {"pc", CALLER}, {"site", CALLER}, {NULL, IGNORED}};
/* clang-format on */

static const Name operations[] = {{"malloc", ALLOC}, {"free", FREE},     {"realloc", REALLOC},
                                  {"alloc", ALLOC},  {"calloc", CALLOC}, {"memalign", ALLOC},
                                  {"new", ALLOC},    {"delete", FREE},   {"dealloc", FREE},
                                  {"a", ALLOC},      {"m", ALLOC},       {"f", FREE},
                                  {"r", REALLOC},    {NULL, UNKNOWN}};

typedef struct {
    const char *start, *end;
} Cell;

/* Reads a cell without its blanks and quotes, and leaves `*at` at the next one, or NULL. */
static Cell next_cell(const char **at, char separator)
{
    const char *end = *at;
    while (*end > '"' && *end != separator)
        end++;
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
    while (start > cell.start && (hs_is_word(start[-1]) || !strchr(" \t]\">|", start[-1])))
        start--;
    return (Cell){start, cell.end};
}

static unsigned char look_up(const Name *names, Cell cell)
{
    int first = cell.start != cell.end ? hs_lower(*cell.start) : 0;
    for (; names->name; names++) {
        if (*names->name != first)
            continue;
        const char *name = names->name;
        const char *at = cell.start;
        for (; *name && at < cell.end &&
               (*name == *at || *name == (*at == ' ' ? '_' : hs_lower(*at)));
             at++)
            name++;
        if (!*name && at == cell.end)
            break;
    }
    return names->meaning;
}

static bool read_header(HsCsv *csv, const char *line, char separator)
{
    HsCsv found = {.separator = separator};
    unsigned roles = 0;
    while (line && found.columns < HS_MAX_COLUMNS) {
        Cell cell = next_cell(&line, separator);
        unsigned char role = look_up(headings, cell);
        bool stamped = !found.columns || (roles <= 1U << IGNORED && hs_is_digit(*cell.start));
        if (!role && stamped && (role = look_up(headings, last_word(cell))))
            found.columns = 0;
        found.roles[found.columns++] = roles >> role & 1 ? IGNORED : role;
        roles |= 1U << role;
    }
    unsigned char *address = memchr(found.roles, ADDRESS, found.columns);
    unsigned char *result = memchr(found.roles, NEW, found.columns);
    found.paired = address && result && !(roles >> OLD & 1);
    if (found.paired)
        *address = OLD;
    if (result && (found.paired || !address))
        *result = ADDRESS;
    bool complete = (address || result) && roles >> OPERATION & 1 && roles >> SIZE & 1;
    if (complete)
        *csv = found;
    return complete;
}

/* The first separator in the line may belong to a time stamp. */
bool hs_csv_header(HsCsv *csv, const char *line)
{
    char tried[4] = "";
    for (const char *at = line; (at = strpbrk(at, ",;\t")); at++) {
        if (strchr(tried, *at))
            continue;
        if (read_header(csv, line, *at))
            return true;
        tried[strlen(tried)] = *at;
    }
    return false;
}

static bool read_address(Cell cell, uint64_t *address)
{
    return cell.start != cell.end && hs_logged_address(cell.start, address) == cell.end;
}

static bool has_three_digits(const char *at)
{
    return strspn(at, "0123456789") == 3;
}

/* Reads on from the point in a number. A data frame writes 48 as 48.0, and a spreadsheet in much of
 * the world writes 12000 as 12.000. */
HS_RARE static bool read_point(HsCsv *csv, Cell cell, const char *at, HsBuilder *builder,
                               uint64_t *number)
{
    bool zeros = at + 1 < cell.end && at + 1 + strspn(at + 1, "0") == cell.end;
    if (at - cell.start > 3 || *cell.start == '0' || !has_three_digits(at + 1)) {
        csv->point = zeros ? HS_POINT_DECIMAL : csv->point;
        return zeros;
    }
    if (csv->point == HS_POINT_DECIMAL)
        return zeros;
    if (!zeros || csv->point == HS_POINT_GROUPS || csv->separator == ';') {
        for (uint64_t group; *at == '.' && has_three_digits(at + 1) && at - cell.start < 20;) {
            at = hs_logged_size(at + 1, &group);
            *number = *number * 1000 + group;
        }
        if (at != cell.end)
            return false;
        csv->point = HS_POINT_GROUPS;
    } else if (!csv->fraction_line) {
        csv->fraction_line = builder->line;
    }
    HS_WARN(builder, "point",
            "read %.*s as %" PRIu64 "; if that is wrong, write it without a point",
            (int)(cell.end - cell.start), cell.start, *number);
    return true;
}

static bool read_number(HsCsv *csv, Cell cell, HsBuilder *builder, uint64_t *number)
{
    const char *end = cell.start != cell.end ? hs_logged_size(cell.start, number) : NULL;
    return end && (end == cell.end || (*end == '.' && read_point(csv, cell, end, builder, number)));
}

/* A column such as `count` may be calloc's factor, or count something else. */
HS_RARE static bool read_count(HsCsv *csv, const Cell *cells, bool is_calloc, HsBuilder *builder,
                               uint64_t *count)
{
    bool certain = cells[FACTOR].start != cells[FACTOR].end;
    uint64_t number;
    if (!read_number(csv, cells[certain ? FACTOR : COUNT], builder, &number))
        return !certain;
    csv->counter |= !certain && !is_calloc && number > 1;
    if (!certain && csv->counter)
        HS_WARN(builder, "count",
                "ignored the count, since not only calloc has one; if it multiplies the size, "
                "call its column nmemb");
    else if (is_calloc || number)
        *count = number;
    return true;
}

/* Whether the cell after a size may be its last three digits, as in 1,024. */
static bool may_spill(const HsCsv *csv, Cell size)
{
    return csv->separator == ',' && size.start && *size.end == ',' && size.end - size.start <= 3 &&
           has_three_digits(size.end + 1) && !hs_is_word(size.end[4]);
}

/* `rest` has the cells that the header does not name, or is NULL. */
HS_RARE static bool accepts_rest(const HsCsv *csv, const Cell *cells, const char *rest,
                                 HsBuilder *builder)
{
    bool filled = rest && rest[strspn(rest, ",;\t ")] && csv->columns < HS_MAX_COLUMNS;
    bool spills =
        may_spill(csv, cells[SIZE]) && (rest || cells[SIZE].end + 1 == cells[CALLER].start);
    if (spills && (filled || cells[SIZE].end[1] == '0'))
        return false;
    if (filled && ((hs_is_digit(*rest) && csv->roles[csv->columns - 1] == SIZE) ||
                   may_spill(csv, cells[FACTOR]) || may_spill(csv, cells[COUNT])))
        return false;
    if (filled || (spills && rest))
        HS_WARN(builder, "cells", "read a row that has more cells than the header; check its size");
    return true;
}

/* Deals the cells out by their roles, and returns the rest of the line, or NULL. */
static const char *split(const HsCsv *csv, const char *line, Cell *cells)
{
    memset(cells, 0, ROLES * sizeof *cells);
    for (size_t column = 0; line && column < csv->columns; column++) {
        Cell cell = next_cell(&line, csv->separator);
        cells[csv->roles[column]] = column || csv->roles[0] == CALLER ? cell : last_word(cell);
    }
    return line;
}

/* Splits a row again behind the separators of its time stamp, as in "10:00:00,123 # malloc". */
HS_RARE static unsigned char split_after_stamp(const HsCsv *csv, const char *line, Cell *cells,
                                               const char **rest, HsLogged *call)
{
    next_cell(&line, csv->separator);
    for (int tries = 0; line && tries < HS_MAX_COLUMNS; tries++) {
        const char *start = line;
        Cell cell = next_cell(&line, csv->separator);
        call->begun |= line && cell.end - cell.start > 1 && look_up(operations, cell);
        if (last_word(cell).start == cell.start || !hs_is_digit(*cell.start))
            continue;
        *rest = split(csv, start, cells);
        if (look_up(operations, cells[OPERATION]))
            return look_up(operations, cells[OPERATION]);
    }
    return UNKNOWN;
}

HS_HOT bool hs_csv_row(HsCsv *csv, const char *line, HsBuilder *builder, HsMeaning *meaning,
                       HsLogged *call)
{
    Cell cells[ROLES];
    const char *rest = split(csv, line, cells);
    unsigned char operation = look_up(operations, cells[OPERATION]);
    if (!operation) {
        call->begun = strchr(line, csv->separator) && read_address(cells[ADDRESS], &call->old);
        call->old = 0;
        if (!(operation = split_after_stamp(csv, line, cells, &rest, call)))
            return false;
    }
    Cell cell = cells[ADDRESS];
    bool addressed = cell.start != cell.end && hs_logged_result(cell.start, call) == cell.end;
    uint64_t old = 0;
    bool has_old = read_address(cells[OLD], &old);
    bool in_old = csv->paired ? operation != REALLOC : operation == FREE;
    if (in_old && has_old && (!addressed || !call->address)) {
        *call = (HsLogged){.address = old, .count = 1};
        addressed = true;
    }
    call->begun = addressed || strchr(line, csv->separator);
    *meaning = operation == FREE ? HS_SAYS_FREE : HS_SAYS_ALLOC;
    if (!addressed || operation == FREE)
        return addressed;
    if (cells[CALLER].start) {
        call->caller = cells[CALLER].start;
        call->caller_length = (size_t)(cells[CALLER].end - call->caller);
    }
    if (operation == REALLOC && cells[OLD].start != cells[OLD].end && !has_old)
        return false;
    if (operation == REALLOC)
        call->old = cells[OLD].start ? old : call->address;
    if ((rest || cells[CALLER].start) && !accepts_rest(csv, cells, rest, builder))
        return false;
    if ((cells[FACTOR].start || cells[COUNT].start) &&
        !read_count(csv, cells, operation == CALLOC, builder, &call->count))
        return false;
    cell = cells[SIZE];
    if (!read_number(csv, cell, builder, &call->size))
        return false;
    if (!csv->point && !memchr(cell.start, '.', (size_t)(cell.end - cell.start)))
        csv->point = HS_POINT_GROUPS;
    return true;
}
