-- How results print: a list on a line, a record a field to a line, an array of records as a table.
local core = require "heapsim.core"
local text = require "heapsim.support.text"

local results = {}

local MOST_SHOWN, KEPT_AT_ENDS = 200, 20

-- Fields print in this order, and any others after them.
local RANK = {}
for rank, name in ipairs {
  "model", "ok", "reason", "error", "format", "name", "address", "size", "least", "safe", "proved", "proved_from",
  "step", "free", "start", "extent", "requested", "tag", "data", "marked", "count", "color", "age", "links", "key",
  "next", "mark", "freed", "bytes", "ops", "live", "peak_live", "free_bytes", "largest_free", "allocated_blocks",
  "free_blocks", "overhead", "footprint",
} do
  RANK[name] = rank
end

---@param record table
---@return any[]
local function field_names(record)
  local names, order = text.sorted_keys(record), {}
  for i, name in ipairs(names) do
    order[name] = RANK[name] or 1000 + i
  end
  table.sort(names, function(a, b) return order[a] < order[b] end)
  return names
end

--- Renders the items 1 to `count`, leaving out the middle of very many.
---@generic T
---@param count integer
---@param render fun(index: integer): T
---@return (T|string)[]
local function abridged(count, render)
  local shown, index = {}, 1
  while index <= count do
    if count > MOST_SHOWN and index == KEPT_AT_ENDS + 1 then
      shown[#shown + 1] = ("... %s left out ..."):format(text.grouped(count - 2 * KEPT_AT_ENDS))
      index = count - KEPT_AT_ENDS + 1
    end
    shown[#shown + 1], index = render(index), index + 1
  end
  return shown
end

results.abridged = abridged

---@param value any
---@param nested? boolean
---@return string
local function inline(value, nested)
  if math.type(value) == "float" then
    return text.format("%.4g", value)
  elseif type(value) ~= "table" then
    return text.printable(value == nil and "-" or value)
  elseif nested then
    return "{...}"
  end
  local names = value[1] == nil and field_names(value)
  return "{" .. table.concat(abridged(#(names or value), function(i)
    return names and ("%s = %s"):format(names[i], inline(value[names[i]], true)) or inline(value[i], true)
  end), ", ") .. "}"
end

---@param records table[]
---@return string
local function as_table(records)
  local present = {}
  abridged(#records, function(i)
    for name in pairs(records[i]) do
      present[name] = true
    end
  end)
  local names = field_names(present)
  local rows = abridged(#records, function(i)
    local row = { ("[%d]"):format(i) }
    for n, name in ipairs(names) do
      row[n + 1] = inline(records[i][name])
    end
    return row
  end)
  table.insert(rows, 1, { "", table.unpack(names) })
  return text.grid(rows)
end

---@param result table
---@return string
function core.Result.__tostring(result)
  if type(result[1]) == "table" then
    if result[1][1] == nil then
      return as_table(result)
    end
    return "{" .. table.concat(abridged(#result, function(i) return inline(result[i]) end), ", ") .. "}"
  elseif result[1] ~= nil or next(result) == nil then
    return inline(result)
  end
  local names, width, lines = field_names(result), 0, {}
  for _, name in ipairs(names) do
    width = math.max(width, #tostring(name))
  end
  for i, name in ipairs(names) do
    lines[i] = tostring(name) .. (" "):rep(width - #tostring(name) + 2) .. inline(result[name])
  end
  return table.concat(lines, "\n")
end

---@generic T: table
---@param result T
---@return T
function results.wrap(result)
  return setmetatable(result, core.Result)
end

local Moves = {}

---@param moves table<integer, integer>
---@return string
function Moves.__tostring(moves)
  local old = text.sorted_keys(moves)
  return "{" .. table.concat(abridged(#old, function(i)
    return ("[%s] = %s"):format(old[i], moves[old[i]])
  end), ", ") .. "}"
end

--- Has a table from old address to new print as one.
---@param moves table<integer, integer>
---@return table<integer, integer>
function results.moves(moves)
  return setmetatable(moves, Moves)
end

local PAIR_FIELDS = { start = 1, extent = 2 }
local Pair = {
  __tostring = inline,
  __index = function(pair, name) return rawget(pair, PAIR_FIELDS[name] or 0) end,
}

--- An array of {start, extent} pairs, which answer to those names too, out of the two in turn.
---@param flat integer[]
---@return integer[][]
function results.pairs(flat)
  local list = {}
  for i = 1, #flat, 2 do
    list[#list + 1] = setmetatable({ flat[i], flat[i + 1] }, Pair)
  end
  return results.wrap(list)
end

--- Makes a table print as a line of text.
---@generic T: table
---@param value T
---@param description string
---@return T
function results.described(value, description)
  return setmetatable(value, { __tostring = function() return description end })
end

return results
