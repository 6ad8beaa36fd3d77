#include "system/posix/posix.h"

#include <limits.h>

HsStatus hs_open_input(const char *path, int *descriptor, HsError *error)
{
    *descriptor = strcmp(path, "-") == 0 ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC);
    return hs_require_system(*descriptor >= 0, error);
}

void hs_close_input(int descriptor)
{
    if (descriptor > STDIN_FILENO)
        close(descriptor);
}

HsStatus hs_read_input(void *context, void *bytes, size_t capacity, size_t *count, HsError *error)
{
    ssize_t got = read(*(int *)context, bytes, capacity);
    *count = got > 0 ? (size_t)got : 0;
    return hs_require_system(got >= 0, error);
}

static HsStatus write_output(void *context, const void *bytes, size_t count, HsError *error)
{
    HS_REQUIRE(!hs_interrupted(), "interrupted");
    return hs_require_system(fwrite(bytes, 1, count, context) == count, error);
}

static HsStatus write_stream(FILE *file, HsWriter *write, const void *content, HsError *error)
{
    HS_TRY(hs_require_system(file != NULL, error));
    HsStatus status = write(content, (HsSink){write_output, file}, error);
    bool flushed = (file == stdout ? fflush(file) : fclose(file)) == 0;
    return status == HS_OK ? hs_require_system(flushed, error) : status;
}

/* Writes beside the target and renames. `old` is the file that is there, if any. */
static HsStatus replace(const char *target, const struct stat *old, HsWriter *write,
                        const void *content, HsError *error)
{
    const char *slash = strrchr(target, '/');
    int folder = slash ? (int)(slash + 1 - target) : 0;
    char draft[PATH_MAX + 64];
    FILE *file = NULL;
    errno = EEXIST;
    for (int attempt = 0; !file && errno == EEXIST && attempt < 100; attempt++) {
        snprintf(draft, sizeof draft, "%.*s.heapsim-%ld-%d", folder < PATH_MAX ? folder : PATH_MAX,
                 target, (long)getpid(), attempt);
        file = fopen(draft, "wx");
    }
    HS_TRY(hs_require_system(file != NULL, error));
    if (old)
        fchmod(fileno(file), old->st_mode & 0777);
    HsStatus status = write_stream(file, write, content, error);
    if (status == HS_OK)
        status = hs_require_system(rename(draft, target) == 0, error);
    if (status != HS_OK)
        unlink(draft);
    return status;
}

HsStatus hs_write_file(const char *path, HsWriter *write, const void *content, HsError *error)
{
    if (strcmp(path, "-") == 0)
        return write_stream(stdout, write, content, error);
    struct stat old;
    bool exists = stat(path, &old) == 0;
    if (exists && !S_ISREG(old.st_mode)) /* a device or a pipe cannot be replaced */
        return write_stream(fopen(path, "w"), write, content, error);
    char resolved[PATH_MAX];
    HS_TRY(
        hs_require_system(!exists || (access(path, W_OK) == 0 && realpath(path, resolved)), error));

    /* An interrupt waits until the draft is gone; write_output sees that one is waiting. */
    sigset_t before;
    hs_hold_interrupts(&before);
    HsStatus status =
        replace(exists ? resolved : path, exists ? &old : NULL, write, content, error);
    sigprocmask(SIG_SETMASK, &before, NULL);
    return status;
}

HsFileInfo hs_file_info(const char *path)
{
    struct stat file;
    if ((path ? stat(path, &file) : fstat(STDIN_FILENO, &file)) != 0 ||
        !(S_ISDIR(file.st_mode) || S_ISREG(file.st_mode)))
        return (HsFileInfo){HS_NO_FILE, 0, 0, 0};
#ifdef __APPLE__
    struct timespec changed = file.st_ctimespec;
#else
    struct timespec changed = file.st_ctim;
#endif
    HsFileKind kind = S_ISDIR(file.st_mode)             ? HS_FOLDER
                      : path && access(path, X_OK) == 0 ? HS_PROGRAM
                                                        : HS_PLAIN_FILE;
    return (HsFileInfo){kind, (int64_t)changed.tv_sec * 1000000000 + changed.tv_nsec,
                        (uint64_t)file.st_dev, file.st_ino};
}

HsStatus hs_real_path(const char *path, HsPath *real, HsError *error)
{
    _Static_assert(sizeof real->text >= PATH_MAX, "realpath writes up to PATH_MAX bytes");
    return hs_require_system(realpath(path, real->text) != NULL, error);
}

const char *hs_path_for_fopen(const char *path, HsPath *room)
{
    (void)room;
    return path;
}
