/* A model's type and the values of its options. */
#ifndef HS_CONFIG_H
#define HS_CONFIG_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The largest heap that is only described, and the largest that needs real bytes. */
#define HS_MAX_SIZE (UINT64_C(1) << 48)
#define HS_MAX_REAL_SIZE (UINT64_C(1) << (sizeof(size_t) < 8 ? 30 : 32))
#define HS_MAX_DEVICE_SIZE (UINT64_C(1) << 30)

typedef enum {
    HS_SIZE,
    HS_FIT,
    HS_ORDER,
    HS_COALESCE,
    HS_BASE,
    HS_HEADER,
    HS_TAG,
    HS_ALIGN,
    HS_SCRUB,
    HS_POINTER,
    HS_MIN_BLOCK,
    HS_SPLIT,
    HS_PLACE,
    HS_WORD,
    HS_FOOTER,
    HS_PREV_BIT,
    HS_LIST,
    HS_PAD,
    HS_REGIONS,
    HS_AUTO_COLLECT,
    HS_COUNTING,
    HS_STRESS,
    HS_OPTION_COUNT
} HsOption;

#define HS_TAKES(option) (1U << (option))

typedef enum { HS_FIRST_FIT, HS_BEST_FIT, HS_WORST_FIT, HS_NEXT_FIT, HS_OWN_FIT } HsFitPolicy;
typedef enum { HS_BY_ADDRESS, HS_SMALLEST, HS_LARGEST, HS_LIFO, HS_FIFO } HsListOrder;

enum { HS_MAX_REGIONS = 64 };

typedef enum { HS_ALL_FOOTERS, HS_FREE_FOOTERS, HS_NO_FOOTERS } HsFooters;
typedef enum { HS_IMPLICIT_LIST, HS_LIFO_LIST, HS_ADDRESS_LIST } HsListKind;

/* split=never: more than any rest. */
#define HS_NEVER (2 * HS_MAX_SIZE)

struct HsModel;
typedef struct HsModelType HsModelType;

typedef struct {
    const HsModelType *type;
    uint64_t
        value[HS_OPTION_COUNT]; /* a size, the index of a choice, 0 and 1, or a count of regions */
    unsigned given;             /* HS_TAKES bits of the options that the string named */
    uint64_t
        region_ends[HS_MAX_REGIONS]; /* from the base; the last region ends at the size instead */
    size_t blocks;                   /* how many are expected at once, if that is known */
    bool placing;                    /* no payload will be read, so real bytes need no clearing */
    struct HsAllocator *allocator;   /* of a foreign model */
    struct HsChooser *chooser;       /* with HS_OWN_FIT */
    void (*adopt)(struct HsModel *model); /* optional: it is given each model that has opened */
} HsConfig;

/* Where a region begins, from the base. A heap without regions has one. */
static inline uint64_t hs_region_start(const HsConfig *config, uint64_t region)
{
    return region ? config->region_ends[region - 1] : 0;
}

static inline uint64_t hs_last_region(const HsConfig *config)
{
    return config->value[HS_REGIONS] ? config->value[HS_REGIONS] - 1 : 0;
}

static inline uint64_t hs_region_end(const HsConfig *config, uint64_t region)
{
    return region < hs_last_region(config) ? config->region_ends[region] : config->value[HS_SIZE];
}

#endif
