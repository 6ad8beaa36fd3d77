/* All that heapsim asks of the operating system. Each kind of system has a folder beside this file.
 *
 * Paths are UTF-8, and the path "-" is standard input or output. A failure is HS_INVALID, with the
 * system's own words as its message. */
#ifndef HS_SYSTEM_H
#define HS_SYSTEM_H

#include "core/base/array.h"
#include "core/base/error.h"
#include "heapsim/stream.h"

#include <stdio.h>

/* ---- Streams. A device's runner needs only these. ---- */

/* The path of a file that is always empty, and drops what is written. */
extern const char hs_null_device[];

/* A stream that reads these bytes, which must outlive it; or NULL. */
FILE *hs_open_bytes(const char *bytes, size_t length);

/* Closes a stream that Lua's io.popen has opened. */
int hs_close_pipe(FILE *pipe);

/* ---- Files ---- */

/* Opens a file for hs_read_input. */
HsStatus hs_open_input(const char *path, int *descriptor, HsError *error);
void hs_close_input(int descriptor);

/* An HsSource's `read`, whose context points to a descriptor. It returns what has arrived. */
HsStatus hs_read_input(void *context, void *bytes, size_t capacity, size_t *count, HsError *error);

typedef HsStatus HsWriter(const void *content, HsSink sink, HsError *error);

/* Writes a file. An existing one is replaced only once the new one is complete. */
HsStatus hs_write_file(const char *path, HsWriter *write, const void *content, HsError *error);

typedef enum { HS_NO_FILE, HS_FOLDER, HS_PLAIN_FILE, HS_PROGRAM } HsFileKind;

typedef struct {
    HsFileKind kind;         /* a device or a pipe is HS_NO_FILE */
    int64_t changed;         /* in nanoseconds */
    uint64_t volume, number; /* together they tell the file from all others, whatever its path */
} HsFileInfo;

/* NULL stands for standard input here. */
HsFileInfo hs_file_info(const char *path);

typedef struct {
    char text[4096];
} HsPath;

/* The absolute path of a file that exists, without links. */
HsStatus hs_real_path(const char *path, HsPath *real, HsError *error);

/* The path as the C library, and so Lua, must be given it. That may be `path` itself. */
const char *hs_path_for_fopen(const char *path, HsPath *room);

/* ---- Folders ---- */

/* A folder for this user alone. It may exist already. */
HsStatus hs_make_folder(const char *path, HsError *error);

/* Writes each name in a folder, with a NUL after it, in no order. */
HsStatus hs_list_folder(const char *path, HsSink sink, HsError *error);

/* A new folder, which ending removes with all that it holds. Until then an interrupt waits. */
typedef struct HsScratchFolder HsScratchFolder;
HsStatus hs_scratch_begin(const char *parent, HsScratchFolder **scratch, HsPath *path,
                          HsError *error);
void hs_scratch_end(HsScratchFolder *scratch);

/* ---- Other programs ---- */

/* NULL if this system runs other programs. If not, a sentence for the user; no_programs.c then
 * supplies this section and the scratch folders, which only other programs need. */
const char *hs_why_no_programs(void);

typedef enum {
    HS_COMMAND_UNFINISHED, /* it was not started, or was stopped since another failed */
    HS_COMMAND_EXITED,     /* with the status `code` */
    HS_COMMAND_CRASHED,
    HS_COMMAND_KILLED,
    HS_COMMAND_LATE,
    HS_COMMAND_UNSTARTED,
    HS_COMMAND_FOREIGN /* it could not start, being no program for this machine */
} HsCommandEnding;

typedef struct {
    const char **words; /* ending in NULL; the first is the path of a program */
    const char *folder; /* or NULL */
    FILE *streams[3];   /* its input, output and errors; NULL for this process's own */

    HsCommandEnding ending;
    int code;
    char cause[80]; /* the signal, or why it could not start */
} HsCommand;

/* Runs commands with no shell, one per processor at a time, each for at most so many seconds. The
 * first that fails stops the others, and so does an interrupt, which fails the call. Nothing that
 * they have started outlives it. */
HsStatus hs_run_commands(HsCommand *commands, size_t count, double seconds, HsError *error);

/* A program that answers requests, and shares some memory with this process. Its standard input
 * carries both requests and answers, and its standard output is the memory, as a file to map. */
typedef struct HsServer HsServer;

/* `*memory` is zeroed, and lasts until the server is ended. */
HsStatus hs_server_start(const char **words, size_t size, HsServer **server, unsigned char **memory,
                         HsError *error);

/* Sends a request. The answer ends with a byte that is 255. What the program prints meanwhile goes
 * to `printed`. If it ends, or takes too long, it is stopped and that fails the call. */
HsStatus hs_server_ask(HsServer *server, const void *request, size_t length, double seconds,
                       HsSink answer, HsSink printed, HsError *error);

void hs_server_end(HsServer *server);

/* ---- This process ---- */

/* A word that `main` was given, with so many after it, as UTF-8. That may be `word` itself. */
const char *hs_argument(const char *word, size_t following, HsPath *room);

/* The columns of the terminal on descriptor 0, 1 or 2; or 0 if that is no terminal. */
unsigned hs_terminal_width(int descriptor);

/* Ctrl-C and a closed pipe end the process at once; a file-size limit is an error like any other.
 */
void hs_act_as_command(void);

#endif
