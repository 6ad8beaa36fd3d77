-- The requests that failed on the device: would a model have refused them too?
local core = require "heapsim.core"
local holders = require "heapsim.cli.holders"
local model = require "heapsim.machines.model_strings"
local text = require "heapsim.support.text"
local workload = require "heapsim.cli.workload"

local failures = {}

-- Each answer takes a replay.
local MOST_ANSWERED = 5

---@class heapsim.Answer
---@field model string
---@field verdict "refused"|"served"|"unsized"|"earlier"|"limit"
---@field size? integer of the heap
---@field footprint? integer once the request is served
---@field failed_at? integer the earlier operation that the model refuses
---@field reason? string
---@field error? string
---@field shortage? heapsim.Shortage
---@field sites? heapsim.Site[] for the first request, as are the pins
---@field pins? heapsim.Pin[]

---@class heapsim.DeviceFailures
---@field count integer
---@field first {line: integer, after: integer, size: integer, answers: heapsim.Answer[]}[]

---@param trace heapsim.Trace one that ends with the request
---@param name string the model as the user gave it
---@param options table the command's
---@param sites boolean
---@return heapsim.Answer
local function answer(trace, name, options, sites)
  local size = workload.number(options, "size")
  local description = size and model.sized(name, size) or name
  local result = trace:replay(description, { device = workload.device(options), sites = sites })
  if result.reason == "limit" then
    return { model = name, verdict = "limit" }
  elseif not select(2, model.parse("heapsim", description)).sized then
    return { model = name, verdict = "unsized", footprint = result.footprint }
  elseif result.ok then
    return { model = name, verdict = "served", size = result.size, footprint = result.footprint }
  elseif result.failed_at < #trace then
    return { model = name, verdict = "earlier", size = result.size, failed_at = result.failed_at }
  end
  return {
    model = name, verdict = "refused", size = result.size,
    reason = result.reason, error = result.error, shortage = result.shortage, sites = result.sites, pins = result.pins,
  }
end

--- Puts the first failed requests of a log to each model; nil if there are none.
---@param trace heapsim.Trace
---@param models string[]
---@param options table the command's
---@return heapsim.DeviceFailures?
function failures.answer(trace, models, options)
  local first, count = core.failures(trace, MOST_ANSWERED)
  for n, failure in ipairs(first) do
    local shortened <close> = core.until_failure(trace, n)
    failure.answers = {}
    for i, name in ipairs(models) do
      failure.answers[i] = answer(shortened, name, options, n == 1)
    end
  end
  return count > 0 and { count = count, first = first } or nil
end

local CAUSES = { exhausted = "exhaustion", fragmented = "fragmentation" }

---@type table<string, fun(given: heapsim.Answer): string>
local VERDICTS = {
  refused = function(given)
    return ("refuses it too, %d%% full, from %s: %s"):format(
      100 * (given.size - given.shortage.free_bytes) // given.size, CAUSES[given.reason], given.error)
  end,
  served = function(given) return ("serves it, with a footprint of %s"):format(text.count(given.footprint, "byte")) end,
  unsized = function(given)
    return ("serves it in an ample heap, with a footprint of %s"):format(text.count(given.footprint, "byte"))
  end,
  earlier = function(given) return "fails before it, at operation " .. text.grouped(given.failed_at) end,
  limit = function() return "cannot tell: it is beyond heapsim's limit" end,
}

--- The answers in words, after an empty line; or "".
---@param found? heapsim.DeviceFailures
---@param name string of the log
---@param all? boolean whether every site and pin is wanted
---@return string
function failures.report(found, name, all)
  if not found then
    return ""
  end
  local lines, unsized = { "" }, false
  for _, failure in ipairs(found.first) do
    lines[#lines + 1] = ("\na request for %s failed on the device (%s:%d)"):format(
      text.count(failure.size, "byte"), text.printable(name), failure.line)
    local shown
    for _, given in ipairs(failure.answers) do
      lines[#lines + 1] = text.printable(("  %s %s"):format(given.model, VERDICTS[given.verdict](given)))
      unsized = unsized or given.verdict == "unsized"
      shown = given.sites and (not shown or given.pins and not shown.pins) and given or shown
    end
    local tables = shown and holders.report(shown, all) or ""
    if tables ~= "" then
      lines[#lines + 1] = ("\non %s, %s"):format(text.printable(shown.model), tables:sub(3))
    end
  end
  if found.count > #found.first then
    lines[#lines + 1] = ("\nThese are the first %d of %s that failed."):format(#found.first,
      text.count(found.count, "request"))
  end
  if unsized then
    lines[#lines + 1] = "\nGive the size of the device's heap with --size, to see which models would refuse too."
  end
  return table.concat(lines, "\n")
end

return failures
