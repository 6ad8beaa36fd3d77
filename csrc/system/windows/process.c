/* This process and its console. */
#include "system/windows/wide.h"

#include <signal.h>

const char *hs_why_no_programs(void)
{
    return "on Windows heapsim runs no other program, such as a C compiler; use it in WSL for this";
}

/* A console that cannot be made to read escape sequences counts as none. */
unsigned hs_terminal_width(int descriptor)
{
    HANDLE handle = (HANDLE)_get_osfhandle(descriptor);
    DWORD mode;
    if (!GetConsoleMode(handle, &mode) ||
        (descriptor && !SetConsoleMode(handle, mode | ENABLE_VIRTUAL_TERMINAL_PROCESSING)))
        return 0;
    CONSOLE_SCREEN_BUFFER_INFO screen;
    if (!GetConsoleScreenBufferInfo(handle, &screen))
        return 80;
    return (unsigned)(screen.srWindow.Right - screen.srWindow.Left + 1);
}

/* The code page is the console's, and would outlast this process. */
static UINT first_code_page;

static void restore_code_page(void)
{
    SetConsoleOutputCP(first_code_page);
}

void hs_act_as_command(void)
{
    signal(SIGINT, SIG_DFL);
    setvbuf(stderr, NULL, _IONBF, 0); /* in a file or a pipe, messages would come last */
    if (!first_code_page && (first_code_page = GetConsoleOutputCP()) != 0) {
        SetConsoleOutputCP(CP_UTF8);
        atexit(restore_code_page);
    }
}
