#include <stddef.h>

typedef struct {
    const char *words[5];
} team_t;

int mm_init(void);
void *mm_malloc(size_t size);
void mm_free(void *payload);
void *mm_realloc(void *payload, size_t size);
