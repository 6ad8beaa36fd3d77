-- What heapsim.test is given: its subject and its traces.
local allocator = require "heapsim.workloads.allocators"
local errors = require "heapsim.support.errors"
local input = require "heapsim.support.input"
local model = require "heapsim.machines.model_strings"
local own_model = require "heapsim.machines.own_model"
local traces = require "heapsim.workloads.trace"
local userdata = require "heapsim.support.userdata"

local subjects = {}

---@param source string|table
---@param first table what it is, or what its file has returned
---@return heapsim.CollectorSubject
local function collector(source, first)
  local function load()
    local loaded = type(source) == "string" and input.evaluate("test", source) or first
    return errors.typed("test", "collector", type(loaded) == "table" and loaded.collector, "function")
  end
  load()
  return { name = type(source) == "string" and source or "collector", source = source, load = load }
end

--- A collector; or a model, from one or from an allocator's source.
---@param subject any
---@param options? heapsim.AllocatorOptions
---@return string|heapsim.OwnModel? model
---@return heapsim.CollectorSubject?
function subjects.read(subject, options)
  errors.typed("test", "the subject", subject, "string or table")
  local path = type(subject) == "string" and subject:lower() or ""
  local value = path:find "%.lua$" and input.evaluate("test", subject) or subject
  if type(value) == "table" and value.collector ~= nil then
    if next(options or {}) then
      errors.raise("test", "a collector takes no %s", (next(options or {})))
    end
    return nil, collector(subject, value)
  elseif path:find "%.c$" or path:find "%.lua$" or type(value) == "table" and not own_model.is(value)
    and not value.model then
    return (allocator(subject, options, value ~= subject and value or nil))
  end
  model.parse("test", subject)
  return (model.read("test", subject))
end

---@param given any a trace or a path, or an array of those
---@return heapsim.Trace[]
function subjects.traces(given)
  local loaded = {}
  for i, trace in ipairs(type(given) == "table" and given or { given }) do
    local message
    if type(trace) == "string" then
      trace, message = traces.load(trace)
    end
    userdata.state("test", trace or errors.raise("test", "%s", message), "trace")
    loaded[i] = trace
  end
  return loaded
end

return subjects
