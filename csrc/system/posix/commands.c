/* Each command runs in a session of its own, so that all it starts can be ended with it, and it can
 * still read a terminal. */
#include "system/posix/posix.h"

#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#ifdef __linux__
#include <sys/prctl.h>
#endif

enum { CANNOT_START = 127 };

/* A child is looked at after this share of its time so far, within these bounds in seconds. */
#define PAUSE_SHARE (1.0 / 64)
#define SHORTEST_PAUSE 0.0002
#define LONGEST_PAUSE 0.01

typedef struct {
    pid_t pid; /* 0 unless it is running */
    double started;
} Child;

double hs_now(void)
{
    struct timespec time;
#ifdef __APPLE__ /* whose CLOCK_MONOTONIC goes on while the machine sleeps */
    clock_gettime(CLOCK_UPTIME_RAW, &time);
#else
    clock_gettime(CLOCK_MONOTONIC, &time);
#endif
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

/* In the child. It returns only if that fails. */
static void become(const HsCommand *command, const int *streams)
{
    setsid();
#ifdef __linux__
    prctl(PR_SET_PDEATHSIG, SIGKILL);
#endif
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0}); /* an emulator would dump into the folder */
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    for (int i = 0; i < (int)HS_COUNT(command->streams); i++)
        if (streams[i] >= 0 && dup2(streams[i], i) < 0)
            return;
    if (!command->folder || chdir(command->folder) == 0)
        execv(command->words[0], (char *const *)command->words);
}

static pid_t fail_to_start(HsCommand *command, int failure)
{
    command->ending = failure == ENOEXEC ? HS_COMMAND_FOREIGN : HS_COMMAND_UNSTARTED;
    snprintf(command->cause, sizeof command->cause, "%s", strerror(failure));
    return 0;
}

/* The child sends its errno through a pipe, which starting the program closes. */
pid_t hs_start_command(HsCommand *command, const int *streams)
{
    int ends[2];
    if (pipe(ends) != 0)
        return fail_to_start(command, errno);
    fcntl(ends[0], F_SETFD, FD_CLOEXEC);
    fcntl(ends[1], F_SETFD, FD_CLOEXEC);
    pid_t pid = fork();
    if (pid == 0)
        become(command, streams);
    int failure = errno;
    if (pid == 0)
        _exit(write(ends[1], &failure, sizeof failure) < 0 ? EXIT_FAILURE : CANNOT_START);
    close(ends[1]);
    bool failed = pid < 0 || (read(ends[0], &failure, sizeof failure) > 0 && waitpid(pid, NULL, 0));
    close(ends[0]);
    return failed ? fail_to_start(command, failure) : pid;
}

static pid_t start(HsCommand *command)
{
    int streams[HS_COUNT(command->streams)];
    for (size_t i = 0; i < HS_COUNT(streams); i++)
        streams[i] = command->streams[i] ? fileno(command->streams[i]) : -1;
    return hs_start_command(command, streams);
}

/* Until a child is waited for, its number is no one else's. */
int hs_end_command(pid_t *pid)
{
    int status = 0;
    kill(-*pid, SIGKILL);
    while (waitpid(*pid, &status, 0) < 0 && errno == EINTR)
        continue;
    *pid = 0;
    return status;
}

static void note_ending(HsCommand *command, int status)
{
    int number = WTERMSIG(status);
    bool crashed = number == SIGSEGV || number == SIGBUS || number == SIGILL || number == SIGFPE ||
                   number == SIGABRT || number == SIGTRAP;
    command->ending = !WIFSIGNALED(status) ? HS_COMMAND_EXITED
                      : crashed            ? HS_COMMAND_CRASHED
                                           : HS_COMMAND_KILLED;
    if (WIFSIGNALED(status))
        snprintf(command->cause, sizeof command->cause, "%s", strsignal(number));
    else
        command->code = WEXITSTATUS(status);
}

static void look_at(HsCommand *command, Child *child, double seconds)
{
    siginfo_t ended = {0};
    if (waitid(P_PID, (id_t)child->pid, &ended, WEXITED | WNOHANG | WNOWAIT) || ended.si_pid) {
        note_ending(command, hs_end_command(&child->pid));
    } else if (hs_now() - child->started > seconds) {
        hs_end_command(&child->pid);
        command->ending = HS_COMMAND_LATE;
    }
}

static void pause_for(double seconds)
{
    seconds = seconds < SHORTEST_PAUSE ? SHORTEST_PAUSE : seconds;
    seconds = seconds > LONGEST_PAUSE ? LONGEST_PAUSE : seconds;
    nanosleep(&(struct timespec){.tv_nsec = (long)(seconds * 1e9)}, NULL);
}

static void run_all(HsCommand *commands, Child *children, size_t count, double seconds)
{
    long processors = count > 1 ? sysconf(_SC_NPROCESSORS_ONLN) : 1;
    size_t begun = 0;
    for (bool failed = false; !failed && !hs_interrupted();) {
        long running = 0;
        double latest = 0;
        for (size_t i = 0; !failed && i < count; i++) {
            if (i == begun && (!running || running < processors))
                children[begun++] = (Child){start(&commands[i]), hs_now()};
            if (children[i].pid)
                look_at(&commands[i], &children[i], seconds);
            running += children[i].pid != 0;
            latest = children[i].pid ? children[i].started : latest;
            failed = commands[i].ending > HS_COMMAND_EXITED || commands[i].code;
        }
        if (!running)
            break;
        pause_for((hs_now() - latest) * PAUSE_SHARE);
    }
    for (size_t i = 0; i < count; i++)
        if (children[i].pid)
            hs_end_command(&children[i].pid);
}

HsStatus hs_run_commands(HsCommand *commands, size_t count, double seconds, HsError *error)
{
    Child *children = calloc(count + 1, sizeof *children);
    if (!children)
        return HS_OUT_OF_MEMORY(error);
    fflush(NULL); /* what was written so far comes before what they write */
    sigset_t before;
    struct sigaction on_child; /* were it ignored, no status could be had */
    hs_hold_interrupts(&before);
    sigaction(SIGCHLD, &(struct sigaction){.sa_handler = SIG_DFL}, &on_child);
    run_all(commands, children, count, seconds);
    bool interrupted = hs_interrupted();
    sigaction(SIGCHLD, &on_child, NULL);
    sigprocmask(SIG_SETMASK, &before, NULL);
    free(children);
    HS_REQUIRE(!interrupted, "interrupted");
    return HS_OK;
}
