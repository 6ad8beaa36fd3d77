/* Calls as the rows of a table, whose header row names the columns. */
#ifndef HS_CSV_H
#define HS_CSV_H

#include "tools/logs/pattern.h"
#include "tools/logs/wordings.h"

enum { HS_MAX_COLUMNS = 32 };

typedef struct {
    char separator; /* 0 until a header is found */
    unsigned char roles[HS_MAX_COLUMNS];
    size_t columns;
} HsCsv;

/* Takes the line as the header, if it names an operation, an address and a size. */
bool hs_csv_header(HsCsv *csv, const char *line);

/* Whether the line is a call. If not, `call->begun` says whether it looks like one. */
bool hs_csv_row(const HsCsv *csv, const char *line, HsMeaning *meaning, HsLogged *call);

#endif
