-- What replay, host and size have in common: models, traces, scripts and their reports.
local console = require "heapsim.cli.console"
local errors = require "heapsim.support.errors"
local heapsim = require "heapsim"
local input = require "heapsim.support.input"
local model = require "heapsim.machines.model_strings"
local text = require "heapsim.support.text"
local traces = require "heapsim.workloads.trace"

local workload = {}

local USUAL_MODELS = { "list,fit=first,header=8,align=8", "list,fit=best,header=8,align=8", "heap4", "tlsf", "buddy" }

local ADVICE = {
  exhausted = "exhaustion: too few bytes are free, however they lie",
  fragmented = "fragmentation: enough bytes are free, but not in one piece",
}

--- Adds the options that several commands take.
---@param parser table argparse's
---@param ... "models"|"trace"|"script"|"json"|"html"
function workload.define(parser, ...)
  local adders = {
    models = function()
      parser:option("--model", "A model string; may be repeated. Default: " .. table.concat(USUAL_MODELS, "  "))
        :count "*"
    end,
    trace = function()
      parser:option("--pid", "The process to follow in a valgrind log of several.")
      parser:flag("--lenient", "Mend the usual faults of a .rep file, with a warning, instead of refusing it.")
    end,
    script = function()
      parser:argument("args", "Arguments for the script, after --."):args "*"
      parser:option("--max-steps", "Stop the script after so many Lua instructions."):argname "<n>"
      parser:option("--input", "The script's standard input, the same for every run; - for this command's own.")
        :argname "<file>"
    end,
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

--- Checks a model string before any work is done.
---@param description string
---@param resized? any whether the command sets the size; the string's own is then dropped
---@return string
function workload.model(description, resized)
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
  local models = {}
  for i, description in ipairs(options.model[1] and options.model or USUAL_MODELS) do
    models[i] = workload.model(description, resized)
  end
  return models
end

---@param path string
---@param options table
---@return heapsim.Trace
function workload.trace(path, options)
  local trace, message, status = traces.read(path, {
    pid = workload.number(options, "pid"),
    lenient = options.lenient,
    progress = function(bytes) console.progress("reading %s: %d MiB", input.name(path), bytes >> 20) end,
  })
  if not trace then
    console.refuse("%s%s", message, status == "not_found"
      and "\nA Lua script is for `heapsim host`, or for `heapsim size` if its name ends in .lua." or "")
  end
  for _, warning in ipairs(trace:warnings()) do
    console.complain(("%s: warning: %s"):format(input.name(path), warning))
  end
  return trace
end

---@param path string
---@param options table
---@return heapsim.Program
function workload.program(path, options)
  local source, name = console.need(input.script(path)), input.name(path)
  console.need(load(source, "@" .. name, "t"))
  return {
    source = source, name = name, args = options.args, max_steps = workload.number(options, "max_steps"),
    input = options.input and console.need(input.bytes(options.input)),
  }
end

--- Explains why a request found no room.
---@param result heapsim.Replay|heapsim.Hosted
---@param heading string
---@return string
function workload.shortage(result, heading)
  local shortage = result.shortage
  return ("%s\n  asked for     %s (a block of %s)\n  free          %s in %s\n  largest free  %s\n  cause         %s")
    :format(text.printable(heading), text.count(shortage.requested, "byte"), text.grouped(shortage.needed),
      text.count(shortage.free_bytes, "byte"), text.count(shortage.free_blocks, "block"),
      text.count(shortage.largest_free, "byte"), ADVICE[result.reason])
end

return workload
