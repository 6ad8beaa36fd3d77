#include "system/posix/posix.h"

#include <poll.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/wait.h>

#ifndef MSG_NOSIGNAL
#define MSG_NOSIGNAL 0 /* such a system has SO_NOSIGPIPE */
#endif

enum { CHUNK = 1 << 14, END_OF_ANSWER = 255 };

struct HsServer {
    pid_t pid;
    int talk, printed;
    void *memory;
    size_t size;
};

/* Moves a descriptor clear of the standard three, and keeps it from other children. */
static int own(int descriptor)
{
    int moved = descriptor < 0 ? -1 : fcntl(descriptor, F_DUPFD_CLOEXEC, 3);
    if (descriptor >= 0)
        close(descriptor);
    return moved;
}

/* A file without a name, of zeroes. */
static int open_memory(size_t size)
{
    FILE *file = tmpfile();
    int descriptor = file ? fcntl(fileno(file), F_DUPFD_CLOEXEC, 3) : -1;
    if (file)
        fclose(file);
    if (descriptor >= 0 && ftruncate(descriptor, (off_t)size) != 0) {
        close(descriptor);
        return -1;
    }
    return descriptor;
}

static HsStatus launch(HsServer *server, const char **words, int *theirs, HsError *error)
{
    int ends[2];
    HS_TRY(hs_require_system(socketpair(AF_UNIX, SOCK_STREAM, 0, ends) == 0, error));
    server->talk = own(ends[0]);
    theirs[0] = own(ends[1]);
#ifdef SO_NOSIGPIPE
    setsockopt(server->talk, SOL_SOCKET, SO_NOSIGPIPE, &(int){1}, sizeof(int));
#endif
    HS_TRY(hs_require_system(pipe(ends) == 0, error));
    server->printed = own(ends[0]);
    theirs[2] = own(ends[1]);
    theirs[1] = open_memory(server->size);
    HS_TRY(hs_require_system(server->talk >= 0 && server->printed >= 0 && theirs[0] >= 0 &&
                                 theirs[1] >= 0 && theirs[2] >= 0,
                             error));
    server->memory = mmap(NULL, server->size, PROT_READ | PROT_WRITE, MAP_SHARED, theirs[1], 0);
    HS_TRY(hs_require_system(server->memory != MAP_FAILED, error));
    HsCommand command = {.words = words};
    server->pid = hs_start_command(&command, theirs);
    HS_REQUIRE(server->pid, "%s", command.cause);
    return HS_OK;
}

HsStatus hs_server_start(const char **words, size_t size, HsServer **server, unsigned char **memory,
                         HsError *error)
{
    HsServer *made = malloc(sizeof *made);
    if (!made)
        return HS_OUT_OF_MEMORY(error);
    *made = (HsServer){0, -1, -1, MAP_FAILED, size};
    int theirs[] = {-1, -1, -1};
    HsStatus status = launch(made, words, theirs, error);
    for (size_t i = 0; i < HS_COUNT(theirs); i++)
        if (theirs[i] >= 0)
            close(theirs[i]);
    if (status != HS_OK) {
        hs_server_end(made);
        return status;
    }
    *server = made;
    *memory = made->memory;
    return HS_OK;
}

/* What it printed is read first, since it came before the answer. */
static HsStatus listen_to(HsServer *server, double seconds, HsSink answer, HsSink printed,
                          HsError *error)
{
    struct pollfd waits[] = {{server->printed, POLLIN, 0}, {server->talk, POLLIN, 0}};
    unsigned char bytes[CHUNK];
    bool complete = false;
    for (double end = hs_now() + seconds;;) {
        HS_REQUIRE(hs_now() < end, "did not answer within %g seconds", seconds);
        int ready = poll(waits, complete ? 1 : 2, complete ? 0 : 100);
        if (ready == 0 && complete)
            return HS_OK;
        if (ready <= 0)
            continue;
        struct pollfd *wait = waits[0].revents ? &waits[0] : &waits[1];
        ssize_t count = read(wait->fd, bytes, sizeof bytes);
        HS_REQUIRE(count > 0 || wait == &waits[0], "ended without an answer");
        HsSink sink = wait == &waits[0] ? printed : answer;
        if (count > 0)
            HS_TRY(sink.write(sink.context, bytes, (size_t)count, error));
        else
            wait->fd = -1;
        complete |= wait == &waits[1] && bytes[count - 1] == END_OF_ANSWER;
    }
}

HsStatus hs_server_ask(HsServer *server, const void *request, size_t length, double seconds,
                       HsSink answer, HsSink printed, HsError *error)
{
    HS_REQUIRE(server->pid, "has ended");
    send(server->talk, request, length, MSG_NOSIGNAL); /* if that fails, so does listening */
    HsStatus status = listen_to(server, seconds, answer, printed, error);
    if (status != HS_OK)
        hs_end_command(&server->pid);
    return status;
}

void hs_server_end(HsServer *server)
{
    if (server->pid)
        hs_end_command(&server->pid);
    if (server->memory != MAP_FAILED)
        munmap(server->memory, server->size);
    if (server->talk >= 0)
        close(server->talk);
    if (server->printed >= 0)
        close(server->printed);
    free(server);
}
