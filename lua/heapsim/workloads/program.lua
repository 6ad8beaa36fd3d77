-- Checking a program to host, and reading its files.
local devices = require "heapsim.workloads.devices"
local errors = require "heapsim.support.errors"
local input = require "heapsim.support.input"
local text = require "heapsim.support.text"

local MOST_ARGUMENTS, MOST_SEED, USUAL_TIMES = 100000, (1 << 31) - 1, 1000

local FIELDS = {
  source = "string",
  file = "string",
  name = "string",
  record = "boolean",
  sites = "boolean",
  output = "userdata or boolean",
  device = "table or string",
}
for name, types in pairs(devices.DEFAULTS) do
  FIELDS[name] = types
end

---@class heapsim.PreparedProgram: heapsim.Program
---@field path string
---@field cpath string
---@field setup_source? string
---@field device? heapsim.LoadedDevice
---@field variant? integer sizing's run number, which moves the hash seed of this machine's Lua
---@field idle? (string|true)[]|false the trial's answer, once there has been one

--- Text that C will read up to its first NUL.
---@param caller string
---@param what string
---@param value string
---@return string
local function c_string(caller, what, value)
  if value:find "\0" then
    errors.raise(caller, "%s must not hold a NUL byte", what)
  end
  return value
end

---@param caller string
---@param path string
---@return string
local function read(caller, path)
  local source, message = input.script(path)
  return source or errors.raise(caller, "%s", message)
end

---@param caller string
---@param given any[]
---@return string[]
local function arguments(caller, given)
  local args = {}
  for i = 1, errors.whole(caller, "the number of arguments", #given, 0, MOST_ARGUMENTS) do
    args[i] = c_string(caller, "an argument",
      text.plain(errors.typed(caller, "an argument", given[i], "string or number")))
  end
  return args
end

--- Which names there are is for the hosted Lua to say.
---@param caller string
---@param given table
---@return string[]
local function libraries(caller, given)
  local libs = {}
  for key, name in pairs(given) do
    if math.type(key) ~= "integer" or key < 1 or key > #given then
      errors.raise(caller, 'libs must be an array such as { "base", "math" }, but has the key %s', errors.show(key))
    end
    libs[key] = c_string(caller, "a library", errors.typed(caller, "a library", name, "string"))
  end
  return libs
end

--- The program's own fields, and its device's for the rest.
---@param given table
---@param device? heapsim.LoadedDevice
---@return table
local function with_defaults(given, device)
  local program = {}
  for name in pairs(FIELDS) do
    program[name] = given[name]
    if device and given[name] == nil then
      program[name] = device.defaults[name]
    end
  end
  program.device = device
  return program
end

--- A checked copy of a program, with its files read and its arguments as strings.
---@param caller string
---@param given any
---@return heapsim.PreparedProgram
return function(caller, given)
  errors.options(caller, errors.typed(caller, "the program", given, "table"), FIELDS)
  if (given.source == nil) == (given.file == nil) then
    errors.raise(caller, "give the program as either `source` or `file`")
  end
  local program = with_defaults(given, given.device and devices.load(caller, given.device))
  local function whole(name, least, most)
    return program[name] and errors.whole(caller, name, program[name], least, most)
  end
  if not program.call and (given.times or given.collect) then
    errors.raise(caller, "%s needs call, the function to call after the script", given.times and "times" or "collect")
  elseif type(program.call) == "string" then
    c_string(caller, "call", program.call)
  end
  program.source = program.source or read(caller, program.file)
  program.setup_source = program.setup and read(caller, program.setup)
  program.name = c_string(caller, "the name", program.name or program.file and input.name(program.file) or "source")
  program.path = c_string(caller, "package.path", errors.typed(caller, "package.path", package.path, "string"))
  program.cpath = c_string(caller, "package.cpath", errors.typed(caller, "package.cpath", package.cpath, "string"))
  program.args = program.args and arguments(caller, program.args)
  program.libs = program.libs and libraries(caller, program.libs)
  program.max_steps = whole("max_steps", 1, math.maxinteger)
  program.times = program.call and (whole("times", 1, math.maxinteger) or USUAL_TIMES) or nil
  program.seed = whole("seed", 0, MOST_SEED)
  return program
end
