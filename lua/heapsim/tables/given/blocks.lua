-- Building the heap that a table of blocks shows.
local core = require "heapsim.core"
local errors = require "heapsim.support.errors"
local names = require "heapsim.tables.names"
local parse = require "heapsim.tables.parse"

local NUMBERS = { "address", "start", "size", "extent", "requested", "tag", "data", "count" }
local SIGNED = { tag = true, data = true }

--- A row as the C core takes it.
---@param row table<string, string>
---@param place string
---@return table
local function plan(row, place)
  local planned = {
    free = row.state == "free" or row.free == "yes", marked = row.marked == "yes" or row.color == "black",
    old = row.age == "old", young = row.age == "young",
  }
  for _, column in ipairs(NUMBERS) do
    local value = row[column] ~= "-" and row[column] or nil
    planned[column] = value and math.tointeger(tonumber(value))
    if value and not (planned[column] and (planned[column] >= 0 or SIGNED[column])) then
      parse.fail("%s: %s must be a whole number%s, not %s", place, column, SIGNED[column] and "" or " from 0 up", value)
    end
  end
  if row.color == "grey" then
    parse.fail("%s: a block is grey only in an incremental cycle; give it white, and call begin", place)
  elseif planned.free and ((row.name or "-") ~= "-" or (row.links or "-") ~= "-") then
    parse.fail("%s: a free block has no name or links", place)
  end
  return planned
end

--- For each row, the rows that its fields lead to, or false.
---@param sheet heapsim.Sheet
---@param blocks heapsim.Block[]
---@return (integer|false)[][]
local function resolve_links(sheet, blocks)
  local known, row_of, fields = {}, {}, {}
  for i, row in ipairs(sheet.expected) do
    row_of[tostring(blocks[i].address)] = not blocks[i].free and i or row_of[tostring(blocks[i].address)]
    if row.name and row.name ~= "-" then
      known[#known + 1], row_of[row.name] = row.name, i
    end
  end
  local match = names.matcher(known)
  for i, row in ipairs(sheet.expected) do
    fields[i] = {}
    for word in (row.links or ""):gmatch "%S+" do
      local target = word ~= "-" and word ~= "*" and row_of[match(word) or word]
      if target == nil then
        parse.fail("%s: %s", sheet.places[i], tonumber(word) and ("no allocated block is at " .. word)
          or "no block is named " .. errors.show(names.read(word)))
      end
      table.insert(fields[i], target)
    end
  end
  return fields
end

--- A count is a block's holds plus the references to it, so it tells the holds.
---@param sheet heapsim.Sheet
---@param rows table[]
---@param fields (integer|false)[][]
---@param counting boolean
---@return boolean changed
local function plan_holds(sheet, rows, fields, counting)
  local references, changed = {}, false
  for _, targets in ipairs(fields) do
    for _, target in ipairs(targets) do
      references[target] = (references[target] or 0) + 1
    end
  end
  for i, row in ipairs(rows) do
    if row.count and not counting then
      parse.fail("%s: this heap keeps no counts; make it with counting=true", sheet.places[i])
    elseif row.count and row.count < (references[i] or 0) then
      parse.fail("%s: its count is %d, but %d fields refer to it", sheet.places[i], row.count, references[i])
    elseif row.count then
      row.holds, changed = row.count - (references[i] or 0), true
    end
  end
  return changed
end

---@param h heapsim.Heap
---@param rows table[]
---@param places string[]
---@return heapsim.Heap
local function lay_out(h, rows, places)
  local built, message, row = core.given_heap(h, rows)
  return built or parse.fail("%s: %s", places[row], message)
end

---@param h heapsim.Heap
---@param sheet heapsim.Sheet
---@return heapsim.Heap
local function build(h, sheet)
  if sheet.gap and sheet.gap < #sheet.expected then
    parse.fail("%s: the blocks that '...' leaves out before it are not known", sheet.places[sheet.gap + 1])
  end
  local rows = {}
  for i, row in ipairs(sheet.expected) do
    rows[i] = plan(row, sheet.places[i])
  end
  local built = lay_out(h, rows, sheet.places)
  local blocks = built:blocks()
  local fields = resolve_links(sheet, blocks)
  if plan_holds(sheet, rows, fields, core.used_columns(h).count) then
    built = lay_out(h, rows, sheet.places)
  end
  for i, row in ipairs(sheet.expected) do
    if (row.name or "-") ~= "-" then
      local named, message = pcall(built.name, built, blocks[i].address, names.read(row.name))
      if not named then
        parse.fail("%s: %s", sheet.places[i], errors.cause(message))
      end
    end
    for field, target in ipairs(fields[i]) do
      if target then
        built:set(blocks[i].address, field, blocks[target].address)
      end
    end
  end
  return built
end

return { build = build, lay_out = lay_out }
