#include "tools/census/growth.h"

#include "tools/outcome/holders.h"

/* An optional sample is left out once more blocks have been copied than this, and one for each
 * request that the program has made. */
enum { FREE_COPIES = 20000 };

enum { LAST = HS_GROWTH_SAMPLES - 1 };

static int64_t call_before(int64_t call)
{
    return call - (call < 6 ? 1 : call / 6);
}

static void schedule(HsGrowth *growth)
{
    int64_t done = growth->due;
    int later = 0;
    growth->due = growth->times;
    for (; call_before(growth->due) > done; later++)
        growth->due = call_before(growth->due);
    growth->optional = later > LAST;
}

void hs_growth_open(HsGrowth *growth, const HsCensus *census, int64_t times, const char *no_memory)
{
    if (census->supply->arena.status != HS_OK ||
        !hs_reachable_open(&growth->reachable, census, no_memory))
        return;
    growth->census = census;
    growth->times = times;
    schedule(growth);
}

void hs_growth_close(HsGrowth *growth)
{
    hs_reachable_close(&growth->reachable);
    free(growth->histories.at);
}

static void tally(void *context)
{
    HsGrowth *growth = context;
    const HsCensus *census = growth->census;
    size_t slot = growth->count++ % HS_GROWTH_SAMPLES;
    HsGrowthSample *sample = &growth->samples[slot];
    *sample = (HsGrowthSample){.call = growth->due};
    for (size_t i = 0; i < growth->histories.count; i++) {
        HsHistory *history = &growth->histories.at[i];
        history->highest = hs_max(history->highest, history->bytes[slot]);
        history->bytes[slot] = 0;
    }
    for (size_t i = 0; i < census->blocks.count; i++) {
        const HsCounted *block = &census->blocks.at[i];
        size_t size = growth->reachable.sizes.at[i];
        if (!size)
            continue;
        sample->extent += hs_model_extent(census->supply->arena.model, size);
        if (block->role != HS_ARRAY_PART && block->role != HS_HASH_PART) {
            growth->histories.at[block->site].bytes[slot] += size;
            continue;
        }
        size_t used = hs_lua_bytes_in_use(block->at, size, block->role == HS_HASH_PART);
        growth->histories.at[block->grower].bytes[slot] += used;
        if (size > sample->part_size) {
            sample->part_size = size;
            sample->part_used = used;
        }
    }
    for (size_t i = 0; i < growth->histories.count; i++) {
        HsHistory *history = &growth->histories.at[i];
        uint64_t before = history->bytes[(slot + LAST) % HS_GROWTH_SAMPLES];
        if (before > history->bytes[slot])
            history->deepest_fall = hs_max(history->deepest_fall, before - history->bytes[slot]);
    }
}

void hs_growth_sample(HsGrowth *growth)
{
    const HsCensus *census = growth->census;
    bool dear = growth->optional && growth->copied > FREE_COPIES + census->requests;
    if (!dear && census->supply->arena.status == HS_OK) {
        growth->copied += census->blocks.count;
        if (!HS_EXTEND(growth->histories, census->accounts.count) ||
            !hs_reachable_measure(&growth->reachable, census, tally, growth))
            hs_census_fail(census);
    }
    schedule(growth);
}

/* ---- The verdict ---- */

/* Where one of the latest samples lies, from 0 for the oldest. */
static size_t slot_of(const HsGrowth *growth, size_t age)
{
    return (growth->count + age) % HS_GROWTH_SAMPLES;
}

static double per_call(const HsGrowth *growth, uint64_t first, uint64_t last)
{
    int64_t calls =
        growth->samples[slot_of(growth, LAST)].call - growth->samples[slot_of(growth, 0)].call;
    return last > first ? (double)(last - first) / (double)calls : 0;
}

/* It never fell, stayed level at most once and not at the end, and is higher than ever before. What
 * has fallen earlier may rise four times by chance, so the rise must exceed four such falls. */
static bool keeps_rising(const HsGrowth *growth, const HsHistory *history)
{
    int level = 0;
    for (size_t age = 1; age <= LAST; age++) {
        uint64_t before = history->bytes[slot_of(growth, age - 1)];
        uint64_t after = history->bytes[slot_of(growth, age)];
        level += after == before;
        if (after < before || (after == before && age == LAST))
            return false;
    }
    uint64_t last = history->bytes[slot_of(growth, LAST)];
    uint64_t rise = last - history->bytes[slot_of(growth, 0)];
    return level <= 1 && last > history->highest && rise > LAST * history->deepest_fall;
}

/* The calls until what is reachable fills the heap, or the largest part has no room to double.
 * `least` is the bytes that a call is known to keep. */
static double calls_left(const HsGrowth *growth, double least)
{
    const HsArena *arena = &growth->census->supply->arena;
    const HsGrowthSample *first = &growth->samples[slot_of(growth, 0)];
    const HsGrowthSample *last = &growth->samples[slot_of(growth, LAST)];
    double part_rate = per_call(growth, first->part_used, last->part_used);
    double rate =
        per_call(growth, first->extent - first->part_size, last->extent - last->part_size);
    if (rate < least - part_rate)
        rate = least - part_rate;
    double room = (double)(arena->model->high - arena->model->low);
    if (!HS_COLLECTS_WHEN_REFUSED && arena->peak_live > last->extent) /* garbage keeps its share */
        room *= (double)last->extent / (double)arena->peak_live;
    room -= (double)(last->extent - last->part_size);
    for (uint64_t part = last->part_size;; part *= 2) {
        double size = (double)part;
        double full = rate > 0 ? (room - size) / rate : (double)INT64_MAX;
        double doubles = part_rate > 0 ? (size - (double)last->part_used) / part_rate : full;
        if (full <= doubles)
            return full;
        if (rate * doubles + 3 * size > room)
            return doubles;
    }
}

void hs_growth_put(const HsGrowth *growth, bool fits, HsOutcome *outcome)
{
    if (growth->count < HS_GROWTH_SAMPLES)
        return;
    HS_ARRAY(HsRanked) rows = {0};
    size_t first = slot_of(growth, 0);
    size_t last = slot_of(growth, LAST);
    uint64_t total = 0;
    for (uint32_t site = 0; site < growth->histories.count; site++) {
        const HsHistory *history = &growth->histories.at[site];
        HsRanked row = {site, history->bytes[last] - history->bytes[first]};
        if (keeps_rising(growth, history) && !HS_PUSH(rows, row))
            outcome->out_of_memory = true;
    }
    hs_rank(rows.at, rows.count);
    hs_put_number(outcome, "watched", growth->samples[last].call - growth->samples[first].call);
    for (size_t i = 0; i < rows.count; i++) {
        hs_put_into(outcome, "growth", i + 1);
        hs_put_site(outcome, hs_site(hs_census_sites(growth->census), rows.at[i].site));
        hs_put_number(outcome, "rise", (int64_t)rows.at[i].bytes);
        total += rows.at[i].bytes;
    }
    hs_put_into(outcome, NULL, 0);
    if (fits && total) {
        double left = calls_left(growth, per_call(growth, 0, total));
        hs_put_number(outcome, "calls_left", left < 0 ? 0 : (int64_t)(left < 1e18 ? left : 1e18));
    }
    free(rows.at);
}
