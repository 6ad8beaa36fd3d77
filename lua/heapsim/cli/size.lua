-- heapsim size
local console = require "heapsim.cli.console"
local core = require "heapsim.core"
local findings = require "heapsim.cli.findings"
local heapsim = require "heapsim"
local input = require "heapsim.support.input"
local label = require "heapsim.support.sites".label
local model = require "heapsim.machines.model_strings"
local text = require "heapsim.support.text"
local workload = require "heapsim.cli.workload"

local command = {}

---@param parser table argparse's
function command.define(parser)
  parser:summary "Find the heap that a trace or a Lua program needs."
  parser:description "A file that ends in .lua is run, some dozens of times for each model; any other is a trace."
  parser:argument("workload", "A trace, or a Lua script.")
  parser:option("--step", "Give sizes that are multiples of this. Default: 1; for a script's smallest, about 1%.")
  workload.define(parser, "script", "models", "trace", "device", "json")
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
  for _, name in ipairs { "libs", "setup", "call", "times", "collect", "precompile", "seed" } do
    if options[name] then
      console.refuse("--%s is for a Lua script, whose name ends in .lua; this is read as a trace", name)
    end
  end
  local trace = workload.trace(options.workload, options, workload.models(options, true))
  local first, failed = core.failures(trace, 1)
  if failed > 0 then
    console.complain(("%s: warning: the sizes leave out %s that failed on the device, the first for %s at line %d; "
      .. "`heapsim replay --size` tries it"):format(input.name(options.workload), text.count(failed, "request"),
      text.count(first[1].size, "byte"), first[1].line))
  end
  return function(description, search)
    search.device = workload.device(options)
    return trace:smallest(description, search)
  end
end

local MOST_KEEPERS = 3

--- The sites that grow most, in words.
---@param growth heapsim.Growth[]
---@return string
local function keepers(growth)
  local said = {}
  for i = 1, math.min(#growth, MOST_KEEPERS) do
    local site, rate = growth[i], growth[i].bytes_per_call
    said[i] = ("%s keeps %s a call"):format(label(site),
      rate >= 10 and text.count(math.floor(rate + 0.5), "byte") or text.format("%.2g bytes", rate))
  end
  said[#said + 1] = growth[#said + 1] and ("and %d more"):format(#growth - #said)
  return table.concat(said, ", ")
end

--- What a reader must know about a model's figures.
---@param result heapsim.Sizing|{model: string}
---@param step? integer|string the one that was asked for
---@return string[] sentences each to follow the model's name
local function caveats(result, step)
  local said, n = {}, text.grouped
  local function say(format, ...)
    said[#said + 1] = format:format(...)
  end
  if result.warning then
    say("warning: %s.", result.warning)
  end
  if result.calls_left then
    say("the need has no bound in sight: %s.", keepers(result.growth))
    say("these sizes hold for %s only; a heap of %s runs out after about %s.", text.count(result.calls, "call"),
      text.count(result.safe or result.size, "byte"), text.count(result.calls + result.calls_left, "call"))
  end
  if not result.safe and step and result.step > 1 then
    say("no multiple of %s is safe; a smaller step may find a size that is.", n(result.step))
  elseif not result.safe then
    say "no size is safe: even the largest heap refuses a request."
  elseif result.safe > result.size and result.least then
    say("%s of the %s sizes tried from the smallest to the safe one fail; use the safe size.", n(result.failed),
      n(result.tried))
  elseif result.safe > result.size then
    say("below the safe size the script runs only if Lua collects at the right moments; it failed in %s of %s tried.",
      n(result.failed), text.count(result.tried, "size"))
  end
  if result.varies then
    say "not proved: the script's requests differ from run to run, and this is the highest of the runs made."
  elseif result.checked and result.checked >= 2 * result.safe then
    say("not proved: every size from the safe one up to %s fits, but larger ones were only sampled.", n(result.checked))
  elseif result.safe and not result.proved then
    say "not proved: the sizes above the safe one were only sampled."
  end
  if result.proved_from and not result.proved then
    say("every heap from %s up is proved to fit; that is %s more than the safe size.",
      text.count(result.proved_from, "byte"), text.count(result.proved_from - result.safe, "byte"))
  end
  if result.least and result.least < result.size and result.step == 1 then
    say("no heap under %s fits; from there to the smallest, not every size was tried.", n(result.least))
  end
  local regions = model.parse("size", model.sized(result.model, result.safe or result.size)).regions
  if regions then
    say("the sizes are totals, which leaves %s for the last region.", text.count(regions[#regions], "byte"))
  end
  return said
end

---@param results table[]
---@param least? table
---@param step? integer|string
---@return string
local function report(results, least, step)
  local rows, notes = { { "model", "smallest", "safe from", "step", "proved" } }, {}
  if least and results[2] then
    notes[1] = ("%s needs least: %s."):format(text.printable(least.model), text.count(least.safe, "byte"))
  end
  for i, result in ipairs(results) do
    local row = { text.printable(result.model), [5] = result.proved and "yes" or "no" }
    for n, field in ipairs { "size", "safe", "step" } do
      row[n + 1] = result[field] and text.grouped(result[field]) or "-"
    end
    if result.calls_left and result.safe then
      row[3] = ("%s for %s"):format(row[3], text.count(result.calls, "call"))
    end
    rows[i + 1] = row
    for _, note in ipairs(result.error and { result.error } or caveats(result, step)) do
      notes[#notes + 1] = text.printable(("%s: %s"):format(result.model, note), true)
    end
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
  if least and least.idle then
    console.complain(findings.idle_warning(least))
  end
  if options.json then
    console.json { workload = input.name(options.workload), results = results, least = least and least.model }
  else
    console.print(report(results, least, step))
  end
  return status
end

return command
