-- Reading a table as people type or paste it: with spaces, tabs, commas or Markdown's pipes.
local core = require "heapsim.core"
local errors = require "heapsim.support.errors"
local input = require "heapsim.support.input"
local text = require "heapsim.support.text"

local parse = {}

---@class heapsim.Line
---@field number integer
---@field text string
---@field fields string[] in lower case; an empty one where a separator shows it
---@field words string[] the fields that are not empty
---@field typed string[] the fields in their own letter case
---@field cells? string[][] those again, grouped as tabs, pipes, commas or semicolons set them apart

local SAME = { ["true"] = "yes", ["false"] = "no", [""] = "-", ["nil"] = "-", ["…"] = "..." }

--- Raises for a table that cannot be read, or given. `tables` adds the name of the method.
parse.fail = errors.fault

--- The one spelling of a value, so that 0x10 equals 16 and true equals yes; nil for "*".
---@param value any
---@return string?
function parse.value(value)
  local word = text.plain(value):lower()
  local number = word:find "^[-+]?%d" and text.integer(word)
  return word ~= "*" and (number and tostring(number) or SAME[word] or text.printable(word)) or nil
end

--- Passes on a value that its column could hold, so that a typing error is no mere difference.
---@param column string
---@param value? string
---@param choices? string[] all that there are, if it is no number
---@return string?
function parse.checked(column, value, choices)
  if value == nil or value == "-" then
    return value
  elseif choices and value ~= choices[1] and value ~= choices[2] and value ~= choices[3] then
    parse.fail("%s must be %s or %s, not %s", column, table.concat(choices, ", ", 1, #choices - 1),
      choices[#choices], errors.show(value))
  elseif not choices and not text.number(value) then
    parse.fail("%s must be a number, not %s", column, errors.show(value))
  end
  return value
end

--- Whether a word is a number, "*" or "-", and so no name.
---@param word string
---@return boolean
function parse.is_value(word)
  return word == "*" or word == "-" or text.number(word) ~= nil
end

-- Stands for a comma that separates nothing while a line is split. No input holds it.
local KEPT_COMMA = "\0"

--- A spreadsheet quotes a number that it shows with separators, such as "1,500". That is one value,
--- even if it is no integer, unless it is all the line, as when a whole row has been quoted.
---@param line string
---@return string
local function join_quoted_numbers(line)
  return (line:gsub('"([^"]*)"', function(quoted)
    local number = text.trim(quoted)
    if not number:find "^%-?%d[%d,. ]*$" then
      return nil
    end
    local integer = text.integer((number:gsub(" (%d%d%d)%f[%D]", ",%1")))
    local is_whole_line = #quoted + 2 == #text.trim(line)
    return (integer or not is_whole_line) and ('"%s"'):format(integer or number:gsub(",", KEPT_COMMA)) or nil
  end))
end

---@param content string
---@param by_semicolons boolean whether an earlier line had them and no commas
---@return heapsim.Line # without its number and text
local function split(content, by_semicolons)
  content = join_quoted_numbers(content)
  local separator = content:match "|" or text.trim(content):match "\t" or by_semicolons and content:match ";"
    or content:match "[,;]" or "\t"
  if separator == "|" then
    content = text.trim(content):gsub("^|", ""):gsub("|$", "")
  end
  local fields, words, typed, cells = {}, {}, {}, {}
  for field in (content .. separator):gmatch("(.-)" .. separator) do
    local before, cell = #words, {}
    field = field:find "," and tostring(text.integer(text.trim(field)) or field) or field
    for word in field:gsub("%*%*(%w+)%*%*", "%1"):gsub("%([Bb][Yy][Tt][Ee][Ss]%)", ""):gmatch "[^%s,;\"`]+" do
      local value = word:gsub(KEPT_COMMA, ",")
      fields[#fields + 1], words[#words + 1] = value:lower(), value:lower()
      typed[#fields], cell[#cell + 1] = value, value
    end
    if #words == before and (#words > 0 or separator ~= "\t") then
      fields[#fields + 1], typed[#fields + 1] = "", ""
    end
    cells[#cells + 1] = cell
  end
  return { fields = fields, words = words, typed = typed, cells = cells[2] and cells or nil }
end

--- The lines that say something: no blank ones, comments, or rules such as |---|---|.
---@param content string
---@return heapsim.Line[]
function parse.lines(content)
  local all, message = input.split(content)
  if not all then
    parse.fail("%s", message)
  end
  local lines, by_semicolons = {}, false
  for number, line in ipairs(all) do
    line = core.tidy(line)
    local bare = line:sub(1, (line:find "//" or 0) - 1):gsub("#.*", "")
    local parsed = split(bare, by_semicolons)
    by_semicolons = by_semicolons or bare:find ";%s*%S" ~= nil and not bare:find ","
    local is_rule = bare:find "[-=:][-=:]" and not bare:find "[^-=:+|%s]"
    if parsed.words[1] and not is_rule and not line:find "^%s*```" then
      parsed.number, parsed.text = number, text.trim(line)
      lines[#lines + 1] = parsed
    end
  end
  return lines
end

---@param line heapsim.Line
---@param format string
---@param ... any
function parse.refuse(line, format, ...)
  parse.fail("line %d of the table: %s", line.number, format:format(...))
end

--- A line's `count` values as they were typed, after `skipped` words that label it. An empty field is
--- a value only if there are too few without it, and a row that ends early is filled with empty ones.
---@param line heapsim.Line
---@param skipped integer
---@param count integer
---@return string[]
function parse.row(line, skipped, count)
  local words = {}
  for _, field in ipairs(line.typed) do
    words[#words + 1] = field ~= "" and field or nil
  end
  words = table.move(words, skipped + 1, #words, 1, {})
  if #words > count then
    parse.refuse(line, "%s for %s", text.count(#words, "value"), text.count(count, "column"))
  end
  local first, last = 1, #line.fields
  while line.fields[first] == "" and (skipped > 0 or last - first >= count) do
    first = first + 1
  end
  while line.fields[last] == "" do
    last = last - 1
  end
  local fields = table.move(line.typed, first + skipped, last, 1, {})
  local row = #words < count and #fields <= count and fields or words
  for i = #row + 1, count do
    row[i] = ""
  end
  return row
end

--- The same for a row in which one column holds a list of words, as which it is returned. Separators
--- set that column apart, or else it must be the last.
---@param line heapsim.Line
---@param count integer
---@param list integer the column
---@return (string|string[])[]
function parse.row_with_list(line, count, list)
  local cells, row = line.cells or {}, {}
  local first = 1
  while #cells - first >= count and not cells[first][1] do
    first = first + 1
  end
  local apart = cells[1] ~= nil
  for i = first, math.max(#cells, first + count - 1) do
    local column, cell = i - first + 1, cells[i] or {}
    apart = apart and (column == list or #cell <= (column <= count and 1 or 0))
    row[column] = column == list and cell or column <= count and (cell[1] or "") or nil
  end
  if apart then
    return row
  end
  local words = parse.row(line, 0, math.max(count, #line.words))
  if words[count + 1] and list < count then
    parse.refuse(line, "a list of links must be the last column, or be set apart by tabs or pipes")
  end
  row = table.move(words, 1, count, 1, {})
  row[list] = table.move(words, list, list < count and list or #words, 1, {})
  return row
end

return parse
