-- What heapsim.test is given: its subject and its traces.
local allocator = require "heapsim.workloads.allocators"
local errors = require "heapsim.support.errors"
local model = require "heapsim.machines.model_strings"
local own_model = require "heapsim.machines.own_model"
local traces = require "heapsim.workloads.trace"
local userdata = require "heapsim.support.userdata"

local subjects = {}

--- A model, from one or from an allocator's source.
---@param subject any
---@param options? heapsim.AllocatorOptions
---@return string|heapsim.OwnModel
function subjects.read(subject, options)
  errors.typed("test", "the subject", subject, "string or table")
  local is_file = type(subject) == "string" and (subject:lower():find "%.c$" or subject:lower():find "%.lua$")
  if is_file or type(subject) == "table" and not own_model.is(subject) and not subject.model then
    return allocator(subject, options)
  end
  model.parse("test", subject)
  return model.read("test", subject)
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
