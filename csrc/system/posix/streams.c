#include "system/posix/posix.h"

const char hs_null_device[] = "/dev/null";

FILE *hs_open_bytes(const char *bytes, size_t length)
{
    return length ? fmemopen((void *)bytes, length, "r") : fopen(hs_null_device, "r");
}

int hs_close_pipe(FILE *pipe)
{
    return pclose(pipe);
}
