/* Calls as the rows of a table, whose header row names the columns. */
#ifndef HS_CSV_H
#define HS_CSV_H

#include "tools/formats/format.h"
#include "tools/logs/pattern.h"
#include "tools/logs/wordings.h"

enum { HS_MAX_COLUMNS = 32 };

/* What the point in a size such as 12.000 does, as far as the other sizes show. */
typedef enum { HS_POINT_UNKNOWN, HS_POINT_DECIMAL, HS_POINT_GROUPS } HsPoint;

typedef struct {
    char separator; /* 0 until a header is found */
    unsigned char roles[HS_MAX_COLUMNS];
    size_t columns;
    bool paired;  /* `ptr` stands beside `new_ptr`, so either may have a new block's address */
    bool counter; /* the count is no factor of the size */
    HsPoint point;
    uint64_t fraction_line; /* the first whose .000 was guessed to be a fraction, or 0 */
} HsCsv;

/* Takes the line as the header, if it names an operation, an address and a size. */
bool hs_csv_header(HsCsv *csv, const char *line);

/* Whether the line is a call. If not, `call->begun` says whether it looks like one. Doubts
 * become warnings of `builder`. */
bool hs_csv_row(HsCsv *csv, const char *line, HsBuilder *builder, HsMeaning *meaning,
                HsLogged *call);

#endif
