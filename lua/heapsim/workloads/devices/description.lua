-- Reading and checking a device, as a table or a device file gives it.
local core = require "heapsim.core"
local errors = require "heapsim.support.errors"
local files = require "heapsim.support.files"
local input = require "heapsim.support.input"
local source = require "heapsim.workloads.devices.source"
local text = require "heapsim.support.text"

---@class heapsim.LoadedDevice
---@field caller string the function that errors name
---@field name string how errors name the device
---@field folder string where its commands run
---@field defaults table fields of a program
---@field model? string
---@field allocator? string[]
---@field lua? string the folder of lua.h
---@field sources string[] more files to build with its Lua
---@field exclude table<string, true> names of files beside lua.h
---@field version? string such as "5.3"
---@field pointers? integer
---@field numbers? integer
---@field cc string[]
---@field cflags string[]
---@field run string[]
---@field timeout number
---@field align? integer
---@field course? heapsim.Course if its allocator is from heapsim.allocator
---@field runners table<heapsim.Purpose, heapsim.RunnerFacts> those that have been built
---@field has_printed? boolean

local SECONDS = 120

-- The fields of a program for which a device may give a default, and their types.
local DEFAULTS = {
  libs = "table", setup = "string", call = "string or boolean", times = "number", collect = "boolean",
  precompile = "boolean", seed = "number", args = "table", max_steps = "number", input = "string",
}
local FIELDS = {
  lua = "string", pointers = "number", numbers = "number", model = "string", allocator = "string or table",
  cc = "string or table", cflags = "string or table", run = "string or table", timeout = "number",
  sources = "string or table", exclude = "string or table", align = "number",
}
for name, types in pairs(DEFAULTS) do
  FIELDS[name] = types
end

local ARM = { cc = { "arm-linux-gnueabihf-gcc" }, cflags = { "-static" }, run = { "qemu-arm" } }
local NATIVE = { cc = { "cc" }, cflags = {}, run = {} }

---@param path string
---@return table
local function evaluate(path)
  local script, message = input.script(path)
  if not script then
    files.fail("%s", (message:gsub("^" .. input.name(path):gsub("%p", "%%%0") .. ": ", "")))
  end
  local chunk, result = load(script, "@" .. input.name(path), "t", setmetatable({}, { __index = _G }))
  local ok = false
  if chunk then
    ok, result = pcall(chunk)
  end
  if not ok then
    files.fail("%s", text.plain(result))
  elseif type(result) ~= "table" then
    files.fail('it must return a table, such as `return { lua = "lua/src" }`, not %s', errors.show(result))
  end
  return result
end

---@param name string
---@param list table
---@return string[]
local function strings(name, list)
  for key, value in pairs(list) do
    if math.type(key) ~= "integer" or key < 1 or key > #list or type(value) ~= "string" or value:find "\0" then
      files.fail("%s must be an array of strings, but has %s at %s", name, errors.show(value), errors.show(key))
    end
  end
  return files.chain(list)
end

--- An array as it is, or a string split at spaces outside quotes. Nothing in it is expanded.
---@param name string
---@param given? string|table
---@param folder string
---@return string[]?
local function words(name, given, folder)
  if type(given) ~= "string" then
    return given and strings(name, given)
  elseif given:find "/" and core.path_kind(files.join(folder, given)) then
    return { given }
  end
  local list, word, quote = {}, nil, nil
  for character in (given .. " "):gmatch "." do
    if character == quote or not quote and character:find "['\"]" then
      word, quote = word or "", not quote and character or nil
    elseif quote or character:find "%S" then
      word = (word or "") .. character
    else
      list[#list + 1], word = word, nil
    end
  end
  return quote and files.fail("%s has a %s that is never closed", name, quote) or list
end

---@param given table
local function check_fields(given)
  for name, value in pairs(given) do
    if not FIELDS[name] then
      files.fail("unknown field %s; choose from %s", errors.show(name), table.concat(text.sorted_keys(FIELDS), ", "))
    elseif not FIELDS[name]:find(type(value), 1, true) then
      files.fail("%s must be a %s, not %s", name, FIELDS[name], errors.show(value))
    elseif type(value) == "string" and name ~= "input" and value:find "\0" then
      files.fail("%s has a NUL byte", name)
    elseif (name == "pointers" or name == "numbers") and value ~= 32 and value ~= 64 then
      files.fail("%s must be 32 or 64, not %s", name, errors.show(value))
    end
  end
  if given.timeout and (given.timeout <= 0 or given.timeout ~= given.timeout) then
    files.fail("timeout must be a number of seconds above 0, not %s", errors.show(given.timeout))
  elseif given.align and not (math.tointeger(given.align) and given.align >= 1 and given.align <= 1 << 30) then
    files.fail("align must be a whole number of bytes, such as 8, not %s", errors.show(given.align))
  end
  for _, name in ipairs { "numbers", "sources", "exclude" } do
    if given[name] and not given.lua then
      files.fail("%s is a setting of Lua's, so it needs lua, the folder of Lua's source", name)
    end
  end
end

---@param name string the field
---@param what string how errors name one of its files
---@param given string|table
---@param folder string
---@return string[]
local function c_files(name, what, given, folder)
  local paths = strings(name, type(given) == "table" and given or { given })
  for i, path in ipairs(paths) do
    path = files.join(folder, path)
    if (core.path_kind(path) or "folder") == "folder" then
      files.fail("%s %s %s", what, path, core.path_kind(path) and "is a folder" or "does not exist")
    elseif not path:find "%.[cCS]$" then
      files.fail("%s %s is no .c file; for a header, give its folder as -I in cflags", what, path)
    end
    paths[i] = files.join(core.real_path(files.parent(path)), path:match "[^/]*$")
  end
  return paths
end

---@param given string|table
---@param folder string
---@return string[]
local function allocator_files(given, folder)
  local paths = c_files("allocator", "the allocator's file", given, folder)
  return #paths > 0 and paths or files.fail "allocator must name at least one C file"
end

---@param given string|table
---@param folder string that of lua.h
---@return table<string, true>
local function excluded(given, folder)
  local names = {}
  for _, name in ipairs(strings("exclude", type(given) == "table" and given or { given })) do
    if not name:find "^[^/]*%.c$" or not core.path_kind(folder .. "/" .. name) then
      files.fail("exclude takes the names of .c files beside lua.h, and %s has no such file %s", folder,
        errors.show(name))
    end
    names[name] = true
  end
  return names
end

---@param given table|string
---@return heapsim.LoadedDevice
local function read(given)
  local folder = "."
  if type(given) == "string" then
    given, folder = evaluate(given), files.parent(given)
  end
  check_fields(given)
  local toolchain = given.pointers == 32 and not given.cc and ARM or NATIVE
  local device = {
    folder = core.real_path(folder) or files.fail("cannot find the folder %s", folder),
    defaults = {},
    runners = {},
    align = given.align and math.tointeger(given.align),
    model = given.model or given.allocator and "device",
    allocator = given.allocator and allocator_files(given.allocator, folder),
    pointers = given.pointers and math.tointeger(given.pointers),
    numbers = given.numbers and math.tointeger(given.numbers),
    cc = words("cc", given.cc, folder) or toolchain.cc,
    cflags = files.chain(toolchain.cflags, words("cflags", given.cflags, folder) or {}),
    run = words("run", given.run, folder) or toolchain.run,
    timeout = given.timeout or SECONDS,
  }
  if not device.cc[1] then
    files.fail "cc must name a compiler"
  end
  if given.lua then
    device.lua, device.version = source.find(files.join(folder, given.lua), device.numbers)
    device.sources = c_files("sources", "the source file", given.sources or {}, folder)
    device.exclude = excluded(given.exclude or {}, device.lua)
  end
  for name in pairs(DEFAULTS) do
    device.defaults[name] = given[name]
  end
  device.defaults.setup = given.setup and files.join(folder, given.setup)
  return device
end

return { read = read, DEFAULTS = DEFAULTS }
