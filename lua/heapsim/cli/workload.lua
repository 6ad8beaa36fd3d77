-- What replay, host and size have in common: the options that name models, traces and scripts.
local console = require "heapsim.cli.console"
local devices = require "heapsim.workloads.devices"
local errors = require "heapsim.support.errors"
local heapsim = require "heapsim"
local input = require "heapsim.support.input"
local model = require "heapsim.machines.model_strings"
local naming = require "heapsim.cli.naming"
local traces = require "heapsim.workloads.trace"

local workload = {}

local USUAL_MODELS = { "list,fit=first,header=8,align=8", "list,fit=best,header=8,align=8", "heap4", "tlsf", "buddy" }

--- Adds the options that several commands take.
---@param parser table argparse's
---@param ... "models"|"trace"|"script"|"device"|"sites"|"json"|"html"
function workload.define(parser, ...)
  local adders = {
    models = function()
      parser:option("--model", "A model string or an allocator's file; may be repeated. Default: "
        .. table.concat(USUAL_MODELS, "  "))
        :count "*"
    end,
    trace = function()
      parser:option("--pid", "The process to follow in a valgrind or ltrace log of several.")
      parser:flag("--lenient", "Mend the usual faults of a .rep file, with a warning, instead of refusing it.")
      parser:option("--pattern", "The wording of a log's alloc, realloc, free or failed lines, such as "
        .. "'alloc=M {address} {size}'; may be repeated."):argname "<call=text>":count "*"
      parser:option("--overhead", "The bytes of the allocator's own that each logged size includes."):argname "<n>"
    end,
    script = function()
      parser:argument("args", "Arguments for the script, after --."):args "*"
      parser:option("--max-steps", "Stop the script after so many Lua instructions."):argname "<n>"
      parser:option("--input", "The script's standard input, the same for every run; - for this command's own.")
        :argname "<file>"
      parser:option("--libs", "Open only these standard libraries, such as base,math; or none."):argname "<names>"
      parser:option("--setup", "A Lua file to run first in the same state, such as stubs."):argname "<file>"
      parser:option("--call", "Call this function after the script: a global, a field of the table that the script "
        .. "returns, or true for the function that it returns."):argname "<name>"
      parser:option("--times", "The number of calls. Default: 1,000."):argname "<n>"
      parser:flag("--collect", "Make a full collection after each call.")
      parser:flag("--precompile", "Load the script as stripped bytecode, compiled outside the heap.")
      parser:option("--seed", "The seed of math.random from Lua 5.4 on, and a device's hash seed."):argname "<n>"
    end,
    device = function()
      parser:option("--device", "A device file: run on that device's own Lua or allocator."):argname "<file>"
    end,
    sites = function() parser:flag("--sites", "Print who holds the memory in full, also for a run that fits.") end,
    json = function() parser:flag("--json", "Print the result as JSON.") end,
    html = function() parser:option("--html", "Write a page that shows the heap over time."):argname "<file>" end,
  }
  for _, name in ipairs { ... } do
    adders[name]()
  end
end

--- The value of a numeric option, or nil.
---@param options table
---@param name string
---@param least? integer
---@return integer?
function workload.number(options, name, least)
  return options[name] and errors.whole("heapsim", "--" .. name:gsub("_", "-"), options[name], least or 1,
    math.maxinteger)
end

--- The device of --device, which is read once; or nil.
---@param options table
---@return heapsim.LoadedDevice?
function workload.device(options)
  options.loaded_device = options.loaded_device or options.device and devices.load("heapsim", options.device)
  return options.loaded_device
end

--- Checks a model string before any work is done.
---@param description string
---@param resized? any whether the command sets the size; the string's own is then dropped
---@return string
function workload.model(description, resized)
  local own = naming.allocator(description)
  if own then
    return own
  end
  for _, name in ipairs(heapsim.models) do
    if (description:lower() .. ","):find(",%s*" .. name .. "%s*,") then
      console.refuse("'%s' names several models; a --model takes one", description)
    end
  end
  local sized = select(2, model.parse("heapsim", description)).sized
  return resized and sized and description:lower():gsub(",%s*size%s*=[^,]*", ""):gsub(",%s*%d[^,]*", "") or description
end

--- The models to compare.
---@param options table
---@param resized? any
---@return string[]
function workload.models(options, resized)
  local models, device = {}, workload.device(options)
  local usual = device and device.model and { device.model } or USUAL_MODELS
  for i, description in ipairs(options.model[1] and options.model or usual) do
    models[i] = workload.model(description, resized)
  end
  return models
end

---@param given string[] the values of --pattern
---@return table<string, string>?
local function patterns(given)
  local found = {}
  for _, option in ipairs(given) do
    local call, pattern = option:match "^%s*(%a+)%s*=(.*)"
    call = call and call:lower()
    if not traces.PATTERNS[call] then
      console.refuse("--pattern must start with alloc=, realloc=, free= or failed=, not %s", errors.show(option))
    elseif found[call] then
      console.refuse("--pattern is given twice for %s", call)
    end
    found[call] = pattern
  end
  return given[1] and found
end

---@param path string
---@param options table
---@param models? string[] those that it is for
---@return heapsim.Trace
---@return string[] warnings which have been printed
function workload.trace(path, options, models)
  local trace, message, status = traces.read(path, {
    pid = workload.number(options, "pid"),
    lenient = options.lenient,
    overhead = workload.number(options, "overhead", 0),
    patterns = patterns(options.pattern or {}),
    progress = function(bytes) console.progress("reading %s: %d MiB", input.name(path), bytes >> 20) end,
  })
  if not trace then
    console.refuse("%s%s", message, status == "not_found" and not path:lower():find "%.log$"
      and "\nA Lua script is for `heapsim host`, or for `heapsim size` if its name ends in .lua." or "")
  end
  local warnings = trace:warnings()
  local last = #warnings + 1
  for _, description in ipairs(models or {}) do
    warnings[last] = warnings[last] or traces.header_warning(trace, description)
  end
  for _, warning in ipairs(warnings) do
    console.complain(("%s: warning: %s"):format(input.name(path), warning))
  end
  return trace, warnings
end

---@param list string such as "base,math"
---@return string[]
local function libraries(list)
  local libs = {}
  for name in list:lower():gmatch "[^,%s]+" do
    libs[#libs + 1] = name
  end
  return #libs == 1 and libs[1] == "none" and {} or libs
end

-- `true` and `false` name no Lua function. The second overrides a device's default.
local CALLS = { ["true"] = true, ["false"] = false }

---@param path string
---@param options table
---@return heapsim.Program
function workload.program(path, options)
  local source, name = console.need(input.script(path)), input.name(path)
  local device, call = workload.device(options), options.call
  if not device then -- whose Lua may have another syntax
    console.need(load(source, "@" .. name, "t"))
  end
  if CALLS[call] ~= nil then
    call = CALLS[call]
  end
  if (options.times or options.collect) and not (call or call == nil and device and device.defaults.call) then
    console.refuse("--%s needs --call, the function to call after the script", options.times and "times" or "collect")
  end
  return {
    source = source, name = name, args = options.args[1] and options.args, device = device,
    max_steps = workload.number(options, "max_steps"), seed = workload.number(options, "seed", 0),
    input = options.input and console.need(input.bytes(options.input)),
    libs = options.libs and libraries(options.libs), setup = options.setup, precompile = options.precompile,
    call = call, times = workload.number(options, "times"), collect = options.collect,
  }
end

return workload
