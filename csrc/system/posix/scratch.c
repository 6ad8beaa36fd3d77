#include "system/posix/posix.h"

#include <ftw.h>

enum { OPEN_FOLDERS = 8 };

struct HsScratchFolder {
    HsPath path;
    sigset_t before;
};

HsStatus hs_scratch_begin(const char *parent, HsScratchFolder **scratch, HsPath *path,
                          HsError *error)
{
    HsScratchFolder *made = malloc(sizeof *made);
    if (!made)
        return HS_OUT_OF_MEMORY(error);
    snprintf(path->text, sizeof path->text, "%s/heapsim-XXXXXX", parent);
    hs_hold_interrupts(&made->before);
    HsStatus status = hs_require_system(mkdtemp(path->text) != NULL, error);
    if (status != HS_OK) {
        sigprocmask(SIG_SETMASK, &made->before, NULL);
        free(made);
        return status;
    }
    made->path = *path;
    *scratch = made;
    return HS_OK;
}

static int remove_entry(const char *path, const struct stat *file, int kind, struct FTW *place)
{
    (void)file, (void)kind, (void)place;
    remove(path);
    return 0;
}

void hs_scratch_end(HsScratchFolder *scratch)
{
    nftw(scratch->path.text, remove_entry, OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS);
    sigprocmask(SIG_SETMASK, &scratch->before, NULL);
    free(scratch);
}
