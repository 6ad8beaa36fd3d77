/* A program to record: it keeps the last lines that it has read, each split into words.
 * docs/traces.md shows how words.rep was made from it. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { KEPT_LINES = 8 };

typedef struct {
    char **words;
    size_t count;
} Line;

static void *resized(void *block, size_t size)
{
    void *moved = realloc(block, size);
    if (!moved)
        abort();
    return moved;
}

static void clear(Line *line)
{
    while (line->count)
        free(line->words[--line->count]);
    free(line->words);
    line->words = NULL;
}

int main(void)
{
    Line lines[KEPT_LINES] = {{0}};
    size_t count = 0;
    setbuf(stdin, NULL); /* or the two buffers would be most of the heap */
    setbuf(stdout, NULL);
    for (char text[256]; fgets(text, sizeof text, stdin);) {
        Line *line = &lines[count++ % KEPT_LINES];
        clear(line);
        for (char *word = strtok(text, " \n"); word; word = strtok(NULL, " \n")) {
            size_t size = strlen(word) + 1;
            line->words = resized(line->words, (line->count + 1) * sizeof *line->words);
            line->words[line->count++] = memcpy(resized(NULL, size), word, size);
        }
    }
    for (size_t i = 0; i < KEPT_LINES; i++)
        clear(&lines[i]);
    return printf("%zu lines\n", count) < 0;
}
