/* What building a device's runner needs of the file system. */
#include "lua/parts.h"
#include "lua/signals.h"

#include <dirent.h>
#include <errno.h>
#include <ftw.h>
#include <inttypes.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { OPEN_FOLDERS = 8 };

static int fail(lua_State *L)
{
    const char *cause = strerror(errno);
    lua_pushnil(L);
    lua_pushstring(L, cause);
    return 2;
}

/* path_kind(path): "folder", "program" or "file", and when it last changed; or nothing. */
static int path_kind(lua_State *L)
{
    const char *path = hs_check_text(L, 1, "the path");
    struct stat file;
    if (stat(path, &file) != 0 || !(S_ISDIR(file.st_mode) || S_ISREG(file.st_mode)))
        return 0;
#ifdef __APPLE__
    struct timespec changed = file.st_ctimespec;
#else
    struct timespec changed = file.st_ctim;
#endif
    lua_pushstring(L, S_ISDIR(file.st_mode) ? "folder" : access(path, X_OK) ? "file" : "program");
    lua_pushinteger(L, (lua_Integer)changed.tv_sec * 1000000000 + changed.tv_nsec);
    return 2;
}

static int real_path(lua_State *L)
{
    char resolved[PATH_MAX];
    if (!realpath(hs_check_text(L, 1, "the path"), resolved))
        return fail(L);
    lua_pushstring(L, resolved);
    return 1;
}

static int make_folder(lua_State *L)
{
    if (mkdir(hs_check_text(L, 1, "the path"), S_IRWXU) != 0 && errno != EEXIST)
        return fail(L);
    lua_pushboolean(L, true);
    return 1;
}

static void end_listing(void *folder)
{
    closedir(folder);
}

static const HsBoxType listing_box = {"heapsim.Listing", "listing", "the listing has ended",
                                      end_listing, NULL};

/* list_folder(path): the names in it, in no order. */
static int list_folder(lua_State *L)
{
    const char *path = hs_check_text(L, 1, "the path");
    HsBox *box = hs_new_box(L, &listing_box);
    box->object = opendir(path);
    if (!box->object)
        return fail(L);
    lua_newtable(L);
    lua_Integer count = 0;
    for (const struct dirent *entry; box->object && (entry = readdir(box->object));) {
        lua_pushstring(L, entry->d_name);
        lua_rawseti(L, -2, ++count);
    }
    hs_end_box(box);
    return 1;
}

typedef struct {
    char path[PATH_MAX];
    bool made;
    sigset_t before;
} Scratch;

static int remove_entry(const char *path, const struct stat *file, int kind, struct FTW *place)
{
    (void)file, (void)kind, (void)place;
    remove(path);
    return 0;
}

static void end_scratch(void *object)
{
    Scratch *scratch = object;
    if (scratch->made) {
        nftw(scratch->path, remove_entry, OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS);
        sigprocmask(SIG_SETMASK, &scratch->before, NULL);
    }
    free(scratch);
}

static const HsBoxType scratch_box = {"heapsim.Scratch", "scratch folder",
                                      "the scratch folder is gone", end_scratch, NULL};

/* scratch_folder(parent): a value to close, and the path of a new folder. Closing removes the
 * folder, and until then an interrupt waits. */
static int scratch_folder(lua_State *L)
{
    const char *parent = hs_check_text(L, 1, "the path");
    Scratch *scratch = hs_new_boxed(L, &scratch_box, sizeof *scratch);
    snprintf(scratch->path, sizeof scratch->path, "%s/heapsim-XXXXXX", parent);
    hs_hold_interrupts(&scratch->before);
    scratch->made = mkdtemp(scratch->path) != NULL;
    if (!scratch->made) {
        sigprocmask(SIG_SETMASK, &scratch->before, NULL);
        return fail(L);
    }
    lua_pushstring(L, scratch->path);
    return 2;
}

/* digest_bytes(bytes): 16 hex digits that tell contents apart. It is no defence against forgery. */
static int digest_bytes(lua_State *L)
{
    size_t length;
    const char *bytes = luaL_checklstring(L, 1, &length);
    uint64_t hash = length;
    for (size_t at = 0; at < length; at += sizeof hash) {
        uint64_t word = 0;
        memcpy(&word, bytes + at, (size_t)hs_min(sizeof word, length - at));
        hash ^= word; /* then SplitMix64's mixing, in which each bit changes all */
        hash = (hash ^ hash >> 30) * 0xbf58476d1ce4e5b9U;
        hash = (hash ^ hash >> 27) * 0x94d049bb133111ebU;
        hash ^= hash >> 31;
    }
    char digits[2 * sizeof hash + 1];
    snprintf(digits, sizeof digits, "%016" PRIx64, hash);
    lua_pushstring(L, digits);
    return 1;
}

void hs_open_folders(lua_State *L)
{
    static const luaL_Reg none[] = {{NULL, NULL}};
    static const luaL_Reg functions[] = {{"path_kind", path_kind},
                                         {"real_path", real_path},
                                         {"make_folder", make_folder},
                                         {"list_folder", list_folder},
                                         {"scratch_folder", scratch_folder},
                                         {"digest_bytes", digest_bytes},
                                         {NULL, NULL}};
    hs_define_box(L, &listing_box, none);
    hs_define_box(L, &scratch_box, none);
    lua_pop(L, 2);
    hs_define_functions(L, functions);
}
