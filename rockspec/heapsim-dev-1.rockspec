rockspec_format = "3.0"
package = "heapsim"
version = "dev-1"

-- `luarocks make` builds the checkout that it is run in. To have `luarocks build` or `luarocks pack`
-- fetch the source, put the repository's address here.
source = { url = "git+file://." }

description = {
  summary = "Simulated heaps, a mark-sweep collector, and real workloads to run on them",
  detailed = [[
    Seven allocator models and a cell machine, with memory tables to assert and pictures to look at.
    It replays the traces of real programs, and runs Lua programs inside a heap to find their size.
  ]],
  license = "MIT",
}

supported_platforms = { "unix" }
dependencies = { "lua >= 5.4, < 5.5", "argparse >= 0.7", "dkjson >= 2.5" }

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
  copy_directories = { "docs", "examples" },
}
