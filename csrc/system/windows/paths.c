/* What a path leads to, and folders. */
#include "system/windows/wide.h"

/* A handle through which a file or a folder can only be asked about. */
static HANDLE look_at(const char *path)
{
    HsWidePath wide;
    if (!hs_widen(path, &wide))
        return INVALID_HANDLE_VALUE;
    return CreateFileW(wide.text, 0, FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE, NULL,
                       OPEN_EXISTING, FILE_FLAG_BACKUP_SEMANTICS, NULL);
}

static uint64_t join(DWORD high, DWORD low)
{
    return (uint64_t)high << 32 | low;
}

HsFileInfo hs_file_info(const char *path)
{
    const uint64_t ticks_until_1970 = UINT64_C(116444736000000000), tick = 100;
    HANDLE handle = path ? look_at(path) : GetStdHandle(STD_INPUT_HANDLE);
    HsFileInfo info = {HS_NO_FILE, 0, 0, 0};
    if (handle == INVALID_HANDLE_VALUE)
        return info;
    BY_HANDLE_FILE_INFORMATION file;
    if (GetFileType(handle) == FILE_TYPE_DISK && GetFileInformationByHandle(handle, &file)) {
        uint64_t ticks =
            join(file.ftLastWriteTime.dwHighDateTime, file.ftLastWriteTime.dwLowDateTime);
        info.kind = file.dwFileAttributes & FILE_ATTRIBUTE_DIRECTORY ? HS_FOLDER : HS_PLAIN_FILE;
        info.changed = (int64_t)((ticks - ticks_until_1970) * tick);
        info.volume = file.dwVolumeSerialNumber;
        info.number = join(file.nFileIndexHigh, file.nFileIndexLow);
    }
    if (path)
        CloseHandle(handle);
    return info;
}

/* Windows answers \\?\C:\folder or \\?\UNC\server\folder, in which / would be no separator. */
static const wchar_t *without_prefix(wchar_t *path)
{
    if (wcsncmp(path, L"\\\\?\\UNC\\", 8) == 0) {
        path[6] = L'\\';
        return path + 6;
    }
    return wcsncmp(path, L"\\\\?\\", 4) == 0 ? path + 4 : path;
}

HsStatus hs_real_path(const char *path, HsPath *real, HsError *error)
{
    HANDLE handle = look_at(path);
    HS_TRY(hs_require_windows(handle != INVALID_HANDLE_VALUE, error));
    HsWidePath given, full;
    DWORD room = (DWORD)HS_COUNT(full.text);
    DWORD length = GetFinalPathNameByHandleW(handle, full.text, room, 0);
    CloseHandle(handle);
    if (!length && hs_widen(path, &given)) /* the drivers of some disks cannot tell */
        length = GetFullPathNameW(given.text, room, full.text, NULL);
    HS_REQUIRE(length < room, "%s", strerror(ENAMETOOLONG));
    return hs_require_windows(length && hs_narrow(without_prefix(full.text), real), error);
}

HsStatus hs_make_folder(const char *path, HsError *error)
{
    HsWidePath wide;
    bool made = hs_widen(path, &wide) && CreateDirectoryW(wide.text, NULL);
    return hs_require_windows(made || GetLastError() == ERROR_ALREADY_EXISTS, error);
}

HsStatus hs_list_folder(const char *path, HsSink sink, HsError *error)
{
    HsPath name;
    HsWidePath pattern;
    HS_REQUIRE((size_t)snprintf(name.text, sizeof name.text, "%s/*", path) < sizeof name.text, "%s",
               strerror(ENAMETOOLONG));
    HS_TRY(hs_require_windows(hs_widen(name.text, &pattern), error));
    WIN32_FIND_DATAW entry;
    HANDLE search = FindFirstFileW(pattern.text, &entry);
    HS_TRY(hs_require_windows(search != INVALID_HANDLE_VALUE, error));
    HsStatus status;
    do {
        hs_narrow(entry.cFileName, &name);
        status = sink.write(sink.context, name.text, strlen(name.text) + 1, error);
    } while (status == HS_OK && FindNextFileW(search, &entry));
    FindClose(search);
    return status;
}
