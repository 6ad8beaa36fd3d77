/* Reading and writing files, byte for byte. */
#include "system/windows/wide.h"

#include <signal.h>
#include <sys/stat.h>

enum { MOST_READ = 1 << 30, MOST_TYPED = 1024, CONTROL_Z = 26, MOST_DRAFTS = 100 };

const char hs_null_device[] = "NUL";

/* Windows has no stream in memory. This file goes when it is closed, or when the process ends. */
FILE *hs_open_bytes(const char *bytes, size_t length)
{
    if (!length)
        return fopen(hs_null_device, "rb");
    wchar_t folder[MAX_PATH + 1], path[MAX_PATH];
    if (!GetTempPathW(MAX_PATH + 1, folder) || !GetTempFileNameW(folder, L"hs", 0, path))
        return NULL;
    FILE *file = _wfopen(path, L"w+bTD");
    if (file && (fwrite(bytes, 1, length, file) != length || fseek(file, 0, SEEK_SET) != 0)) {
        fclose(file);
        return NULL;
    }
    return file;
}

int hs_close_pipe(FILE *pipe)
{
    return _pclose(pipe);
}

HsStatus hs_open_input(const char *path, int *descriptor, HsError *error)
{
    *descriptor = 0;
    if (strcmp(path, "-") == 0)
        return HS_OK;
    HsWidePath wide;
    HS_TRY(hs_require_windows(hs_widen(path, &wide), error));
    *descriptor = _wopen(wide.text, _O_RDONLY | _O_BINARY | _O_NOINHERIT);
    if (*descriptor < 0 && errno == EACCES && hs_file_info(path).kind == HS_FOLDER)
        errno = EISDIR;
    return hs_require_library(*descriptor >= 0, error);
}

void hs_close_input(int descriptor)
{
    if (descriptor > 0)
        _close(descriptor);
}

/* A console gives UTF-16, of which a unit makes at most 3 bytes. Ctrl-Z ends its input. */
static bool read_console(HANDLE console, char *bytes, DWORD capacity, DWORD *count)
{
    wchar_t typed[MOST_TYPED];
    DWORD units = 0;
    if (!ReadConsoleW(console, typed, (DWORD)hs_min(MOST_TYPED, capacity / 3), &units, NULL))
        return false;
    if (units && typed[0] != CONTROL_Z)
        *count = (DWORD)WideCharToMultiByte(CP_UTF8, 0, typed, (int)units, bytes, (int)capacity,
                                            NULL, NULL);
    return true;
}

/* It reads below the C library, which would take standard input for text. */
HsStatus hs_read_input(void *context, void *bytes, size_t capacity, size_t *count, HsError *error)
{
    HANDLE handle = (HANDLE)_get_osfhandle(*(int *)context);
    DWORD mode, got = 0, most = (DWORD)hs_min(capacity, MOST_READ);
    bool read = GetConsoleMode(handle, &mode) ? read_console(handle, bytes, most, &got)
                                              : ReadFile(handle, bytes, most, &got, NULL);
    *count = got;
    return hs_require_windows(read || GetLastError() == ERROR_BROKEN_PIPE, error);
}

static volatile LONG interrupted;

static BOOL WINAPI hold_interrupt(DWORD event)
{
    if (event == CTRL_C_EVENT)
        InterlockedExchange(&interrupted, true);
    return event == CTRL_C_EVENT;
}

static HsStatus write_output(void *context, const void *bytes, size_t count, HsError *error)
{
    HS_REQUIRE(!interrupted, "interrupted");
    return hs_require_library(fwrite(bytes, 1, count, context) == count, error);
}

static HsStatus write_stream(FILE *file, HsWriter *write, const void *content, HsError *error)
{
    HS_TRY(hs_require_library(file != NULL, error));
    HsStatus status = write(content, (HsSink){write_output, file}, error);
    bool flushed = (file == stdout ? fflush(file) : fclose(file)) == 0;
    return status == HS_OK ? hs_require_library(flushed, error) : status;
}

/* Writes beside the target and renames. */
static HsStatus replace(const wchar_t *target, HsWriter *write, const void *content, HsError *error)
{
    size_t folder = wcslen(target);
    while (folder && !wcschr(L"/\\:", target[folder - 1]))
        folder--;
    wchar_t draft[sizeof(HsPath) + 64];
    memcpy(draft, target, folder * sizeof *draft);
    int descriptor = -1;
    errno = EEXIST;
    for (int attempt = 0; descriptor < 0 && errno == EEXIST && attempt < MOST_DRAFTS; attempt++) {
        swprintf(draft + folder, HS_COUNT(draft) - folder, L".heapsim-%lu-%d",
                 GetCurrentProcessId(), attempt);
        descriptor =
            _wopen(draft, _O_WRONLY | _O_CREAT | _O_EXCL | _O_BINARY, _S_IREAD | _S_IWRITE);
    }
    HS_TRY(hs_require_library(descriptor >= 0, error));
    HsStatus status = write_stream(_fdopen(descriptor, "wb"), write, content, error);
    if (status == HS_OK)
        status = hs_require_windows(MoveFileExW(draft, target, MOVEFILE_REPLACE_EXISTING), error);
    if (status != HS_OK)
        DeleteFileW(draft);
    return status;
}

/* NUL, CON and pipes have full paths that begin with \\.\ */
static bool is_device(const wchar_t *path)
{
    wchar_t full[MAX_PATH];
    DWORD length = GetFullPathNameW(path, MAX_PATH, full, NULL);
    return length && length < MAX_PATH && wcsncmp(full, L"\\\\.\\", 4) == 0;
}

HsStatus hs_write_file(const char *path, HsWriter *write, const void *content, HsError *error)
{
    if (strcmp(path, "-") == 0)
        return write_stream(stdout, write, content, error);
    HsFileKind old = hs_file_info(path).kind;
    HS_REQUIRE(old != HS_FOLDER, "%s", strerror(EISDIR));
    HsPath real;
    HsWidePath target;
    if (old != HS_NO_FILE)
        HS_TRY(hs_real_path(path, &real, error));
    HS_TRY(hs_require_windows(hs_widen(old != HS_NO_FILE ? real.text : path, &target), error));
    if (old == HS_NO_FILE && is_device(target.text))
        return write_stream(_wfopen(target.text, L"wb"), write, content, error);

    /* Ctrl-C waits until the draft is gone. */
    SetConsoleCtrlHandler(hold_interrupt, TRUE);
    HsStatus status = replace(target.text, write, content, error);
    SetConsoleCtrlHandler(hold_interrupt, FALSE);
    if (InterlockedExchange(&interrupted, false))
        raise(SIGINT);
    return status;
}
