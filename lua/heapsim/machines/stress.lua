-- What a heap under stress remembers, so that a use of a swept block can be explained.
local core = require "heapsim.core"
local text = require "heapsim.support.text"
local userdata = require "heapsim.support.userdata"

local stress = {}

local MOST_ROOTS = 12

--- A collection that has swept something.
---@class heapsim.Sweeping
---@field place string
---@field by string the method that the script called
---@field keys? any[] of its roots, if it read any
---@field roots any[]
---@field step? integer its last in the heap's history

---@class heapsim.StressNotes
---@field owner userdata
---@field allocated table<integer, string> places, by tag
---@field swept table<integer, heapsim.Sweeping> by address
---@field marking? heapsim.Sweeping the latest call that read roots

--- The latest explanation, and the history and step that it tells of.
---@type {message: string, history: heapsim.History?, step: integer?}?
stress.latest = nil

---@return string
local function here()
  return core.position():match "^(.*): $" or "?"
end

---@param heap userdata
---@return heapsim.StressNotes
local function notes_of(heap)
  local state = userdata.state("stress", heap)
  local notes = state.stress
  if not notes or notes.owner ~= heap then -- a clone has its original's
    state.stress = { owner = heap, allocated = {}, swept = {} }
    for _, part in ipairs { "allocated", "swept" } do
      for key, value in pairs(notes and notes[part] or {}) do
        state.stress[part][key] = value
      end
    end
  end
  return state.stress
end

---@param heap userdata
---@param tag integer
function stress.allocated(heap, tag)
  notes_of(heap).allocated[tag] = here()
end

--- Notes a call of a collector that has returned.
---@param heap userdata
---@param call heapsim.Client
---@param result any
function stress.collected(heap, call, result)
  local notes, history = notes_of(heap), userdata.state("stress", heap).history
  local marking = call.keys and { keys = call.keys, roots = call.marked } or notes.marking or { roots = {} }
  local freed = type(result) == "table" and result.freed
  notes.marking = not freed and marking or nil
  local sweeping = { place = freed and freed[1] and here() or "", by = call.by or call.name,
    keys = marking.keys, roots = marking.roots, step = history and not history.cut and #history.steps or nil }
  for _, address in ipairs(freed or {}) do
    notes.swept[address] = sweeping
  end
end

--- "stack = 16, 32; globals = G".
---@param sweeping heapsim.Sweeping
---@return string
local function roots_of(sweeping)
  local parts, keys = {}, sweeping.keys or {}
  for i = 1, math.min(#keys, MOST_ROOTS) do
    local named = type(keys[i]) == "string" and text.clip(keys[i], 40) or ("root %s"):format(text.plain(keys[i]))
    parts[i] = (i > 1 and keys[i] == keys[i - 1] and ", " or (i > 1 and "; " or "") .. named .. " = ")
      .. text.clip(sweeping.roots[i], 40)
  end
  return not keys[1] and "none"
    or table.concat(parts) .. (#keys > MOST_ROOTS and ("; and %d more"):format(#keys - MOST_ROOTS) or "")
end

--- The message for a use of a swept block.
---@param heap userdata
---@param name? string
---@param address integer
---@param size integer
---@param tag integer
---@return string
function stress.explain(heap, name, address, size, tag)
  local notes = notes_of(heap)
  local sweeping = notes.swept[address] or { place = "?", by = "a collection that then failed", roots = {} }
  local message = text.printable(table.concat({
    ("%s (%s) was swept, since no root reached it"):format(name and ("%s at %d"):format(name, address)
      or "the block at " .. address, text.count(size, "byte")),
    "used at       " .. here(),
    "allocated at  " .. (notes.allocated[tag] or "an unknown place, before the heap was given or copied"),
    ("swept at      %s, by %s"):format(sweeping.place, sweeping.by),
    "roots then    " .. roots_of(sweeping),
  }, "\n  "), true)
  stress.latest = { message = message, history = userdata.state("stress", heap).history, step = sweeping.step }
  return message
end

return stress
