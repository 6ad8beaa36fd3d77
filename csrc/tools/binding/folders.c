/* Paths and folders. A function that fails returns nil and the cause. */
#include "system/system.h"
#include "tools/binding/parts.h"

#include <string.h>

/* path_kind(path): "folder", "program" or "file", and when it last changed; or nothing. */
static int path_kind(lua_State *L)
{
    static const char *const kinds[] = {
        [HS_FOLDER] = "folder", [HS_PLAIN_FILE] = "file", [HS_PROGRAM] = "program"};
    HsFileInfo file = hs_file_info(hs_check_text(L, 1, "the path"));
    lua_pushstring(L, kinds[file.kind]);
    lua_pushinteger(L, file.changed);
    return file.kind == HS_NO_FILE ? 0 : 2;
}

/* What tells a regular file from all others, whatever its path; or nothing. "-" is standard input.
 */
static int file_identity(lua_State *L)
{
    const char *path = hs_check_text(L, 1, "the path");
    HsFileInfo file = hs_file_info(strcmp(path, "-") == 0 ? NULL : path);
    lua_pushfstring(L, "%I:%I", (lua_Integer)file.volume, (lua_Integer)file.number);
    return file.kind >= HS_PLAIN_FILE;
}

static int real_path(lua_State *L)
{
    HsPath real;
    HsError error;
    HsStatus status = hs_real_path(hs_check_text(L, 1, "the path"), &real, &error);
    if (status != HS_OK)
        return hs_push_verdict(L, status, &error);
    lua_pushstring(L, real.text);
    return 1;
}

/* path_for_lua(path): the path as io.open and require must be given it. */
static int path_for_lua(lua_State *L)
{
    HsPath room;
    lua_pushstring(L, hs_path_for_fopen(hs_check_text(L, 1, "the path"), &room));
    return 1;
}

static int make_folder(lua_State *L)
{
    HsError error;
    return hs_push_verdict(L, hs_make_folder(hs_check_text(L, 1, "the path"), &error), &error);
}

/* list_folder(path): the names in it, each ended by a NUL, in no order. */
static int list_folder(lua_State *L)
{
    const char *path = hs_check_text(L, 1, "the path");
    HsOutcome *names = hs_new_outcome(L);
    HsError error;
    HsStatus status = hs_list_folder(path, (HsSink){hs_gather, names}, &error);
    if (status != HS_OK)
        return hs_push_verdict(L, status, &error);
    hs_push_outcome(L, names);
    return 1;
}

static void end_scratch(void *object)
{
    hs_scratch_end(object);
}

static const HsBoxType scratch_box = {"heapsim.Scratch", "scratch folder",
                                      "the scratch folder is gone", .end = end_scratch};

/* scratch_folder(parent): a value to close, and the path of a new folder. Closing removes the
 * folder, and until then an interrupt waits. */
static int scratch_folder(lua_State *L)
{
    const char *parent = hs_check_text(L, 1, "the path");
    HsBox *box = hs_new_box(L, &scratch_box);
    HsScratchFolder *scratch;
    HsPath path;
    HsError error;
    HsStatus status = hs_scratch_begin(parent, &scratch, &path, &error);
    if (status != HS_OK)
        return hs_push_verdict(L, status, &error);
    box->object = scratch;
    lua_pushstring(L, path.text);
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
                                         {"file_identity", file_identity},
                                         {"real_path", real_path},
                                         {"make_folder", make_folder},
                                         {"list_folder", list_folder},
                                         {"scratch_folder", scratch_folder},
                                         {"digest_bytes", digest_bytes},
                                         {"path_for_lua", path_for_lua},
                                         {NULL, NULL}};
    hs_define_box(L, &scratch_box, none);
    lua_pop(L, 1);
    hs_define_functions(L, functions);
}
