/* run_commands(commands, seconds): runs programs, one per processor at a time, with no shell.
 *
 * A command is an array of words, the first the path of a program, and may have a `folder` to run
 * in, and open files as `input`, `output` and `errors`. The result has a table for each command
 * that ran to an end of its own or past the time: `status`, `signal` (with `crashed`), `late`, or
 * a `failure` to start (with `foreign`, if it is no program for this machine). The first that fails
 * stops the others, and so does an interrupt, which raises.
 *
 * Each runs in a session of its own, so that all it starts can be ended with it, and it can still
 * read a terminal. No Lua runs while there is a child, so no error can leave one behind. */
#include "lua/parts.h"
#include "lua/signals.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>
#ifdef __linux__
#include <sys/prctl.h>
#endif

enum { COMMANDS = 1, SECONDS };
enum { STREAMS = 3, MOST_ITEMS = 1 << 16, CANNOT_START = 127 };

/* A child is looked at after this share of its time so far, within these bounds in seconds. */
#define PAUSE_SHARE (1.0 / 64)
#define SHORTEST_PAUSE 0.0002
#define LONGEST_PAUSE 0.01

typedef enum { WAITING, RUNNING, STOPPED, ENDED, LATE, UNSTARTED } State;

typedef struct {
    const char **words;
    const char *folder;
    const luaL_Stream *streams[STREAMS];
    State state;
    pid_t pid;
    double started;
    int code; /* from waitpid if ENDED, errno if UNSTARTED */
} Command;

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

/* Moves the value on top into the table at `keep`, which keeps it alive. */
static void anchor(lua_State *L, int keep)
{
    lua_rawseti(L, keep, (lua_Integer)lua_rawlen(L, keep) + 1);
}

/* Reads the command on top. */
static void take_command(lua_State *L, Command *command, int keep)
{
    static const char *const names[STREAMS] = {"input", "output", "errors"};
    int table = lua_gettop(L);
    luaL_checktype(L, table, LUA_TTABLE);
    size_t count = (size_t)lua_rawlen(L, table);
    if (count < 1 || count > MOST_ITEMS)
        hs_raise(L, "a command must have 1 to %d words", MOST_ITEMS);
    *command = (Command){.words = lua_newuserdatauv(L, (count + 1) * sizeof(char *), 0)};
    anchor(L, keep);
    for (size_t i = 0; i < count; i++) {
        lua_rawgeti(L, table, (lua_Integer)i + 1);
        command->words[i] = hs_check_text(L, -1, "a word");
        anchor(L, keep);
    }
    command->words[count] = NULL;
    if (!lua_isnil(L, hs_push_field(L, table, "folder")))
        command->folder = hs_check_text(L, -1, "the folder");
    anchor(L, keep);
    for (int i = 0; i < STREAMS; i++) {
        int field = hs_push_field(L, table, names[i]);
        command->streams[i] = luaL_testudata(L, field, LUA_FILEHANDLE);
        if (!lua_isnil(L, field) && !(command->streams[i] && command->streams[i]->closef))
            hs_refuse(L, field, names[i], "an open file");
        anchor(L, keep);
    }
}

/* In the child. It returns only if that fails. */
static void become(const Command *command)
{
    setsid();
#ifdef __linux__
    prctl(PR_SET_PDEATHSIG, SIGKILL);
#endif
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0}); /* an emulator would dump into the folder */
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    for (int i = 0; i < STREAMS; i++) {
        const luaL_Stream *stream = command->streams[i];
        if (stream && stream->closef && dup2(fileno(stream->f), i) < 0)
            return;
    }
    if (!command->folder || chdir(command->folder) == 0)
        execv(command->words[0], (char *const *)command->words);
}

/* The child sends its errno through a pipe, which starting the program closes. */
static void start(Command *command)
{
    int ends[2];
    command->state = UNSTARTED;
    if (pipe(ends) != 0) {
        command->code = errno;
        return;
    }
    fcntl(ends[0], F_SETFD, FD_CLOEXEC);
    fcntl(ends[1], F_SETFD, FD_CLOEXEC);
    command->started = now();
    command->pid = fork();
    if (command->pid == 0) {
        become(command);
        int failure = errno;
        _exit(write(ends[1], &failure, sizeof failure) < 0 ? EXIT_FAILURE : CANNOT_START);
    }
    command->code = errno;
    close(ends[1]);
    if (command->pid > 0 && read(ends[0], &command->code, sizeof command->code) > 0)
        waitpid(command->pid, NULL, 0);
    else if (command->pid > 0)
        command->state = RUNNING;
    close(ends[0]);
}

/* Ends whatever is left of a command. Until it is waited for, its number is no one else's. */
static void finish(Command *command, State state)
{
    kill(-command->pid, SIGKILL);
    while (waitpid(command->pid, &command->code, 0) < 0 && errno == EINTR)
        continue;
    command->state = state;
}

static void look_at(Command *command, double seconds)
{
    siginfo_t ended = {0};
    if (waitid(P_PID, (id_t)command->pid, &ended, WEXITED | WNOHANG | WNOWAIT) || ended.si_pid)
        finish(command, ENDED);
    else if (now() - command->started > seconds)
        finish(command, LATE);
}

static bool has_failed(const Command *command)
{
    return command->state > ENDED || (command->state == ENDED && command->code != 0);
}

static void pause_for(double seconds)
{
    seconds = seconds < SHORTEST_PAUSE ? SHORTEST_PAUSE : seconds;
    seconds = seconds > LONGEST_PAUSE ? LONGEST_PAUSE : seconds;
    nanosleep(&(struct timespec){.tv_nsec = (long)(seconds * 1e9)}, NULL);
}

static void run_all(Command *commands, size_t count, double seconds)
{
    long processors = count > 1 ? sysconf(_SC_NPROCESSORS_ONLN) : 1;
    for (bool failed = false; !failed && !hs_interrupted();) {
        long running = 0;
        double latest = 0;
        for (Command *command = commands; !failed && command < commands + count; command++) {
            if (command->state == WAITING && (!running || running < processors))
                start(command);
            if (command->state == RUNNING)
                look_at(command, seconds);
            running += command->state == RUNNING;
            latest = command->state == RUNNING ? command->started : latest;
            failed = has_failed(command);
        }
        if (!running)
            break;
        pause_for((now() - latest) * PAUSE_SHARE);
    }
    for (size_t i = 0; i < count; i++)
        if (commands[i].state == RUNNING)
            finish(&commands[i], STOPPED);
}

static void push_ending(lua_State *L, const Command *command)
{
    lua_newtable(L);
    if (command->state == LATE) {
        hs_set_boolean(L, "late", true);
    } else if (command->state == UNSTARTED) {
        hs_set_string(L, "failure", strerror(command->code));
        hs_set_boolean(L, "foreign", command->code == ENOEXEC);
    } else if (WIFSIGNALED(command->code)) {
        int number = WTERMSIG(command->code);
        hs_set_string(L, "signal", strsignal(number));
        hs_set_boolean(L, "crashed",
                       number == SIGSEGV || number == SIGBUS || number == SIGILL ||
                           number == SIGFPE || number == SIGABRT || number == SIGTRAP);
    } else {
        hs_set_integer(L, "status", (uint64_t)WEXITSTATUS(command->code));
    }
}

static int run_commands(lua_State *L)
{
    luaL_checktype(L, COMMANDS, LUA_TTABLE);
    double seconds = luaL_checknumber(L, SECONDS);
    size_t count = (size_t)hs_min(lua_rawlen(L, COMMANDS), MOST_ITEMS);
    Command *commands = lua_newuserdatauv(L, count * sizeof *commands, 0);
    lua_newtable(L);
    int keep = lua_gettop(L);
    for (size_t i = 0; i < count; i++) {
        lua_rawgeti(L, COMMANDS, (lua_Integer)i + 1);
        take_command(L, &commands[i], keep);
        lua_settop(L, keep);
    }

    fflush(NULL); /* what was written so far comes before what they write */
    sigset_t before;
    struct sigaction on_child; /* were it ignored, no status could be had */
    hs_hold_interrupts(&before);
    sigaction(SIGCHLD, &(struct sigaction){.sa_handler = SIG_DFL}, &on_child);
    run_all(commands, count, seconds);
    bool interrupted = hs_interrupted();
    sigaction(SIGCHLD, &on_child, NULL);
    sigprocmask(SIG_SETMASK, &before, NULL);
    if (interrupted)
        hs_raise(L, "interrupted");

    lua_newtable(L);
    for (size_t i = 0; i < count; i++) {
        if (commands[i].state >= ENDED) {
            push_ending(L, &commands[i]);
            lua_rawseti(L, -2, (lua_Integer)i + 1);
        }
    }
    return 1;
}

void hs_open_commands(lua_State *L)
{
    static const luaL_Reg functions[] = {{"run_commands", run_commands}, {NULL, NULL}};
    hs_define_functions(L, functions);
}
