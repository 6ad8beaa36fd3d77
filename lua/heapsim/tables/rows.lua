-- Reading a heap's table, from text or from Lua tables, into rows of checked values.
local columns = require "heapsim.tables.columns"
local errors = require "heapsim.support.errors"
local names = require "heapsim.tables.names"
local parse = require "heapsim.tables.parse"
local pasted = require "heapsim.tables.pasted"
local text = require "heapsim.support.text"

local KNOWN = { free = true, value = true, role = true }
for _, column in ipairs(columns.ALL) do
  KNOWN[column] = true
end

local UNKNOWN = "unknown column %s; choose from " .. table.concat(columns.ALL, ", ", 2, 10)
  .. ", free, name, count, color, age, links; or for words, value and role"
local CHOICES = {
  state = { "free", "allocated" }, free = { "yes", "no" }, marked = { "yes", "no" },
  color = { "white", "grey", "black" }, age = { "young", "old" },
}
local RARE_STATES = { other = true, swept = true } -- of few heaps, so no message offers them
local MAY_LACK = { name = true, data = true, count = true, color = true, age = true, links = true }
local AS_FLAG = { ["1"] = "yes", ["0"] = "no", ["-"] = "no" }
local SYNONYMS = { free = AS_FLAG, marked = AS_FLAG, color = { gray = "grey" } }

--- A name in its one spelling, an address, "-" for none, or nil for any.
---@param given any
---@param typed boolean whether it is a word of a text, and not a Lua value
---@return string?
local function reference(given, typed)
  local value = parse.value(given or "-")
  if value == nil or value == "-" or type(given) ~= "string" or text.integer(given) then
    return value
  end
  return names.written(typed and names.read(given) or given)
end

--- References joined by spaces, without the empty ones at the end.
---@param given any
---@param typed boolean
---@return string?
local function references(given, typed)
  local list, words = type(given) == "table" and given or {}, {}
  for word in (type(given) == "table" and "" or text.plain(given)):gmatch "%S+" do
    list[#list + 1] = word
  end
  for i, word in ipairs(list) do
    words[i] = reference(word, typed) or "*"
  end
  while words[#words] == "-" do
    words[#words] = nil
  end
  local joined = words[1] and table.concat(words, " ") or "-"
  return joined ~= "*" and joined or nil
end

---@param column string
---@param given any
---@param typed? boolean
---@return string?
local function expected_value(column, given, typed)
  if column == "name" or column == "links" then
    return (column == "name" and reference or references)(given, typed)
  end
  if column == "value" or column == "role" then
    return given
  end
  local value = parse.value(column == "tag" and given == "" and "*" or given) -- every block has a tag
  return column == "state" and RARE_STATES[value] and value
    or parse.checked(column, (SYNONYMS[column] or {})[value] or value, CHOICES[column])
end

--- The first line is a title if it is no row of values and the second is more of a header.
---@param lines heapsim.Line[]
---@return boolean
local function has_title(lines)
  local function known(line, least)
    local count = 0
    for _, word in ipairs(line and line.words or {}) do
      count = count + (word == "free" and least or KNOWN[word] and 1 or 0)
    end
    return count
  end
  local first = lines[1].text:lower() -- under name or links, any word may stand
  local is_header = known(lines[1], 1) == #lines[1].words and (first:find "name" or first:find "links")
  return not parse.is_value(lines[1].words[1]) and not is_header
    and (known(lines[2], 0) > 0 or known(lines[1], 1) == 0 and known(lines[2], 1) == #(lines[2] or lines[1]).words)
end

---@param content string
---@return heapsim.Sheet
local function read_text(content)
  local lines, all = parse.lines(content)
  local sheet, seen, may_be_dashes = { columns = {}, expected = {}, places = {} }, {}, true
  local header = lines[1] and has_title(lines) and 2 or 1
  for i, column in ipairs(lines[header] and lines[header].words or {}) do
    if parse.is_value(column) then
      parse.refuse(lines[header], "the first row must name the columns, such as: address size state")
    elseif not KNOWN[column] or seen[column] then
      parse.refuse(lines[header], seen[column] and "the column %s is given twice" or UNKNOWN, errors.show(column))
    end
    sheet.columns[i], seen[column], may_be_dashes = column, i, may_be_dashes and MAY_LACK[column]
  end
  local below = lines[header] and pasted(lines[header], all) or {}
  if below[1] and below[1].number == lines[header].number + 1 and parse.is_dashes(below[1]) and not may_be_dashes then
    table.remove(below, 1)
  end
  for _, line in ipairs(below) do
    if line.values then
      local row = {}
      sheet.places[#sheet.expected + 1] = ("line %d of the table"):format(line.number)
      for i, column in ipairs(sheet.columns) do
        row[column] = seen.value and line.values[i] or parse.at(line, expected_value, column, line.values[i], true)
      end
      sheet.expected[#sheet.expected + 1] = row
    elseif sheet.gap and not seen.value then
      parse.refuse(line, "only one row may be '...'")
    else
      sheet.gap = #sheet.expected
    end
  end
  sheet.of_words = seen.value or seen.role
  return sheet
end

---@param blocks table
---@return heapsim.Sheet
local function read_tables(blocks)
  local sheet, seen = { columns = {}, expected = {}, places = {} }, {}
  for n, key in ipairs(text.sorted_keys(blocks)) do
    if key ~= n or type(blocks[n]) ~= "table" then
      parse.fail("the expectation must be an array with a table for each block")
    end
    sheet.expected[n], sheet.places[n] = {}, "row " .. n
    for column, value in pairs(blocks[n]) do
      if not KNOWN[column] then
        parse.fail("row %d: " .. UNKNOWN, n, errors.show(column))
      end
      sheet.expected[n][column], seen[column] = expected_value(column, value), true
    end
  end
  for _, column in ipairs(columns.ALL) do
    sheet.columns[#sheet.columns + 1] = seen[column] and column or nil
  end
  for _, column in ipairs { "free", "value", "role" } do
    sheet.columns[#sheet.columns + 1] = seen[column] and column or nil
  end
  sheet.of_words = seen.value or seen.role
  return sheet
end

---@param expected string|table
---@return heapsim.Sheet # without its actual rows
return function(expected)
  return type(expected) == "string" and read_text(expected) or read_tables(expected)
end
