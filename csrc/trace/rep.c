/* The malloc-lab format, read and written.
 *
 *   a ID SIZE     allocate
 *   r ID SIZE     reallocate; allocates if the id is not live
 *   f ID          free; f -1 frees NULL */
#include "trace/format.h"

#include <stdio.h>
#include <string.h>

/* A letter and a number, or a word and two: an operation, if not a known one, and no title. */
static bool recognizes(const char *line)
{
    const char *word = hs_skip_blanks(line);
    const char *at = word;
    while (hs_lower(*at) >= 'a' && hs_lower(*at) <= 'z')
        at++;
    size_t letters = (size_t)(at - word);
    uint64_t number;
    if (letters == 1)
        return at[strspn(at, " \t-")] && hs_is_digit(at[strspn(at, " \t-")]);
    return letters && hs_scan_number(&at, "", &number, NULL) == HS_OK &&
           hs_scan_number(&at, "", &number, NULL) == HS_OK && hs_is_blank_or_comment(at);
}

static HsStatus read_free(HsBuilder *builder, const char *at, HsError *error)
{
    uint64_t id;
    if (hs_skip_word(&at, "-1"))
        return hs_scan_end(at, error);
    HS_TRY(hs_scan_number(&at, "an id", &id, error));
    HS_TRY(hs_scan_end(at, error));
    uint32_t slot = hs_builder_claim(builder, id);
    HS_REQUIRE(slot != HS_NONE, "free of id %" PRIu64 ", which is not live", id);
    return hs_builder_release(builder, slot, error);
}

HS_HOT static HsStatus read(HsReading *reading, const char *line, HsError *error)
{
    HsBuilder *builder = &reading->builder;
    line = hs_skip_blanks(line);
    char letter = hs_lower(*line);
    if (hs_is_blank_or_comment(line))
        return HS_OK;
    HS_REQUIRE((letter == 'a' || letter == 'r' || letter == 'f') && hs_lower(line[1]) < 'a',
               "unknown operation '%.*s'; expected a, r or f",
               (int)hs_min(20, strcspn(line, " \t")), line);
    const char *at = line + 1;
    if (letter == 'f')
        return read_free(builder, at, error);

    uint64_t id;
    uint64_t size;
    HS_TRY(hs_scan_number(&at, "an id", &id, error));
    HS_TRY(hs_scan_number(&at, "a size", &size, error));
    HS_TRY(hs_scan_end(at, error));
    HS_REQUIRE(letter == 'r' || hs_map_get(&builder->slots, id) == HS_NONE,
               "allocation of id %" PRIu64 ", which is still live", id);
    uint32_t slot = letter == 'r' ? hs_builder_claim(builder, id) : HS_NONE;
    return hs_builder_place(builder, slot, id, size, error);
}

const HsFormat hs_rep_format = {
    .name = "rep", .recognizes = recognizes, .read = read, .if_empty = "it only frees NULL"};

/* The header is in the order of the CS:APP course: weight, ids, operations, peak bytes. */
static HsStatus write_all(const HsTrace *trace, HsSink sink, uint32_t *ids, HsError *error)
{
    char text[4096];
    int used = snprintf(text, sizeof text, "1\n%zu\n%zu\n%" PRIu64 "\n", trace->info.allocations,
                        trace->info.operations, trace->info.peak_live);
    uint32_t next_id = 0;
    for (size_t i = 0; i < trace->operations.count; i++) {
        const HsOperation *operation = &trace->operations.at[i];
        uint32_t *id = &ids[hs_slot(operation)];
        if (hs_kind(operation) == HS_ALLOCATE)
            *id = next_id++;
        size_t room = sizeof text - (size_t)used;
        if (hs_kind(operation) == HS_RELEASE)
            used += snprintf(text + used, room, "f %" PRIu32 "\n", *id);
        else
            used += snprintf(text + used, room, "%c %" PRIu32 " %" PRIu64 "\n",
                             hs_kind(operation) == HS_ALLOCATE ? 'a' : 'r', *id, operation->size);
        if ((size_t)used > sizeof text - 64) {
            HS_TRY(sink.write(sink.context, text, (size_t)used, error));
            used = 0;
        }
    }
    return sink.write(sink.context, text, (size_t)used, error);
}

HsStatus hs_trace_write(const HsTrace *trace, HsSink sink, HsError *error)
{
    uint32_t *ids = calloc(trace->info.peak_blocks + 1, sizeof *ids);
    HsStatus status = ids ? write_all(trace, sink, ids, error) : HS_OUT_OF_MEMORY(error);
    free(ids);
    return status;
}
