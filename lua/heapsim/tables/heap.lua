-- A heap's table: a row of column names, then a row for each block.
local core = require "heapsim.core"
local errors = require "heapsim.support.errors"
local parse = require "heapsim.tables.parse"
local text = require "heapsim.support.text"

local heap = {}

local MOST_SHOWN, KEPT_AT_ENDS = 200, 20

heap.COLUMNS = { "address", "size", "state", "start", "extent", "requested", "tag", "data", "marked" }

local KNOWN = { free = true }
for _, column in ipairs(heap.COLUMNS) do
  KNOWN[column] = true
end

local UNKNOWN = "unknown column %s; choose from " .. table.concat(heap.COLUMNS, ", ") .. ", free"
local FLAGS = { free = true, marked = true }
local CHOICES = { state = { "free", "allocated" }, free = { "yes", "no" }, marked = { "yes", "no" } }
local AS_FLAG = { ["1"] = "yes", ["0"] = "no", ["-"] = "no" }

---@param block heapsim.Block
---@param column string
---@return string
local function field(block, column)
  if column == "state" then
    return block.free and "free" or "allocated"
  elseif FLAGS[column] then
    return block[column] and "yes" or "no"
  end
  return tostring(block[column] or "-")
end

--- A block's fields, in the order of COLUMNS.
---@param block heapsim.Block
---@return string[]
function heap.row(block)
  local row = {}
  for i, column in ipairs(heap.COLUMNS) do
    row[i] = field(block, column)
  end
  return row
end

---@param h heapsim.Heap
---@return string
function heap.show(h)
  local rows, blocks = { heap.COLUMNS }, h:blocks(0, MOST_SHOWN + 1)
  local function add(list, first, last)
    for i = first, last do
      rows[#rows + 1] = heap.row(list[i])
    end
  end
  if #blocks <= MOST_SHOWN then
    add(blocks, 1, #blocks)
  else
    local stats, top = h:stats(), h:blocks(core.start_of_last(h, KEPT_AT_ENDS))
    add(blocks, 1, KEPT_AT_ENDS)
    rows[#rows + 1] = ("... %d blocks left out ..."):format(
      stats.allocated_blocks + stats.free_blocks - 2 * KEPT_AT_ENDS)
    add(top, #top - KEPT_AT_ENDS + 1, #top)
  end
  return text.grid(rows)
end

---@param column string
---@param given any
---@return string?
local function expected_value(column, given)
  local value = parse.value(given)
  return parse.checked(column, FLAGS[column] and AS_FLAG[value] or value, CHOICES[column])
end

--- The first line is a title if it is no row of values and the second is more of a header.
---@param lines heapsim.Line[]
---@return boolean
local function has_title(lines)
  local function names(line, least)
    local count = 0
    for _, word in ipairs(line and line.words or {}) do
      count = count + (word == "free" and least or KNOWN[word] and 1 or 0)
    end
    return count
  end
  return not parse.is_value(lines[1].words[1])
    and (names(lines[2], 0) > 0 or names(lines[1], 1) == 0 and names(lines[2], 1) == #(lines[2] or lines[1]).words)
end

---@param content string
---@return heapsim.Sheet
local function read_text(content)
  local lines, sheet, seen = parse.lines(content), { columns = {}, expected = {} }, {}
  local header = lines[1] and has_title(lines) and 2 or 1
  for i, column in ipairs(lines[header] and lines[header].words or {}) do
    if parse.is_value(column) then
      parse.refuse(lines[header], "the first row must name the columns, such as: address size state")
    elseif not KNOWN[column] or seen[column] then
      parse.refuse(lines[header], seen[column] and "the column %s is given twice" or UNKNOWN, errors.show(column))
    end
    sheet.columns[i], seen[column] = column, true
  end
  for n = header + 1, #lines do
    if parse.value(lines[n].words[1]) ~= "..." then
      local row = {}
      for i, value in ipairs(parse.row(lines[n], 0, #sheet.columns)) do
        row[sheet.columns[i]] = expected_value(sheet.columns[i], value)
      end
      sheet.expected[#sheet.expected + 1] = row
    elseif sheet.gap then
      parse.refuse(lines[n], "only one row may be '...'")
    else
      sheet.gap = #sheet.expected
    end
  end
  return sheet
end

---@param blocks table
---@return heapsim.Sheet
local function read_tables(blocks)
  local sheet, seen = { columns = {}, expected = {} }, {}
  for n, key in ipairs(text.sorted_keys(blocks)) do
    if key ~= n or type(blocks[n]) ~= "table" then
      errors.raise("expect", "the expectation must be an array with a table for each block")
    end
    sheet.expected[n] = {}
    for column, value in pairs(blocks[n]) do
      if not KNOWN[column] then
        errors.raise("expect", "row %d: " .. UNKNOWN, n, errors.show(column))
      end
      sheet.expected[n][column], seen[column] = expected_value(column, value), true
    end
  end
  for _, column in ipairs(heap.COLUMNS) do
    sheet.columns[#sheet.columns + 1] = seen[column] and column or nil
  end
  sheet.columns[#sheet.columns + 1] = seen.free and "free" or nil
  return sheet
end

---@param h heapsim.Heap
---@param expected string|table
---@return heapsim.Sheet[]
function heap.sheets(h, expected)
  local sheet = type(expected) == "string" and read_text(expected) or read_tables(expected)
  sheet.actual = {}
  for i, block in ipairs(h:blocks()) do
    sheet.actual[i] = {}
    for _, column in ipairs(sheet.columns) do
      sheet.actual[i][column] = field(block, column)
    end
  end
  return { sheet }
end

return heap
