-- The page that shows replays as address against time. Its size does not depend on the trace's.
local core = require "heapsim.core"
local model = require "heapsim.machines.model_strings"
local new_replayer = require "heapsim.workloads.devices.replayer"
local page = require "heapsim.pages.page"
local text = require "heapsim.support.text"

local SAMPLES, ROWS = 480, 200
local KEYS = {
  "ops", "length", "rows", "panels", "model", "size", "peak_live", "footprint", "failed_at", "failure", "operation",
  "live", "largest_free", "occupancy",
}

-- A row's share of 0 to 255 becomes a letter: "a" for none, up to "z" for all.
local LETTERS = {}
for share = 0, 255 do
  LETTERS[string.char(share)] = string.char(("a"):byte() + (share * 25 + 254) // 255)
end

---@param result heapsim.Replay|heapsim.Hosted
---@return string?
local function failure(result)
  if not result.failed_at then
    return result.error and text.printable(result.error, true)
  end
  local line = not result.file and result.line and (", line %s"):format(text.grouped(result.line)) or ""
  return text.printable(("Operation %s%s (%s): %s"):format(text.grouped(result.failed_at), line, result.reason,
    result.error))
end

---@param title string
---@param trace heapsim.Trace
---@param results (heapsim.Replay|heapsim.Hosted)[] each with the `model` that it ran on
---@param progress fun(format: string, ...: any)
---@param device? heapsim.LoadedDevice
---@return string
return function(title, trace, results, progress, device)
  -- One scale for all: up to the highest footprint, or to the top of a heap that failed.
  local length = 1
  for _, result in ipairs(results) do
    length = math.max(length, result.failed_at and result.size or result.footprint)
  end
  local data = { ops = #trace, length = length, rows = math.min(ROWS, length), panels = {} }
  for i, result in ipairs(results) do
    local panel = {
      model = text.printable(result.model), size = result.size, peak_live = result.peak_live,
      failed_at = result.failed_at, failure = failure(result),
      operation = {}, live = {}, footprint = {}, largest_free = {}, occupancy = {},
    }
    local sized, count = model.sized(result.model, result.size), math.min(SAMPLES, data.ops)
    local replayer <close> = new_replayer("heapsim", trace, sized, device)
    local samples = replayer and replayer:timeline(sized, length, count, data.rows) or core.timeline(trace,
      function(done) progress("drawing %s: %d%%", result.model, 100 * done // data.ops) end,
      sized, length, count, data.rows)
    for n, sample in ipairs(samples) do
      for _, curve in ipairs { "operation", "live", "footprint", "largest_free" } do
        panel[curve][n] = sample[curve]
      end
      panel.occupancy[n] = sample.rows:gsub(".", LETTERS)
    end
    data.panels[i] = panel
  end
  return page("timeline", title, data, KEYS)
end
