/* What the command needs of the operating system beyond Lua's own libraries. */
#include "lua/parts.h"

#include <errno.h>
#include <signal.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

/* The width of the terminal on descriptor 0, 1 or 2; or false if that is no terminal. */
static int terminal_width(lua_State *L)
{
    int descriptor = (int)hs_check_range(L, 1, "the descriptor", 0, 2);
    struct winsize size;
    if (!isatty(descriptor))
        lua_pushboolean(L, false);
    else
        lua_pushinteger(L, ioctl(descriptor, TIOCGWINSZ, &size) || !size.ws_col ? 80 : size.ws_col);
    return 1;
}

/* Ctrl-C and a closed pipe end the process at once; a file-size limit is an error like any other.
 */
static int act_as_command(lua_State *L)
{
    (void)L;
    signal(SIGINT, SIG_DFL);
    signal(SIGPIPE, SIG_DFL);
    signal(SIGXFSZ, SIG_IGN);
    return 0;
}

/* Flushes standard output. Lua's print ignores a failed write, so an earlier one counts too. */
static int flush_output(lua_State *L)
{
    int failure = fflush(stdout) != 0 ? errno : ferror(stdout) ? EIO : 0;
    lua_pushboolean(L, !failure);
    lua_pushstring(L, strerror(failure));
    return 2;
}

/* What tells a regular file from all others, whatever its path; or nothing. "-" is standard input.
 */
static int file_identity(lua_State *L)
{
    const char *path = hs_check_text(L, 1, "the path");
    struct stat file;
    int failed = strcmp(path, "-") == 0 ? fstat(STDIN_FILENO, &file) : stat(path, &file);
    if (failed || !S_ISREG(file.st_mode))
        return 0;
    lua_pushfstring(L, "%I:%I", (lua_Integer)file.st_dev, (lua_Integer)file.st_ino);
    return 1;
}

void hs_open_process(lua_State *L)
{
    static const luaL_Reg functions[] = {{"terminal_width", terminal_width},
                                         {"act_as_command", act_as_command},
                                         {"flush_output", flush_output},
                                         {"file_identity", file_identity},
                                         {NULL, NULL}};
    hs_define_functions(L, functions);
}
