/* Runs the test that is named, or lists them all. */
#include "test.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void check_holds(bool holds, const char *condition, const char *file, int line)
{
    if (holds)
        return;
    fprintf(stderr, "%s:%d: %s does not hold\n", file, line, condition);
    exit(EXIT_FAILURE);
}

int main(int argc, char **argv)
{
    const Test *const groups[] = {allocator_tests, api_tests,    check_tests,
                                  collector_tests, misuse_tests, NULL};
    for (const Test *const *group = groups; *group; group++) {
        for (const Test *test = *group; test->name; test++) {
            if (argc == 1) {
                puts(test->name);
            } else if (strcmp(argv[1], test->name) == 0) {
                test->run();
                return EXIT_SUCCESS;
            }
        }
    }
    return argc == 1 ? EXIT_SUCCESS : EXIT_FAILURE;
}
