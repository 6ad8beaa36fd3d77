#include "system/posix/posix.h"

#include <dirent.h>

HsStatus hs_make_folder(const char *path, HsError *error)
{
    return hs_require_system(mkdir(path, S_IRWXU) == 0 || errno == EEXIST, error);
}

HsStatus hs_list_folder(const char *path, HsSink sink, HsError *error)
{
    DIR *folder = opendir(path);
    if (!folder)
        return hs_require_system(false, error);
    HsStatus status = HS_OK;
    for (const struct dirent *entry; status == HS_OK && (entry = readdir(folder));)
        status = sink.write(sink.context, entry->d_name, strlen(entry->d_name) + 1, error);
    closedir(folder);
    return status;
}
