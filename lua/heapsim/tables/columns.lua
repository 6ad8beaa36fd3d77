-- The columns of a heap's table, and a block's value in each.
local names = require "heapsim.tables.names"

local columns = {}

columns.ALL = {
  "name", "address", "size", "state", "start", "extent", "requested", "tag", "data", "marked", "count", "color", "age",
  "links",
}

local FLAGS = { free = true, marked = true }

--- Of some columns, those that a heap shows: a feature's only once it uses that.
---@param all string[]
---@param uses table<string, boolean> as core.used_columns gives it
---@return string[]
function columns.in_use(all, uses)
  local shown = {}
  for _, column in ipairs(all) do
    shown[#shown + 1] = uses[column] ~= false and column or nil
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
    return block.state or block.free and "free" or "allocated"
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
