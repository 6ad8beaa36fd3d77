/* For the systems on which heapsim runs no other program. Each call fails with the system's reason.
 */
#include "system/system.h"

static HsStatus refuse(HsError *error)
{
    return HS_FAIL(error, HS_INVALID, "%s", hs_why_no_programs());
}

/* NOLINTBEGIN(readability-non-const-parameter) */
HsStatus hs_scratch_begin(const char *parent, HsScratchFolder **scratch, HsPath *path,
                          HsError *error)
{
    (void)parent, (void)scratch, (void)path;
    return refuse(error);
}

void hs_scratch_end(HsScratchFolder *scratch)
{
    (void)scratch;
}

HsStatus hs_run_commands(HsCommand *commands, size_t count, double seconds, HsError *error)
{
    (void)commands, (void)count, (void)seconds;
    return refuse(error);
}

HsStatus hs_server_start(const char **words, size_t size, HsServer **server, unsigned char **memory,
                         HsError *error)
{
    (void)words, (void)size, (void)server, (void)memory;
    return refuse(error);
}

HsStatus hs_server_ask(HsServer *server, const void *request, size_t length, double seconds,
                       HsSink answer, HsSink printed, HsError *error)
{
    (void)server, (void)request, (void)length, (void)seconds, (void)answer, (void)printed;
    return refuse(error);
}

void hs_server_end(HsServer *server)
{
    (void)server;
}
/* NOLINTEND(readability-non-const-parameter) */
