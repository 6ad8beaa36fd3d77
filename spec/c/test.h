/* A C test is a function that returns if all its CHECKs hold. */
#ifndef TEST_H
#define TEST_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    const char *name;
    void (*run)(void);
} Test;

/* Each ends with a zeroed entry. */
extern const Test allocator_tests[], api_tests[], check_tests[], collector_tests[], misuse_tests[];

void check_holds(bool holds, const char *condition, const char *file, int line);

#define CHECK(condition) check_holds(condition, #condition, __FILE__, __LINE__)

#endif
