-- Building a device's runner from heapsim's cores, the user's Lua and the user's allocator.
local core = require "heapsim.core"
local files = require "heapsim.support.files"
local glue = require "heapsim.workloads.devices.glue"
local open_cache = require "heapsim.workloads.devices.cache"
local source = require "heapsim.workloads.devices.source"
local tools = require "heapsim.support.tools"

local chain = files.chain

local HERE = files.parent(debug.getinfo(1, "S").source:sub(2))
local CORES = {
  "core/base", "core/models", "tools/trace", "tools/formats", "tools/logs", "tools/replay", "tools/outcome",
}
local HOSTING = { "tools/arena", "tools/census", "tools/host" }
local APART = { ["heap_at.c"] = true, ["missing.c"] = true } -- files that do not go with their folder
local OWN = { "allocator.c", "blame.c", "watch.c" } -- in tools/runner/own
local FOR_SERVING = {
  "core/base/array.c", "core/base/error.c", "core/base/tree.c", "core/models/foreign.c", "core/models/model.c",
  "tools/outcome/fields.c",
}

-- The ways to have the compiler report what an allocator does, best first; csrc/tools/runner/own/watch.c tells of
-- them. A heap wants every step with its line, a run only the stores, and timing none.
local ALL_STEPS = { "-fsanitize=thread", "-U__SANITIZE_THREAD__", "-fsanitize-coverage=trace-pc" }
local STORES = {
  "-fsanitize=kernel-address", "-U__SANITIZE_ADDRESS__", "--param=asan-instrumentation-with-call-threshold=0",
  "--param=asan-stack=0", "--param=asan-globals=0", "--param=asan-instrument-reads=0",
}
local ACCESSES = { "-fsanitize=thread", "-U__SANITIZE_THREAD__" }
local MAINS = { serve = "serve.c", time = "timing.c" }
local WATCHES = { serve = { ALL_STEPS, STORES, {} }, run = { STORES, ACCESSES, {} }, time = { {} } }

local SEARCH_VARIABLES = { "CPATH", "C_INCLUDE_PATH", "LIBRARY_PATH", "COMPILER_PATH", "GCC_EXEC_PREFIX" }
local PREPROCESSOR_FLAGS = { "-I", "-D", "-U", "-include", "-imacros", "-iquote" }

-- These follow the user's flags, whose dialect and warnings are meant for the user's code.
local OUR_FLAGS = { "-std=c11", "-w", "-D_XOPEN_SOURCE=700", "-D_DARWIN_C_SOURCE", "-D_FILE_OFFSET_BITS=64" }

--- heapsim's C source: beside this file once installed, or else in the checkout.
---@return string
local function our_source()
  for _, place in ipairs { "/csrc", "/../../../../csrc" } do
    if core.path_kind(HERE .. place .. "/tools/runner/main.c") then
      return core.real_path(HERE .. place)
    end
  end
  return files.fail("heapsim's C source is missing from %s; install heapsim again", HERE)
end

--- Flags without the user's macros and headers. The cores need none, and so serve all devices of a toolchain.
---@param flags string[]
---@return string[]
local function machine_flags(flags)
  local kept, is_value = {}, false
  for _, flag in ipairs(flags) do
    local dropped, takes_value = is_value, false
    for _, prefix in ipairs(PREPROCESSOR_FLAGS) do
      dropped, takes_value = dropped or flag:sub(1, #prefix) == prefix, takes_value or flag == prefix
    end
    kept[#kept + 1], is_value = not dropped and flag or nil, takes_value
  end
  return kept
end

--- Flags for the compiler, the libraries and objects that are for the linker alone, and the files that either names.
---@param device heapsim.LoadedDevice
---@return string[] flags
---@return string[] libraries
---@return string[] inputs
local function sort_flags(device)
  local flags, libraries, inputs = {}, {}, {}
  for _, flag in ipairs(device.cflags) do
    table.insert((flag:find "^%-l." or flag:find "^[^-].*%.[ao]$") and libraries or flags, flag)
    local path = flag:match "[^@=,]*$"
    local kind = core.path_kind(files.join(device.folder, path))
    inputs[#inputs + 1] = kind and kind ~= "folder" and path or nil
  end
  return flags, libraries, inputs
end

--- The paths of our files in some folders, less those that this device does without.
---@param device heapsim.LoadedDevice
---@param csrc string
---@param folders string[]
---@return string[]
local function our_files(device, csrc, folders)
  local paths, unwanted = {}, device.allocator and "no_device.c"
  for _, folder in ipairs(folders) do
    for _, name in ipairs(files.list(csrc .. "/" .. folder, "%.c$")) do
      paths[#paths + 1] = name ~= unwanted and not APART[name] and ("%s/%s/%s"):format(csrc, folder, name) or nil
    end
  end
  return paths
end

--- The allocator's objects as one, in which only the names of heapsim/device.h are global. So it may define malloc,
--- sbrk or a function of heapsim's own, and the rest of the runner never calls it.
---@param cache heapsim.Cache
---@param cc string[]
---@param objects string[]
---@return string
local function seal(cache, cc, objects)
  local joined = cache:make { {
    what = "linking the allocator",
    command = function(product)
      return chain(cc, { "-r", "-nostdlib", "-Wl,-d,--no-gc-sections", "-o", product }, objects)
    end,
  } }[1]
  local name = cache:ask(chain(cc, { "-print-prog-name=objcopy" })):match "([^\n]+)\n?$" or "objcopy"
  local objcopy = tools.find("tool", name, cache.folder)
  return cache:make { {
    what = "hiding the allocator's names",
    command = function(product)
      return { objcopy, "--wildcard", "-G", "heapsim_*", "-G", "__x86.get_pc_thunk.*", joined, product }
    end,
  } }[1]
end

--- What tells a compiler from others of its name.
---@param cache heapsim.Cache
---@param cc string[]
---@return string
local function identify(cache, cc)
  local facts = { cache:ask(chain(cc, { "--version" })):match "[^\n]*", cache:digest(cc[1]) or "" }
  for _, name in ipairs(SEARCH_VARIABLES) do
    facts[#facts + 1] = os.getenv(name) or ""
  end
  return table.concat(facts, "\0")
end

--- Raises if the compiler works but has no C library, which is a package of its own.
---@param cache heapsim.Cache
---@param cc string[]
local function require_library(cache, cc)
  local function accepts(...)
    return cache:run { chain(cc, { "-E", "-x", "c", "/dev/null", ... }) }[1].status == 0
  end
  if accepts() and not accepts("-include", "stdio.h") then
    local name = cc[1]:match "[^/]*$"
    files.fail("the compiler %s finds no C library (stdio.h); on Debian and Ubuntu, install %s", name,
      name:find "^arm%-linux%-gnueabihf" and "libc6-dev-armhf-cross" or "libc6-dev, or its like for the target")
  end
end

--- Builds whatever of a runner the cache lacks.
---@param device heapsim.LoadedDevice
---@param purpose heapsim.Purpose
---@param cache heapsim.Cache
---@param compiler string[]
---@param watch string[] flags for the allocator
---@return string path
---@return table facts
local function build(device, purpose, cache, compiler, watch)
  local csrc = our_source()
  local flags, libraries, inputs = sort_flags(device)
  local cc, steps = chain(compiler, { "-O2" }), {}
  local function compile(paths, ...)
    local words = chain(cc, ...)
    for _, path in ipairs(paths) do
      steps[#steps + 1] = {
        what = "compiling " .. (paths.name or path),
        inputs = chain({ path }, inputs),
        command = function(product)
          return chain(words, { "-fno-lto", "-MD", "-MT", "x", "-MF", product .. ".d", "-c", path, "-o", product })
        end,
      }
    end
  end

  -- The user's files come first, since that is where errors are.
  local public = { "-I" .. csrc .. "/include" }
  local ours = chain({ "-iquote", csrc }, public, OUR_FLAGS)
  local units, facts, watched = {}, {}, watch[1] ~= nil
  local watching = chain(purpose == "serve" and { "-O0" } or {}, watch, purpose ~= "time" and { "-gdwarf-4" } or {},
    (watched or not device.course) and { "-fno-builtin" } or {})
  if device.course then
    units, facts = glue(device, cache, compiler, chain(flags, public), watched)
  else
    compile(device.allocator or {}, flags, public, watching)
  end
  for _, unit in ipairs(units) do
    compile({ unit.path, name = unit.name }, unit.flags, flags, public, watching)
  end
  local allocator_count = #steps
  local own, macros = {}, { "-DHEAPSIM_WATCHED=" .. (watched and 1 or 0) }
  for i, name in ipairs(device.allocator and chain(OWN, { device.course and "course.c" }, { MAINS[purpose] }) or {}) do
    own[i] = csrc .. "/tools/runner/own/" .. name
  end
  for _, macro in ipairs(device.course and { "GLUE", "RESIZES", "CHECKS", "BREAK" } or {}) do
    local has = macro == "GLUE" or facts[macro == "BREAK" and "grows" or macro:lower()]
    macros[#macros + 1] = ("-DHEAPSIM_%s=%d"):format(macro, has and 1 or 0)
  end
  compile(own, machine_flags(flags), ours, macros)
  facts.watched = watched
  local lua_files, lua_flags, other_files, other_flags = {}, { "-DHEAPSIM_NO_LUA" }, {}, {}
  if device.lua then
    lua_files, lua_flags, other_files, other_flags = source.prepare(device, cache)
  end
  local widths = { device.pointers and "-DHEAPSIM_POINTERS=" .. device.pointers }
  widths[#widths + 1] = device.numbers and "-DHEAPSIM_NUMBERS=" .. device.numbers
  local runner = purpose == "time" and { csrc .. "/tools/runner/main.c" } or our_files(device, csrc, { "tools/runner" })
  local cores = chain(our_files(device, csrc, CORES), { csrc .. "/system/posix/streams.c" })
  if purpose == "serve" then
    runner, cores = {}, {}
    for i, path in ipairs(FOR_SERVING) do
      cores[i] = csrc .. "/" .. path
    end
  end
  compile(runner, lua_flags, flags, ours, widths)
  local seeded = { "-include", csrc .. "/tools/runner/seed.h" }
  compile(lua_files, lua_flags, flags, seeded)
  compile(other_files, lua_flags, flags, seeded, other_flags)
  compile(our_files(device, csrc, device.lua and HOSTING or {}), lua_flags, flags, ours, { "-DHEAPSIM_RUNNER" })
  compile(cores, machine_flags(flags), ours)
  compile({ csrc .. "/tools/runner/missing.c" }, lua_flags, flags, ours)

  local compiled, objects = pcall(cache.make, cache, steps)
  if not compiled then
    require_library(cache, chain(cc, flags))
    error(objects, 0)
  end
  if device.allocator and not device.course then
    local sealed = seal(cache, chain(cc, machine_flags(flags)), table.move(objects, 1, allocator_count, 1, {}))
    objects = table.move(objects, allocator_count + 1, #objects, 2, { sealed })
  end
  local stand_ins = table.remove(objects)
  local function link(...)
    local words = chain(objects, { ... }, libraries, { "-lm" })
    return cache:make { {
      what = "linking the runner",
      inputs = inputs,
      command = function(product) return chain(cc, flags, { "-o", product }, words) end,
    } }[1]
  end
  if device.lua and libraries[1] then -- a stand-in would hide the real function in a library
    local linked, path = pcall(link)
    return linked and path or link(stand_ins), facts
  end
  return link(stand_ins), facts
end

--- A runner that has been built. If the allocator does not build with one way of watching it, the next is tried.
---@param device heapsim.LoadedDevice
---@param purpose heapsim.Purpose
---@return heapsim.RunnerFacts
return function(device, purpose)
  local compiler = chain(device.cc)
  compiler[1] = tools.find("compiler", compiler[1], device.folder)
  local cache <close> = open_cache(device.folder)
  cache.salt = identify(cache, compiler)
  local built, path, facts
  for _, watch in ipairs(device.allocator and WATCHES[purpose] or { {} }) do
    if not built and not (watch == STORES and cache.salt:find "^[^\0]*clang") then
      built, path, facts = pcall(build, device, purpose, cache, compiler, watch)
      if not built and type(path) ~= "table" then -- an interrupt
        break
      end
    end
  end
  if not built then
    error(path, 0)
  end
  facts.path, facts.lines = path, {}
  local prefix = compiler[1]:match "([^/]*%-)gcc[%d.-]*$" or ""
  for _, name in ipairs(device.allocator and { prefix .. "addr2line", "addr2line", "llvm-addr2line" } or {}) do
    local found, tool = pcall(tools.find, "tool", name, device.folder)
    facts.addr2line = facts.addr2line or found and tool or nil
  end
  return facts
end
