-- heapsim host
local console = require "heapsim.cli.console"
local findings = require "heapsim.cli.findings"
local heapsim = require "heapsim"
local holders = require "heapsim.cli.holders"
local host = require "heapsim.workloads.host"
local model = require "heapsim.machines.model_strings"
local text = require "heapsim.support.text"
local workload = require "heapsim.cli.workload"

local command = {}

local UNCOLLECTED = "Lua did not collect for this request; a collectgarbage() before it may make room."

---@param parser table argparse's
function command.define(parser)
  parser:summary "Run a Lua program inside a simulated heap."
  parser:description "With --json, the program's own output goes to standard error."
  parser:argument("script", "A Lua script, or - for standard input.")
  parser:option("--model", "A model string. Default: the device's, or tlsf."):overwrite(false)
  parser:option("--size", "The heap's size, such as 256K; needed unless the model string has one.")
  parser:option("--record", "Save the program's allocations as a .rep trace."):argname "<file>"
  workload.define(parser, "script", "device", "sites", "json", "html")
end

---@param result heapsim.Hosted
---@param name string
---@return string
local function report(result, name)
  local where = result.line and (" at %s:%d"):format(result.file, result.line) or ""
  local summary = ("%s %s in %s of %s: peak live %s, footprint %s"):format(name, result.ok and "ran" or "failed",
    text.count(result.size, "byte"), result.model, text.grouped(result.peak_live), text.grouped(result.footprint))
  local collections = result.failures - (result.unshrunk or 0)
  if result.ok and result.calls then
    summary = ("%s, with %s"):format(summary, text.count(result.calls, "call"))
  end
  if result.shortage then
    return text.printable(summary) .. "\n" .. findings.shortage(result, "out of memory" .. where)
      .. "\n  phase         " .. host.phase(result)
      .. (result.line and not result.collected and "\n" .. UNCOLLECTED or "")
  elseif result.unmet > 0 then
    summary = summary .. ("\nwarning: memory ran out %s, and the program went on"):format(
      text.count(result.unmet, "time"))
  elseif collections > 0 then
    summary = summary .. ("\nLua made room with %s"):format(text.count(collections, "emergency collection"))
  end
  if result.calls_left then
    summary = ("%s\nwarning: the script's need has no bound; this heap holds at most about %s"):format(summary,
      text.count(result.calls_left, "more call"))
  end
  return text.printable(summary .. (result.error and "\n" .. host.error_with_phase(result) or ""), true)
end

---@param options table
---@return integer status
function command.run(options)
  local size = workload.number(options, "size")
  local device = workload.device(options)
  options.model = workload.model(options.model or device and device.model or "tlsf", size)
  if not size and not select(2, model.parse("host", options.model)).sized then
    console.refuse "give the heap's size, such as --size 256K; `heapsim size SCRIPT.lua` finds one"
  end
  local program = workload.program(options.script, options)
  program.record, program.output = (options.record or options.html) ~= nil, options.json and io.stderr
  program.sites = true -- a second run to find them would repeat what the script does, and might not fail alike
  local result = heapsim.host(size and model.sized(options.model, size) or options.model, program)
  local trace = result.trace
  result.model, result.trace = options.model, nil
  if options.json then
    console.json(result)
  else
    console.print(report(result, program.name) .. holders.report(result, options.sites, program))
  end
  if result.idle then
    console.complain(findings.idle_warning(result))
  end
  if options.record then
    console.need(trace:save(options.record))
  end
  if options.html then
    result.failed_at = result.shortage and #trace
    console.save(options.html,
      require "heapsim.pages.timeline"(program.name, trace, { result }, console.progress, program.device))
  end
  return result.ok and 0 or 1
end

return command
