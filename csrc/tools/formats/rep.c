/* The malloc-lab format, read and written.
 *
 *   a ID SIZE     allocate
 *   r ID SIZE     reallocate; allocates if the id is not live
 *   f ID          free; f -1 frees NULL
 *   w ID SIZE     write to the block, in MIT 6.172's traces; no operation of the heap */
#include "tools/formats/format.h"

#include <stdio.h>
#include <string.h>

#define LENIENT "; the option lenient (--lenient) "

typedef struct {
    bool sized; /* a request has been read */
    uint64_t last_size;
} Requests;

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

static HsStatus read_free(HsReading *reading, const char *at, HsError *error)
{
    HsBuilder *builder = &reading->builder;
    uint64_t id;
    if (hs_skip_word(&at, "-1"))
        return hs_scan_end(at, error);
    HS_TRY(hs_scan_number(&at, "an id", &id, error));
    HS_TRY(hs_scan_end(at, error));
    uint32_t slot = hs_builder_claim(builder, id);
    if (slot != HS_NONE)
        return hs_builder_release(builder, slot, error);
    HS_REQUIRE(reading->options.lenient,
               "free of id %" PRIu64 ", which is not live" LENIENT "drops it", id);
    HS_WARN(builder, "dead_id", "dropped a free of id %" PRIu64 ", which is not live", id);
    return HS_OK;
}

HS_RARE static HsStatus read_write(const char *at, HsError *error)
{
    uint64_t number;
    HS_TRY(hs_scan_number(&at, "an id", &number, error));
    HS_TRY(hs_scan_number(&at, "a size", &number, error));
    return hs_scan_end(at, error);
}

/* Reads the rest of a request's line. */
static HsStatus read_size(HsReading *reading, const char *at, HsError *error)
{
    Requests *requests = reading->state;
    uint64_t size;
    HsStatus status = hs_scan_number(&at, "a size", &size, error);
    if (status == HS_OK) {
        HS_TRY(hs_scan_end(at, error));
        *requests = (Requests){true, size};
        return HS_OK;
    }
    if (!requests->sized || !hs_is_blank_or_comment(at))
        return status;
    HS_REQUIRE(reading->options.lenient,
               "the line ends where a size should be" LENIENT "repeats the last one");
    HS_WARN(&reading->builder, "no_size", "repeated the last size, %s, for a request without one",
            hs_counted(requests->last_size, "byte").text);
    return HS_OK;
}

HS_RARE static HsStatus leak(HsReading *reading, uint64_t id, HsError *error)
{
    HS_REQUIRE(reading->options.lenient,
               "allocation of id %" PRIu64 ", which is still live" LENIENT "leaks its first block",
               id);
    HS_WARN(&reading->builder, "live_id",
            "leaked the block of id %" PRIu64 ", which was allocated again while live", id);
    hs_builder_claim(&reading->builder, id);
    return HS_OK;
}

HS_HOT static HsStatus read(HsReading *reading, const char *line, HsError *error)
{
    HsBuilder *builder = &reading->builder;
    const Requests *requests = reading->state;
    line = hs_skip_blanks(line);
    char letter = hs_lower(*line);
    if (hs_is_blank_or_comment(line))
        return HS_OK;
    bool known = letter == 'a' || letter == 'r' || letter == 'f' || letter == 'w';
    HS_REQUIRE(known && hs_lower(line[1]) < 'a', "unknown operation '%.*s'; expected a, r, f or w",
               (int)hs_min(20, strcspn(line, " \t")), line);
    const char *at = line + 1;
    if (letter == 'f')
        return read_free(reading, at, error);
    if (letter == 'w')
        return read_write(at, error);

    uint64_t id;
    HS_TRY(hs_scan_number(&at, "an id", &id, error));
    HS_TRY(read_size(reading, at, error));
    if (letter == 'a' && hs_map_get(&builder->slots, id) != HS_NONE)
        HS_TRY(leak(reading, id, error));
    uint32_t slot = letter == 'r' ? hs_builder_claim(builder, id) : HS_NONE;
    return hs_builder_place(builder, slot, id, requests->last_size, error);
}

const HsFormat hs_rep_format = {.name = "rep",
                                .state_size = sizeof(Requests),
                                .recognizes = recognizes,
                                .read = read,
                                .if_empty = "it allocates nothing"};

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
