-- heapsim replay
local console = require "heapsim.cli.console"
local device_failures = require "heapsim.cli.failures"
local findings = require "heapsim.cli.findings"
local holders = require "heapsim.cli.holders"
local input = require "heapsim.support.input"
local model = require "heapsim.machines.model_strings"
local text = require "heapsim.support.text"
local workload = require "heapsim.cli.workload"

local command = {}

---@param parser table argparse's
function command.define(parser)
  parser:summary "Replay a program's allocation trace on several models."
  parser:argument("trace", "A .rep file, an mtrace or valgrind log, or a device's log; - for standard input.")
  parser:option("--size", "The heap's size, such as 64K. Default: the model's own, or an ample one.")
  parser:option("--elf", "The program that wrote the log, to turn its callers into lines."):argname "<file>"
  workload.define(parser, "models", "trace", "device", "sites", "json", "html")
end

---@param name string
---@param result heapsim.Replay one that did not reach the end
---@return string
local function explain(name, result)
  local where = ("at operation %s%s"):format(text.grouped(result.failed_at),
    result.line and (" (%s:%d)"):format(name, result.line) or "")
  if result.reason == "limit" then
    return text.printable(("%s is beyond heapsim's limit of %s %s, so nothing is known of the rest."):format(
      result.model, text.count(result.size, "byte"), where))
  end
  return findings.shortage(result, ("%s fails %s"):format(result.model, where))
end

---@param trace heapsim.Trace
---@param name string
---@param results heapsim.Replay[]
---@param all? boolean
---@return string
local function report(trace, name, results, all)
  local rows, failures = { { "model", "size", "fits", "peak live", "footprint", "utilization", "time" } }, {}
  local fitting
  for i, result in ipairs(results) do
    rows[i + 1] = result.reason == "limit" and { text.printable(result.model), "-", "?", "-", "-", "-", "-" } or {
      text.printable(result.model), text.grouped(result.size), result.ok and "yes" or "no",
      text.grouped(result.peak_live), text.grouped(result.footprint),
      text.format("%.1f%%", 100 * result.utilization), text.format("%.1f ms", 1000 * result.seconds),
    }
    failures[#failures + 1] = result.failed_at and explain(name, result) .. holders.report(result, all)
    fitting = fitting or all and result.ok and result
  end
  -- The peak is the same on every model.
  failures[#failures + 1] = fitting and fitting.sites[1] and holders.report(fitting, all):sub(3) or nil
  return table.concat({ tostring(trace), text.grid(rows), table.unpack(failures) }, "\n\n")
end

--- Every site and pin that the command may print.
---@param results heapsim.Replay[]
---@param failed? heapsim.DeviceFailures
---@return heapsim.Site[]
local function sites_of(results, failed)
  local all = {}
  for _, list in ipairs { results, failed and failed.first[1].answers } do
    for _, result in ipairs(list) do
      for _, rows in pairs { result.sites, result.pins } do
        table.move(rows, 1, #rows, #all + 1, all)
      end
    end
  end
  return all
end

---@param options table
---@return integer status
function command.run(options)
  local models, size = workload.models(options, options.size), workload.number(options, "size")
  local name, trace, warnings = input.name(options.trace), workload.trace(options.trace, options, models)
  local results, status = {}, 0
  for i, description in ipairs(models) do
    local sized, how = size and model.sized(description, size) or description, {
      progress = function(done) console.progress("replaying on %s: %d%%", description, 100 * done // #trace) end,
      device = workload.device(options), sites = options.sites or options.html ~= nil,
    }
    results[i] = trace:replay(sized, how)
    if not (how.sites or results[i].ok or results[i].reason == "limit") then
      how.sites = true
      results[i] = trace:replay(sized, how)
    end
    results[i].model = description
    if results[i].unaligned then
      console.complain("warning: " .. results[i].warning)
    end
    status = (results[i].ok or results[i].reason == "limit") and status or 1
  end
  local failed = device_failures.answer(trace, models, options)
  local resolve = options.elf and function(sites) return require "heapsim.cli.elf"(options.elf, sites) end
  if resolve and resolve(sites_of(results, failed)) then
    console.complain(text.printable(("warning: %s has a line for none of the callers; is it the program that wrote "
      .. "the log, built with -g?"):format(options.elf)))
  end
  if options.json then
    console.json { trace = name, stats = trace:stats(), warnings = warnings, results = results,
      failures = failed }
  else
    console.print(report(trace, name, results, options.sites) .. device_failures.report(failed, name, options.sites))
  end
  if options.html then
    console.save(options.html,
      require "heapsim.pages.timeline"(name, trace, results, console.progress, workload.device(options), resolve))
  end
  return status
end

return command
