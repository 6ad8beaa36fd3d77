#include "tools/arena/arena.h"

#include "core/models/foreign.h"
#include "core/models/options.h"

#include <stdio.h>
#include <string.h>

/* The value that an option needs for aligned payloads: its own, if it is not to blame. */
static uint64_t aligning(const HsConfig *config, HsOption option)
{
    uint64_t value = config->value[option];
    bool has_align = hs_config_name(config, HS_ALIGN) != NULL;
    if (has_align && (option == HS_POINTER || option == HS_MIN_BLOCK))
        return value;
    if (option != HS_BASE || !hs_config_name(config, HS_WORD))
        return hs_round_up(value, HS_ARENA_ALIGN);
    uint64_t word = config->value[HS_WORD];
    return config->given & HS_TAKES(HS_BASE) ? hs_round_up(value + word, HS_ARENA_ALIGN) - word
                                             : value;
}

/* Names the options that would align a model's payloads. */
static HsStatus require_aligned(const HsModel *model, HsError *error)
{
    static const HsOption culprits[] = {HS_BASE, HS_HEADER, HS_ALIGN, HS_MIN_BLOCK, HS_POINTER};
    if (hs_model_alignment(model) >= HS_ARENA_ALIGN)
        return HS_OK;
    char remedy[128] = "";
    size_t used = 0;
    for (size_t i = 0; i < HS_COUNT(culprits); i++) {
        const char *name = hs_config_name(&model->config, culprits[i]);
        uint64_t value = aligning(&model->config, culprits[i]);
        if (name && value != model->config.value[culprits[i]])
            used +=
                (size_t)snprintf(remedy + used, sizeof remedy - used, ",%s=%" PRIu64, name, value);
    }
    HS_REQUIRE(used,
               "Lua needs payloads aligned to %d bytes, so this heap's size and regions must be "
               "multiples of that",
               HS_ARENA_ALIGN);
    return HS_FAIL(error, HS_INVALID,
                   "Lua needs payloads aligned to %d bytes, but this %s heap aligns them to "
                   "%" PRIu64 "; add %s",
                   HS_ARENA_ALIGN, model->type->name, hs_model_alignment(model), remedy + 1);
}

static HsStatus make_real(HsArena *arena, HsError *error)
{
    HsModel *model = arena->model;
    uint64_t size = model->config.value[HS_SIZE];
    model->needed_align = HS_ARENA_ALIGN;
    if (model->type->foreign)
        ((HsForeign *)model)->contents = HS_IN_USE;
    else
        HS_TRY(require_aligned(model, error));
    HS_REQUIRE(size <= HS_MAX_REAL_SIZE, "a heap for a program has at most %" PRIu64 " bytes",
               HS_MAX_REAL_SIZE);
    if (model->type->real_bytes && !model->type->mirrored)
        return HS_OK;
    arena->nodes = calloc((size_t)(size / HS_ARENA_ALIGN + 1), sizeof *arena->nodes);
    return arena->nodes && hs_model_make_real(model) ? HS_OK : HS_OUT_OF_MEMORY(error);
}

HsStatus hs_arena_open(HsArena *arena, HsConfig config, bool recording, HsError *error)
{
    *arena = (HsArena){.recording = recording, .builder.trace.info.format = "host"};
    HS_REQUIRE(SIZE_MAX > HS_MAX_REAL_SIZE || config.value[HS_SIZE] <= PTRDIFF_MAX,
               "a heap on this device has at most %td bytes", PTRDIFF_MAX);
    config.value[HS_SCRUB] = false; /* it changes no address */
    HS_TRY(hs_model_new(&config, &arena->model, error));
    HsStatus status = make_real(arena, error);
    if (status != HS_OK) {
        hs_model_free(arena->model);
        free(arena->nodes);
    }
    return status;
}

static void move_payload(void *context, uint64_t from, uint64_t to, uint64_t length)
{
    memcpy(hs_model_byte(context, to), hs_model_byte(context, from), (size_t)length);
}

HsArenaFigures hs_arena_figures(const HsArena *arena)
{
    return (HsArenaFigures){.live = arena->live,
                            .peak_live = arena->peak_live,
                            .footprint = hs_model_footprint(arena->model),
                            .failures = arena->at_failure.failures};
}

HS_COLD static void refuse(HsArena *arena, HsStatus status, void *block, size_t size)
{
    if (status != HS_EXHAUSTED) {
        arena->status = hs_model_fail(arena->model, status, &arena->error);
        return;
    }
    arena->at_failure = hs_arena_figures(arena);
    arena->at_failure.failures++;
    arena->at_failure.shortage = hs_model_shortage(arena->model, size);
    arena->at_failure.refusal = hs_builder_refusal(&arena->builder, (uintptr_t)block, size);
}

void *hs_arena_call(void *context, void *block, size_t old_size, size_t size)
{
    HsArena *arena = context;
    HsModel *model = arena->model;
    unsigned char *placed = NULL;
    HsSpan span;
    HsStatus status;
    if (arena->status == HS_CORRUPT) /* a user's code has failed, and the program is to end */
        return NULL;
    if (block) {
        size_t offset = (size_t)((unsigned char *)block - model->bytes);
        span = hs_span_of(model, model->config.value[HS_BASE] + offset,
                          arena->nodes ? arena->nodes[offset / HS_ARENA_ALIGN] : 0);
        status = size ? hs_model_reallocate(model, size, &span, move_payload, model)
                      : model->type->release(model, &span);
    } else if (size) {
        old_size = 0;
        status = hs_model_allocate(model, size, &span);
    } else {
        return NULL;
    }
    if (status != HS_OK) {
        refuse(arena, status, block, size);
        return NULL;
    }
    if (size) {
        placed = hs_model_byte(model, span.start + model->shape.header);
        if (arena->nodes)
            arena->nodes[(size_t)(placed - model->bytes) / HS_ARENA_ALIGN] = span.node;
    }
    arena->live = arena->live - old_size + size;
    arena->peak_live = hs_max(arena->peak_live, arena->live);
    if (arena->recording && arena->status == HS_OK)
        arena->status = hs_builder_call(&arena->builder, (uintptr_t)block, (uintptr_t)placed, size,
                                        &arena->error);
    return placed;
}

static HsStatus end_with(HsBuilder *builder, const HsRefusal *fatal, HsError *error)
{
    HsIds *site_of = &builder->trace.site_of;
    HS_TRY(hs_builder_rewind(builder, fatal, error));
    if (!builder->site)
        return HS_OK;
    if (!HS_EXTEND(*site_of, fatal->operations + 1))
        return HS_OUT_OF_MEMORY(error);
    site_of->at[fatal->operations] = builder->site;
    return HS_OK;
}

HsStatus hs_arena_close(HsArena *arena, const HsRefusal *fatal, HsTrace **trace, HsError *error)
{
    HsStatus status = arena->status;
    hs_model_free(arena->model);
    free(arena->nodes);
    if (status != HS_OK)
        hs_say(error, "%s", arena->error.message);
    if (!arena->recording) {
        hs_sites_free(&arena->builder.trace.sites);
        return status;
    }
    if (status == HS_OK && fatal)
        status = end_with(&arena->builder, fatal, error);
    return hs_builder_finish(&arena->builder, status, trace, error);
}
