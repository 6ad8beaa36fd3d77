-- heapsim test
local console = require "heapsim.cli.console"
local errors = require "heapsim.support.errors"
local heapsim = require "heapsim"
local model = require "heapsim.machines.model_strings"
local naming = require "heapsim.cli.naming"
local run = require "heapsim.cli.run"
local subjects = require "heapsim.testing.subjects"
local text = require "heapsim.support.text"
local userdata = require "heapsim.support.userdata"
local workload = require "heapsim.cli.workload"

local command = {}

---@param parser table argparse's
function command.define(parser)
  parser:summary "Test your own allocator or collector, and cut each fault down."
  parser:description "The file is compiled and run with your rights. Further .c files are built with the first."
  parser:argument("file", "An allocator in C or Lua, a collector in Lua, or a model string.")
  parser:argument("traces", "Traces to replay and score."):args "*"
  parser:option("--seed", "Chooses the scenarios. Default: 1."):argname "<n>"
  parser:option("--runs", "The number of scenarios."):argname "<n>"
  parser:option("--size", "The heap's size. Default: 20M in C, else 64K.")
  parser:option("--align", "What every address must be a multiple of. Default: 8."):argname "<n>"
  parser:option("--name", "What the report calls the allocator.")
  parser:option("--names", "Its C functions, such as open=init_heap,alloc=balloc,free=bfree.")
  parser:option("--cc", "The C compiler."):argname "<command>"
  parser:option("--cflags", "Further flags for it, such as --cflags=-DDEBUG."):argname "<flags>"
  parser:option("--pointers", "32 builds it for 32-bit ARM, and runs it under qemu-arm."):argname "<bits>"
  parser:option("--run", "The emulator that runs it."):argname "<command>"
  parser:option("--html", "Write a page that steps through the first fault."):argname "<file>"
  workload.define(parser, "trace", "json")
end

---@param list? string
---@return table?
local function read_names(list)
  local names = list and {}
  for item in (list or ""):gmatch "[^,%s]+" do
    local role, name = item:match "^(.-)=(.*)"
    names[role or #names + 1] = name or item
  end
  return names
end

---@param options table
---@return any subject
---@return string[] traces their paths
local function read_subject(options)
  local sources, paths = { options.file }, {}
  for _, path in ipairs(options.traces) do
    table.insert(path:find "%.c$" and sources or paths, path)
  end
  local given = {
    size = workload.number(options, "size"), align = workload.number(options, "align"), name = options.name,
    names = read_names(options.names), cc = options.cc, cflags = options.cflags, run = options.run,
    pointers = workload.number(options, "pointers"),
  }
  local subject = not options.file:lower():find "%.%l+$" and naming.allocator(options.file)
    or subjects.read(sources[2] and sources or options.file, given)
  return type(subject) == "string" and model.read("test", given, subject) or subject or options.file, paths
end

--- Writes the page of a fault's script.
---@param path string
---@param result heapsim.TestResult
local function write_page(path, result)
  local fault = result.faults[1]
  if not fault then
    return console.complain(("there is no fault to show, so %s is not written"):format(path))
  end
  local finish = run.record_all(path, ("%s: %s"):format(result.name, fault.kind))
  local first
  local names, record = {}, userdata.on_new --[[@as function]]
  for _, step in ipairs(fault.steps or {}) do
    names[#names + 1] = step.op == "alloc" and step.address and step.name or nil
  end
  function userdata.on_new(heap)
    record(heap)
    local history = userdata.state("test", heap).history or {}
    history.names, first = names, first or history
  end
  pcall(assert(load(fault.script)))
  finish(fault.message, first)
end

---@param options table
---@return integer status
function command.run(options)
  local subject, traces = read_subject(options)
  local loaded = {}
  for i, path in ipairs(traces) do
    loaded[i] = workload.trace(path, options)
  end
  local result = heapsim.test(subject, {
    traces = loaded, runs = workload.number(options, "runs", 0),
    seed = options.seed and errors.whole("heapsim", "--seed", options.seed, 0, math.maxinteger),
    progress = function(done, all) console.progress("scenario %d of %d", done, all) end,
  })
  if options.json then
    console.json(result)
  else
    local fault = result.faults[1]
    console.print(tostring(result) .. (fault and ("\n\nThis script repeats the first fault, under `heapsim run`:\n%s")
      :format(text.printable(fault.script, true):gsub("\n$", ""):gsub("[^\n]+", "  %0")) or ""))
  end
  if options.html then
    write_page(options.html, result)
  end
  return result.ok and 0 or 1
end

return command
