-- The Lua half's share of a heap, cell machine or trace.
local core = require "heapsim.core"
local errors = require "heapsim.support.errors"

local userdata = {}

---@class heapsim.State
---@field roots? heapsim.Roots standing roots
---@field hooks? heapsim.Hooks and their hooks
---@field cycle? heapsim.Cycle
---@field stress? heapsim.StressNotes
---@field history? heapsim.History
---@field names? string[] a cell machine's lists; [0] is "Free"
---@field numbers? table<string, integer> and their numbers, by name in lower case
---@field size? integer and its size
---@field name? string where a trace came from

--- If set, it is shown every heap and cell machine that is made.
---@type fun(machine: userdata)?
userdata.on_new = nil

--- Hides the heaps that are made until the result is closed.
---@return table
function userdata.unannounced()
  local announce = userdata.on_new
  userdata.on_new = nil
  return setmetatable({}, { __close = function() userdata.on_new = announce end })
end

--- The state of an open object. By default it must be a heap or a cell machine.
---@param name string the method that asks
---@param object any
---@param wanted? "heap"|"cell machine"|"trace"
---@return heapsim.State
---@return string kind
function userdata.state(name, object, wanted)
  local kind, open, state = core.inspect(object)
  if not kind or kind ~= (wanted or kind) or kind == "trace" and not wanted then
    errors.raise(name, "expected a %s, not %s; call methods with a colon", wanted or "heap",
      kind and "a " .. kind or errors.show(object))
  elseif not open then
    errors.raise(name, "the %s is closed", kind)
  end
  return state, kind
end

--- Gives a new heap or cell machine its state, and announces it.
---@generic T
---@param machine T
---@param fields? heapsim.State
---@return T
function userdata.adopt(machine, fields)
  local state = userdata.state("new", machine)
  for key, value in pairs(fields or {}) do
    state[key] = key ~= "history" and value or nil
  end
  if userdata.on_new then
    userdata.on_new(machine)
  end
  return machine
end

--- Gives a metatable a __tostring that also serves a closed object.
---@param metatable table
---@param show fun(object: userdata): string
function userdata.printed_by(metatable, show)
  function metatable.__tostring(object)
    local kind, open = core.inspect(object)
    return kind and not open and ("closed %s"):format(kind) or show(object)
  end
end

return userdata
