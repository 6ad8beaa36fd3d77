-- Traces of real programs: loading them, and their methods.
local core = require "heapsim.core"
local errors = require "heapsim.support.errors"
local fields = require "heapsim.workloads.fields"
local input = require "heapsim.support.input"
local model = require "heapsim.machines.model_strings"
local new_replayer = require "heapsim.workloads.devices.replayer"
local results = require "heapsim.support.results"
local sizing = require "heapsim.workloads.sizing.search"
local text = require "heapsim.support.text"
local userdata = require "heapsim.support.userdata"

local trace = {}

local Trace = core.Trace.__index

local function silent() end

trace.PATTERNS = { alloc = "string", realloc = "string", free = "string", failed = "string" }

---@param path string
---@param options? heapsim.LoadOptions
---@return heapsim.Trace?
---@return string? message
---@return string? status "not_found" if it is in no known format
function trace.read(path, options)
  options = errors.options("load", options,
    { pid = "number", lenient = "boolean", patterns = "table", overhead = "number", progress = "function" })
  errors.options("load", options.patterns, trace.PATTERNS, "pattern")
  local loaded, message, status, line = core.load(path, options.progress or silent, options)
  if not loaded then
    local where = input.name(path) .. (line > 0 and ":" .. line or "")
    return nil, text.printable(where .. ": " .. message), status
  end
  userdata.state("load", loaded, "trace").name = input.name(path)
  return loaded
end

---@param path string
---@param options? heapsim.LoadOptions
---@return heapsim.Trace?
---@return string? message
function trace.load(path, options)
  local loaded, message = trace.read(path, options)
  if not loaded then
    return nil, message
  end
  return loaded
end

local HEADERLESS = { buddy = true }

--- The warning for a model that adds a header to sizes which seem to include one; or nil.
---@param loaded heapsim.Trace
---@param description string
---@return string?
function trace.header_warning(loaded, description)
  local options = core.touching(loaded) and model.parse("replay", description)
  return options and not HEADERLESS[options.model] and options.header ~= 0
    and ("the log's neighbouring blocks lie exactly their size apart, and %s adds a header to each; if the logged "
      .. "sizes include one already, give its bytes as the option overhead (--overhead)"):format(options.model) or nil
end

---@return {line: integer, after: integer, size: integer}[]
function Trace:failures()
  userdata.state("failures", self, "trace")
  return (core.failures(self, math.maxinteger))
end

---@param path string
---@return boolean?
---@return string? message
function Trace:save(path)
  local saved, message = core.save(self, path)
  if not saved then
    return nil, text.printable(path .. ": " .. message)
  end
  return true
end

---@param self heapsim.Trace
---@param description string with a size
---@param how heapsim.ReplayOptions
---@param replayer? heapsim.Replayer
---@return heapsim.Replay
local function replay_once(self, description, how, replayer)
  local result = replayer and replayer:replay(description, how.sites)
    or fields.decode(core.replay(self, how.progress or silent, description, how.sites))
  result.ops, result.utilization = #self, result.peak_live / math.max(result.heap_end or result.footprint, 1)
  result.heap_end = nil
  result.seconds, result.nanoseconds = result.nanoseconds / 1e9, nil
  result.line = result.failed_at and core.line_of(self, result.failed_at)
  if how.sites then
    result.sites = result.sites or results.wrap {}
    result.pins = result.reason == "fragmented" and (result.pins or results.wrap {}) or nil
    for _, pin in ipairs(result.pins or {}) do
      pin.trace_line = core.line_of(self, pin.operation)
    end
  end
  return result
end

--- Replays on the model's own size, or on a heap that is doubled until it is ample. If heapsim's limit for the model
--- comes first, the reason is "limit": the model itself has not run out.
---@param name string
---@param self heapsim.Trace
---@param description string
---@param how heapsim.ReplayOptions
---@return heapsim.Replay
local function replay(name, self, description, how)
  userdata.state(name, self, "trace")
  description = model.read(name, description)
  local replayer <close> = new_replayer(name, self, description, how.device)
  local options, facts = model.parse(name, description)
  local stats = self:stats()
  local size = facts.sized and options.size or sizing.power_of_two(math.min(facts.max_size,
    2 * (math.min(stats.peak_live, facts.max_size) + 32 * stats.peak_blocks + (options.header or 0)
      + (options.align or options.min_block or 0)) + 4096))
  while true do
    local result = replay_once(self, model.sized(description, size), how, replayer)
    if result.ok or facts.sized or size >= facts.max_size or stats.peak_live > facts.max_size then
      result.size, result.warning = size, trace.header_warning(self, description) or result.unaligned
        and ("the allocator gave %s not aligned to a pointer; if that is a fault, give %s an align"):format(
          text.count(result.unaligned, "block"), facts.own and "heapsim.allocator" or "the device")
      if not (result.ok or facts.sized) then
        result.reason = "limit"
        result.error = ("the trace needs more than %s, which is heapsim's limit for this model"):format(
          text.count(size, "byte"))
      end
      return result
    end
    size = size * 2
  end
end

---@param description string
---@param options? heapsim.ReplayOptions
---@return heapsim.Replay
function Trace:replay(description, options)
  return replay("replay", self, description,
    errors.options("replay", options, { progress = "function", device = "table or string", sites = "boolean" }))
end

---@param description string
---@param count integer
---@return heapsim.Heap?
---@return string? message
---@return string? reason
function Trace:heap_at(description, count)
  userdata.state("heap_at", self, "trace")
  description = model.read("heap_at", description)
  local ample = not select(2, model.parse("heap_at", description)).sized and replay("heap_at", self, description, {})
  description = ample and model.sized(description, ample.size) or description
  local heap, message, reason = core.heap_at(self, silent, description, count)
  if not heap and ample and ample.reason == "limit" then
    return nil, ("operation %d: %s"):format(ample.failed_at, ample.error), ample.reason
  elseif not heap then
    return nil, message, reason
  end
  return userdata.adopt(heap)
end

Trace.smallest = require "heapsim.workloads.sizing.trace"

---@param self heapsim.Trace
---@return integer
function core.Trace.__len(self)
  userdata.state("#", self, "trace")
  return self:stats().ops
end

userdata.printed_by(core.Trace, function(self)
  local name, stats = userdata.state("tostring", self, "trace").name, self:stats()
  return ("%s: %s, at most %s live"):format(text.printable(name or "recorded trace"),
    text.count(stats.ops, "operation"), text.count(stats.peak_live, "byte"))
end)

return trace
