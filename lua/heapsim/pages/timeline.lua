-- The page that shows replays as address against time. Its size does not depend on the trace's.
local core = require "heapsim.core"
local fields = require "heapsim.workloads.fields"
local model = require "heapsim.machines.model_strings"
local new_replayer = require "heapsim.workloads.devices.replayer"
local page = require "heapsim.pages.page"
local sites = require "heapsim.support.sites"
local text = require "heapsim.support.text"

local SAMPLES, ROWS, LISTED_PINS, LABEL_LENGTH = 480, 200, 12, 200
local KEYS = {
  "ops", "length", "rows", "panels", "model", "size", "peak_live", "footprint", "failed_at", "failure", "operation",
  "live", "largest_free", "occupancy", "owners", "sites", "label", "bytes", "last", "pinned", "pins", "pin_count",
  "pin_extent", "address", "extent",
}

-- A row's share of 0 to 255 becomes a letter: "a" for none, up to "z" for all.
local LETTERS = {}
for share = 0, 255 do
  LETTERS[string.char(share)] = string.char(("a"):byte() + (share * 25 + 254) // 255)
end

-- An owner, which is a place among the sites or 0 for the rest, becomes a character from "?" on.
local OWNERS = {}
for owner = 0, 63 do
  OWNERS[string.char(owner)] = string.char(("?"):byte() + owner)
end

---@param site heapsim.Site
---@return string
local function label(site)
  local whole = sites.label(site)
  return text.printable(#whole > LABEL_LENGTH and "..." .. whole:sub(-LABEL_LENGTH) or whole)
end

--- The sites that the page tells apart, largest first.
---@param trace heapsim.Trace
---@param results (heapsim.Replay|heapsim.Hosted)[]
---@param resolve? fun(sites: heapsim.Site[])
---@return integer[] numbers
---@return {label: string, bytes: integer}[]
local function largest_sites(trace, results, resolve)
  local drawn, numbers, rows = 0, {}, {}
  for _, result in ipairs(results) do
    drawn = math.max(drawn, result.failed_at and result.failed_at - 1 or #trace)
  end
  local largest = fields.decode(core.largest_sites(trace, drawn)).sites or {}
  if resolve then
    resolve(largest)
  end
  for i, site in ipairs(largest) do
    numbers[i], rows[i] = site.number, { label = label(site), bytes = site.bytes }
  end
  return numbers, rows
end

--- The heap at the failure. `pinned` has an "x" for each slice that a pin touches.
---@param look table a timeline's `failure`
---@param pins table[]
---@param has_sites boolean
---@return table
local function last_look(look, pins, has_sites)
  local last = {
    length = look.length, occupancy = look.shares:gsub(".", LETTERS),
    owners = has_sites and look.owners:gsub(".", OWNERS) or nil, pins = {}, pin_count = #pins, pin_extent = 0,
  }
  local slices, pinned = #look.shares, {}
  for slice = 1, slices do
    pinned[slice] = "-"
  end
  for i, pin in ipairs(pins) do
    local start = pin.address - look.origin
    for slice = start * slices // look.length, (start + pin.extent - 1) * slices // look.length do
      pinned[slice + 1] = "x"
    end
    last.pin_extent = last.pin_extent + pin.extent
    last.pins[i] = i <= LISTED_PINS
      and { address = pin.address, size = pin.size, extent = pin.extent, label = label(pin) } or nil
  end
  last.pinned = table.concat(pinned, "", 1, slices)
  return last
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
---@param resolve? fun(sites: heapsim.Site[]) gives a `file` and `line` to the callers that it knows
---@return string
return function(title, trace, results, progress, device, resolve)
  -- One scale for all: up to the highest footprint, or to the top of a heap that failed.
  local length = 1
  for _, result in ipairs(results) do
    length = math.max(length, result.failed_at and result.size or result.footprint)
  end
  local data = { ops = #trace, length = length, rows = math.min(ROWS, length), panels = {} }
  local named
  named, data.sites = largest_sites(trace, results, resolve)
  for i, result in ipairs(results) do
    local panel = {
      model = text.printable(result.model), size = result.size, peak_live = result.peak_live,
      failed_at = result.failed_at, failure = failure(result),
      operation = {}, live = {}, footprint = {}, largest_free = {}, occupancy = {}, owners = named[1] and {},
    }
    local sized, count = model.sized(result.model, result.size), math.min(SAMPLES, data.ops)
    local replayer <close> = new_replayer("heapsim", trace, sized, device)
    local timeline = replayer and replayer:timeline(sized, length, count, data.rows, named)
      or fields.decode(core.timeline(trace,
        function(done) progress("drawing %s: %d%%", result.model, 100 * done // data.ops) end,
        sized, length, count, data.rows, named))
    for n, sample in ipairs(timeline.samples) do
      for _, curve in ipairs { "operation", "live", "footprint", "largest_free" } do
        panel[curve][n] = sample[curve]
      end
      panel.occupancy[n] = sample.shares:gsub(".", LETTERS)
      if panel.owners then
        panel.owners[n] = sample.owners:gsub(".", OWNERS)
      end
    end
    if timeline.failure and result.reason ~= "limit" then
      local pins = result.pins
        or result.reason == "fragmented" and trace:replay(sized, { sites = true, device = device }).pins
      panel.last = last_look(timeline.failure, pins or {}, named[1] ~= nil)
    end
    data.panels[i] = panel
  end
  return page("timeline", title, data, KEYS)
end
