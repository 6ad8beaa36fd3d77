-- Models that run a user's code: a fit function, or a whole allocator. csrc/core/binding/plugin.c calls that code.
local errors = require "heapsim.support.errors"

local own_model = {}

-- A call that runs so many instructions is taken for an endless loop.
local PATIENCE = 50000000

--- What the binding knows of a failure. A runner's outcome has the same, but `codes` for a stack.
---@class heapsim.Failure
---@field kind? string
---@field what string it completes "the allocator ..."
---@field detail string
---@field victim integer the address of the live block that was hit
---@field victim_size integer or 0
---@field verb integer of the call, as HsAllocatorVerb numbers them
---@field stack? heapsim.Frame[] innermost first
---@field raised? any
---@field ran_out? boolean whether the heap had failed to grow

---@alias heapsim.Frame {file: string, line: integer, name: string?}

---@class heapsim.OwnModel
---@field text string a model string; "device" is any allocator
---@field name? string
---@field patience integer
---@field bare? boolean for timing: it is not checked
---@field blame fun(model: heapsim.OwnModel, failure: heapsim.Failure): any, boolean? the error; whether to leave it so
---@field fit? function
---@field start? fun(model: heapsim.OwnModel, memory: heapsim.Memory): table, boolean? a heap's `self`
---@field source? string|string[]|table an allocator's, as it was given
---@field options? table likewise
---@field methods? table of an allocator in Lua
---@field device? heapsim.LoadedDevice of one in C
---@field quiet? boolean whether to drop what that prints
local OwnModel = { __name = "heapsim.Model" }
OwnModel.__index = OwnModel

---@return string
function OwnModel:__tostring()
  return self.name or self.text .. ",fit=function"
end

--- A copy with some fields changed.
---@param changes table
---@return heapsim.OwnModel
function OwnModel:with(changes)
  local copy = {}
  for _, fields in ipairs { self, changes } do
    for key, value in pairs(fields) do
      copy[key] = value
    end
  end
  return setmetatable(copy, OwnModel)
end

---@param value any
---@return boolean
function own_model.is(value)
  return getmetatable(value) == OwnModel
end

---@param fields table
---@return heapsim.OwnModel
function own_model.new(fields)
  fields.patience = fields.patience or PATIENCE
  return setmetatable(fields, OwnModel)
end

---@param _ heapsim.OwnModel
---@param failure heapsim.Failure
---@return any
---@return boolean
local function blame_fit(_, failure)
  local frame = failure.stack and failure.stack[1]
  if failure.kind == "hang" and frame then
    return ("the fit function did not return; it was at %s:%d"):format(frame.file, frame.line), false
  elseif not failure.stack then
    return "the fit function could not be called: it is running already, or memory has run out", false
  end
  return failure.raised, true
end

---@param name string the function that was called
---@param base string|heapsim.OwnModel
---@param fit function
---@return heapsim.OwnModel
function own_model.with_fit(name, base, fit)
  if type(base) ~= "string" and not base.fit then
    errors.raise(name, "your own allocator takes no fit")
  end
  return own_model.new { text = type(base) == "string" and base or base.text, fit = fit, blame = blame_fit }
end

return own_model
