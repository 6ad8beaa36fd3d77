-- What a picture says of a block beyond its place: its name, and its count, colour and age.
local text = require "heapsim.support.text"

local traits = {}

local COLUMNS = { "count", "color", "age" }

--- A block's name, or else its address.
---@param block heapsim.Block
---@return string
function traits.name(block)
  return text.printable(block.name or block.address)
end

--- How many of the traits a heap uses.
---@param uses table<string, boolean>
---@return integer
function traits.count(uses)
  local count = 0
  for _, column in ipairs(COLUMNS) do
    count = count + (uses[column] and 1 or 0)
  end
  return count
end

--- Each trait that a block shows, in ever shorter forms. Colours mean something only during a cycle.
---@param thing heapsim.Thing
---@param uses table<string, boolean>
---@return string[][]
function traits.of(thing, uses)
  local block, shown = thing.block, {}
  if block.free then
    return shown
  end
  local color = thing.lost and "LOST" or thing.color
  shown[#shown + 1] = uses.count and { "count " .. block.count, "n=" .. block.count, tostring(block.count) } or nil
  shown[#shown + 1] = color and { color, color:sub(1, 1):upper() } or nil
  shown[#shown + 1] = uses.age and { block.age, block.age:sub(1, 1):upper() } or nil
  return shown
end

--- The first form that fits, or "".
---@param forms string[]
---@param room integer characters
---@return string
function traits.fit(forms, room)
  for _, form in ipairs(forms) do
    if text.width(form) <= room then
      return form
    end
  end
  return ""
end

return traits
