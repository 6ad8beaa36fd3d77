#include "system/windows/wide.h"

#include <shellapi.h>

bool hs_widen(const char *text, HsWidePath *wide)
{
    int room = (int)HS_COUNT(wide->text);
    return MultiByteToWideChar(CP_UTF8, MB_ERR_INVALID_CHARS, text, -1, wide->text, room) ||
           MultiByteToWideChar(CP_ACP, 0, text, -1, wide->text, room);
}

static bool encode(UINT page, const wchar_t *wide, HsPath *text)
{
    return WideCharToMultiByte(page, 0, wide, -1, text->text, sizeof text->text, NULL, NULL);
}

bool hs_narrow(const wchar_t *wide, HsPath *text)
{
    return encode(CP_UTF8, wide, text);
}

/* Whether the ANSI code page has all of the letters. */
static bool spell_in_ansi(const wchar_t *wide, HsPath *text)
{
    HsWidePath back;
    return encode(CP_ACP, wide, text) &&
           MultiByteToWideChar(CP_ACP, 0, text->text, -1, back.text, (int)HS_COUNT(back.text)) &&
           wcscmp(wide, back.text) == 0;
}

const char *hs_path_for_fopen(const char *path, HsPath *room)
{
    HsWidePath wide, brief;
    if (!hs_widen(path, &wide))
        return path;
    if (spell_in_ansi(wide.text, room))
        return room->text;
    DWORD length = GetShortPathNameW(wide.text, brief.text, (DWORD)HS_COUNT(brief.text));
    return length && length < HS_COUNT(brief.text) && spell_in_ansi(brief.text, room) ? room->text
                                                                                      : path;
}

const char *hs_argument(const char *word, size_t following, HsPath *room)
{
    int count = 0;
    wchar_t **words = CommandLineToArgvW(GetCommandLineW(), &count);
    const wchar_t *wide =
        words && following < (size_t)count ? words[count - 1 - (int)following] : NULL;
    bool found = wide && encode(CP_ACP, wide, room) && strcmp(word, room->text) == 0 &&
                 hs_narrow(wide, room);
    LocalFree(words);
    return found ? room->text : word;
}

HsStatus hs_require_windows(bool succeeded, HsError *error)
{
    if (succeeded)
        return HS_OK;
    DWORD code = GetLastError();
    HS_REQUIRE(code != ERROR_FILE_NOT_FOUND && code != ERROR_PATH_NOT_FOUND, "%s",
               strerror(ENOENT));
    HS_REQUIRE(code != ERROR_INSUFFICIENT_BUFFER, "%s", strerror(ENAMETOOLONG));
    wchar_t words[256];
    HsPath message;
    DWORD length = FormatMessageW(FORMAT_MESSAGE_FROM_SYSTEM | FORMAT_MESSAGE_IGNORE_INSERTS, NULL,
                                  code, 0, words, (DWORD)HS_COUNT(words), NULL);
    while (length && wcschr(L". \r\n", words[length - 1]))
        words[--length] = 0;
    HS_REQUIRE(length && hs_narrow(words, &message), "error %lu of Windows", code);
    return HS_FAIL(error, HS_INVALID, "%s", message.text);
}
