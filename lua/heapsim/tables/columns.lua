-- The columns of a heap's table, and a block's value in each.
local core = require "heapsim.core"
local names = require "heapsim.tables.names"

local columns = {}

columns.ALL = {
  "name", "address", "size", "state", "start", "extent", "requested", "tag", "data", "marked", "count", "color", "age",
  "links",
}

local FLAGS = { free = true, marked = true }

--- Those that a heap shows: the columns of a feature only once it uses that.
---@param h heapsim.Heap
---@return string[]
function columns.of(h)
  local used, shown = core.used_columns(h), {}
  for _, column in ipairs(columns.ALL) do
    shown[#shown + 1] = used[column] ~= false and column or nil
  end
  return shown
end

---@param h heapsim.Heap
---@param block heapsim.Block
---@param column string
---@return string
function columns.value(h, block, column)
  local value = block[column]
  if column == "state" then
    return block.free and "free" or "allocated"
  elseif FLAGS[column] then
    return value and "yes" or "no"
  elseif column == "name" and value then
    return names.written(value)
  elseif column == "links" then
    local words = {}
    for i, target in ipairs(value or {}) do
      words[i] = target and names.of(h, target) or "-"
    end
    return words[1] and table.concat(words, " ") or "-"
  end
  return tostring(value or "-")
end

return columns
