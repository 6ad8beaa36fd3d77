-- heapsim size
local console = require "heapsim.cli.console"
local heapsim = require "heapsim"
local input = require "heapsim.support.input"
local text = require "heapsim.support.text"
local workload = require "heapsim.cli.workload"

local command = {}

---@param parser table argparse's
function command.define(parser)
  parser:summary "Find the heap that a trace or a Lua program needs."
  parser:description "A file that ends in .lua is run, some dozens of times for each model; any other is a trace."
  parser:argument("workload", "A trace, or a Lua script.")
  parser:option("--step", "The resolution of the search, in bytes. Default: in proportion to the size.")
  workload.define(parser, "script", "models", "trace", "json")
end

--- The function that sizes the workload on a model.
---@param options table
---@return fun(description: string, search: heapsim.SizingOptions): heapsim.Sizing?, string?
local function sizer(options)
  if options.workload:lower():find "%.lua$" then
    local program = workload.program(options.workload, options)
    return function(description, search) return heapsim.smallest(description, program, search) end
  elseif options.args[1] or options.input then
    console.refuse("a trace takes no arguments or input, but '%s' was given", options.args[1] or options.input)
  end
  local trace = workload.trace(options.workload, options)
  return function(description, search) return trace:smallest(description, search) end
end

---@param results table[]
---@param least? table
---@return string
local function report(results, least)
  local rows, notes = { { "model", "smallest", "safe from", "step" } }, {}
  for i, result in ipairs(results) do
    rows[i + 1] = { text.printable(result.model) }
    for n, field in ipairs { "size", "safe", "step" } do
      rows[i + 1][n + 1] = result[field] and text.grouped(result[field]) or "-"
    end
    notes[#notes + 1] = result.error and text.printable(("%s: %s"):format(result.model, result.error), true)
    if result.safe and result.safe > result.size then
      notes[#notes + 1] = ("%s fails in some heaps larger than its smallest; use the safe size."):format(rows[i + 1][1])
    end
  end
  if least and results[2] then
    table.insert(notes, 1, ("%s needs least: %s."):format(text.printable(least.model), text.count(least.safe, "byte")))
  end
  return text.grid(rows) .. (notes[1] and "\n\n" .. table.concat(notes, "\n") or "")
end

---@param options table
---@return integer status
function command.run(options)
  local models, step = workload.models(options, true), workload.number(options, "step")
  local size_on, results, least, status = sizer(options), {}, nil, 0
  for i, description in ipairs(models) do
    local found, message = size_on(description, {
      step = step,
      progress = function(size, run) console.progress("%s: run %d, %s", description, run, text.count(size, "byte")) end,
    })
    results[i] = found or { error = message }
    results[i].model = description
    status = found and status or 1
    least = results[i].safe and (not least or found.safe < least.safe) and found or least
  end
  if least and least.missed_input then
    console.complain "warning: the script reads its standard input, which was empty; give it one with --input FILE"
  end
  if options.json then
    console.json { workload = input.name(options.workload), results = results, least = least and least.model }
  else
    console.print(report(results, least))
  end
  return status
end

return command
