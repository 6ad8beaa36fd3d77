/* Text in and out: lines of a file or a string however they were saved, and whole files. */
#include "core/base/lines.h"
#include "system/system.h"
#include "tools/binding/parts.h"

#include <string.h>

typedef struct {
    const char *at;
    size_t length;
} Bytes;

typedef struct {
    HsLines lines;
    int descriptor;
    Bytes unread; /* of a string, which the box keeps alive */
} Reader;

static void end_reader(void *object)
{
    Reader *reader = object;
    hs_close_input(reader->descriptor);
    free(reader->lines.text.at);
    free(reader);
}

static const HsBoxType reader_box = {"heapsim.reader", "reader", "the input is closed",
                                     .end = end_reader};

static HsStatus read_string(void *context, void *bytes, size_t capacity, size_t *count,
                            HsError *error)
{
    (void)error;
    Bytes *unread = context;
    *count = (size_t)hs_min(capacity, unread->length);
    memcpy(bytes, unread->at, *count);
    *unread = (Bytes){unread->at + *count, unread->length - *count};
    return HS_OK;
}

static Bytes check_bytes(lua_State *L, int index)
{
    Bytes bytes;
    bytes.at = luaL_checklstring(L, index, &bytes.length);
    return bytes;
}

static int open_string(lua_State *L)
{
    Bytes text = check_bytes(L, 1);
    Reader *reader = hs_new_boxed(L, &reader_box, sizeof *reader);
    reader->unread = text;
    reader->lines.source = (HsSource){read_string, &reader->unread};
    lua_pushvalue(L, 1);
    lua_setiuservalue(L, -2, 1);
    return 1;
}

static int open_file(lua_State *L)
{
    const char *path = hs_check_text(L, 1, "the path");
    Reader *reader = hs_new_boxed(L, &reader_box, sizeof *reader);
    reader->lines.source = (HsSource){hs_read_input, &reader->descriptor};
    HsError error;
    HsStatus status = hs_open_input(path, &reader->descriptor, &error);
    return status == HS_OK ? 1 : hs_push_verdict(L, status, &error);
}

/* The next line; nil at the end; or nil, a message, and whether the input is binary. */
static int reader_line(lua_State *L)
{
    Reader *reader = hs_check_box(L, 1, &reader_box)->object;
    char *line;
    HsError error;
    HsStatus status = hs_lines_next(&reader->lines, &line, &error);
    if (status != HS_OK && status != HS_NOT_FOUND) {
        lua_pushnil(L);
        bool binary = reader->lines.binary;
        lua_pushstring(L, error.message);
        lua_pushboolean(L, binary);
        return 3;
    }
    lua_pushstring(L, status == HS_OK ? line : NULL);
    return 1;
}

/* bytes(most): up to so many bytes as they are, of a reader that has given no line; or nil and the
 * cause. */
static int reader_bytes(lua_State *L)
{
    size_t left = (size_t)hs_check_range(L, 2, "the count", 0, INT32_MAX), count = 1;
    luaL_Buffer buffer;
    luaL_buffinit(L, &buffer);
    for (; left && count; left -= count) {
        size_t wanted = (size_t)hs_min(left, 1 << 14);
        char *room = luaL_prepbuffsize(&buffer, wanted);
        const Reader *reader = hs_check_box(L, 1, &reader_box)->object;
        HsSource source = reader->lines.source;
        HsError error;
        HsStatus status = source.read(source.context, room, wanted, &count, &error);
        if (status != HS_OK)
            return hs_push_verdict(L, status, &error);
        luaL_addsize(&buffer, count);
    }
    luaL_pushresult(&buffer);
    return 1;
}

static int tidy(lua_State *L)
{
    const char *text = hs_check_text(L, 1, "the text");
    size_t size = strlen(text) + 1;
    char *copy = memcpy(lua_newuserdatauv(L, size, 0), text, size);
    hs_text_tidy(copy);
    lua_pushstring(L, copy);
    return 1;
}

static HsStatus write_bytes(const void *content, HsSink sink, HsError *error)
{
    const Bytes *bytes = content;
    return sink.write(sink.context, bytes->at, bytes->length, error);
}

static int write_file(lua_State *L)
{
    Bytes content = check_bytes(L, 2);
    const char *path = hs_check_text(L, 1, "the path");
    HsError error;
    return hs_push_verdict(L, hs_write_file(path, write_bytes, &content, &error), &error);
}

void hs_open_text(lua_State *L)
{
    static const luaL_Reg methods[] = {
        {"line", reader_line}, {"bytes", reader_bytes}, {NULL, NULL}};
    static const luaL_Reg functions[] = {{"open_string", open_string},
                                         {"open_file", open_file},
                                         {"tidy", tidy},
                                         {"write_file", write_file},
                                         {NULL, NULL}};
    hs_define_box(L, &reader_box, methods);
    lua_pop(L, 1);
    hs_define_functions(L, functions);
}
