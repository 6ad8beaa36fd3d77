rockspec_format = "3.0"
package = "heapsim"
version = "dev-1"

-- `luarocks make` builds the checkout that it is run in. To have `luarocks build` or `luarocks pack`
-- fetch the source, put the repository's address here.
source = { url = "git+file://." }

description = {
  summary = "Simulated heaps and collectors, and tests for your own allocator, collector and root set",
  detailed = [[
    Eight allocator models, five garbage collectors and a cell machine, with memory tables to assert and
    pictures to look at. It cuts a fault of your own allocator or collector down to a few steps. It replays
    the traces of real programs, and runs Lua programs inside a heap to find their size.
  ]],
  license = "MIT",
}

supported_platforms = { "linux", "macosx", "windows", "unix" }
dependencies = { "lua >= 5.4, < 5.6", "argparse >= 0.7", "dkjson >= 2.5" }

test = { type = "command", command = "spec/run" }

build = {
  type = "cmake",
  variables = {
    CMAKE_INSTALL_PREFIX = "$(PREFIX)",
    CMAKE_INSTALL_LIBDIR = "c",
    HEAPSIM_CMOD_DIR = "$(LIBDIR)",
    HEAPSIM_LUA_DIR = "$(LUADIR)",
    LUA_INCLUDE_DIR = "$(LUA_INCDIR)",
  },
  platforms = { windows = { variables = { LUA_LIBRARY = "$(LUA_LIBDIR)/$(LUALIB)" } } },
  copy_directories = { "docs", "examples" },
}
