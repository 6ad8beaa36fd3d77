-- Which of a row's words belong to which column of a heap's table. The header tells a name from a comment, a
-- unit from a name, and an empty cell from an indentation.
local parse = require "heapsim.tables.parse"
local text = require "heapsim.support.text"

---@class heapsim.Layout
---@field header heapsim.Line
---@field columns string[]
---@field indent integer empty cells before the first column
---@field names table<string, true> those of the table's blocks, in lower case
---@field hashed table<string, true> the words of those that have a "#"
---@field aligned? boolean whether a whole row has stood under the header's words

local NAMING = { name = true, links = true }
local GROUPING = "\2" -- stands for an unquoted comma between groups of digits

---@param word string in lower case
---@return boolean
local function is_unit(word)
  return word:find "^[kmgt]i?b?$" ~= nil or word == "b" or word == "byte" or word == "bytes"
end

--- Hides the characters at which a line would be split or cut.
---@param value string
---@return string
local function mask(value)
  return (value:gsub('[%s,;|#/"]', function(byte) return ("\1%02X"):format(byte:byte()) end))
end

---@param value string
---@return string
local function unmask(value)
  value = value:gsub(GROUPING, ",")
  return text.trim((value:gsub("\1(%x%x)", function(hex) return string.char(tonumber(hex, 16)) end)))
end

--- A line with one byte for each character, and each quoted value as one word.
---@param raw string
---@return string
local function shape_of(raw)
  return (raw:gsub("[\x80-\xBF]", ""):gsub('"[^"]*"', function(quoted) return ("x"):rep(#quoted) end))
end

--- Whether the "#" between two parts of a line belongs to a name.
---@param layout heapsim.Layout
---@param offset integer where it was typed
---@param before string
---@param after string
---@return any
local function is_in_name(layout, offset, before, after)
  local columns, separator = layout.columns, layout.header.separator
  local so_far = parse.split(before .. "x", separator)
  local at = separator and #so_far.cells - layout.indent or 0
  for i, word in ipairs(separator and {} or so_far.words) do
    at = at + (columns[at] and not NAMING[columns[at]] and #word > 1 and is_unit(word) and i > 1 and 0 or 1)
  end
  local column = columns[at] or not separator and columns[#columns] == "links" and "links"
  if layout.aligned and not separator and after:find "^%d" then
    column = layout.header.bare:lower():match("^%f[%w]%a+", offset) or column
  end
  local is_known = layout.hashed[(before:match "[^%s,;|]*$" .. "#" .. after:match "^[^%s,;|]*"):lower()]
  if not NAMING[column] then
    return false
  elseif not before:find "%S" then -- a row that is commented out begins with a name, and no name with a digit
    local rest = (column == "name" or is_known) and after:match "^%d[^%s,;|]*(.*)" or ""
    return separator and rest:find("^ *" .. separator) or rest:find "^%s+[%d*#-]" or rest:find "^%s+free"
      or rest:find "^%s+allocated"
  end
  local is_closed, is_attached = separator and after:find(separator), before:find "[^%s,;|]$"
  local begins_cell = separator and before:find(separator .. (is_closed and " *$" or "$"))
  return is_known or begins_cell and (after:find "^%S" or after:find("^ *" .. separator))
    or after:find "^%d" and (column == "name" or is_closed)
    or is_attached and (column == "name" and columns[at + 1] or not after:find "^ *[^%s,;|]")
end

--- A line whose quoted values, names and grouped digits each stay whole.
---@param layout heapsim.Layout
---@param raw string
---@return string
local function protect(layout, raw)
  local header, count, offsets = layout.header, #layout.columns, shape_of(raw):gmatch "()#"
  if count == 1 or not raw:find '^%s*"[^"]*"%s*$' then -- else the whole row has been quoted
    raw = raw:gsub('"([^"]*)"()', function(quoted, after)
      return raw:sub(after, after) == '"' and mask(quoted .. '"') or quoted:find "%S" and mask(quoted) or nil
    end)
  end
  raw = raw:gsub("\\|", mask "|")
  if header.separator == "|" and not header.text:find "^|" and select(2, raw:gsub("|", "|")) < count then
    raw = raw:gsub("^%s*|", "||")
  end
  raw = header.separator == "," and raw or raw:gsub("[^%s|;]+", function(word)
    local is_row = count > 1 and word == text.trim(raw) and select(2, word:gsub(",[1-9]", "")) == count - 1
    return word:find "," and not is_row and text.integer(word) and (word:gsub(",", GROUPING)) or nil
  end)
  local before, after = raw:match "^([^#]*)#(.*)"
  while before and is_in_name(layout, offsets() --[[@as integer?]] or 1, before, after) do
    raw = before .. mask "#" .. after
    before, after = raw:match "^([^#]*)#(.*)"
  end
  return raw
end

--- The values of a line whose separators agree with the header's columns, or else nil.
---@param layout heapsim.Layout
---@param line heapsim.Line
---@return string[]?
local function by_separators(layout, line)
  local cells, count, first, row = line.cells, #layout.columns, 1, {}
  local indent = line.separator == (layout.header.separator or "\t") and layout.indent
    or line.separator == "\t" and #cells - count or 0
  while not cells[first][1] and first <= indent do
    first = first + 1
  end
  for i = first, #cells do
    local column, value = layout.columns[i - first + 1], table.concat(cells[i], " ")
    local is_split = cells[i][2] and not NAMING[column] and not text.integer(parse.number(unmask(value)))
    local is_short = #cells - first + 1 < count
    local following = cells[i + 1] and cells[i + 1][1]
    local may_be_spaced = column == "name" and cells[i][2] and (line.separator ~= layout.header.separator
      or line.separator == "\t" and #line.words == count and parse.is_value(cells[i][2])
      and (is_short or layout.columns[i - first + 2] == "size" and not following))
    if may_be_spaced and line.separator == layout.header.separator and following and parse.is_value(following) then
      parse.fail("'%s' may be a name, or a name and a value; put the name in quotes", text.printable(unmask(value)))
    elseif cells[i][1] and not column or is_split and (is_short or line.separator == "\t") or may_be_spaced then
      return nil
    elseif is_split then
      parse.fail("%s for 1 column, %s", text.count(#cells[i], "value"), column)
    end
    row[i - first + 1] = column and value
  end
  return row
end

--- The values of a line each of whose words stands under one word of the header, or else nil.
---@param layout heapsim.Layout
---@param line heapsim.Line
---@return table<integer, string>?
local function by_position(layout, line)
  local row, next_word = {}, shape_of(line.raw):gmatch "()%S+()"
  for _, word in ipairs(line.cased) do
    local column, under, from, to = 0, {}, next_word()
    for left, right in layout.header.bare:gmatch "()%S+()" do
      column = column + 1
      under[#under + 1] = from and from < right and left < to and column or nil
    end
    if #under ~= 1 or row[under[1]] or column ~= #layout.columns then
      return nil
    end
    row[under[1]] = word
  end
  return row
end

--- The values of a line whose words fill the columns in turn. A number takes its unit along.
---@param layout heapsim.Layout
---@param line heapsim.Line
---@return string[]
local function by_words(layout, line)
  local columns, words, row, i = layout.columns, line.cased, {}, 1
  local ends_in_list = columns[#columns] == "links"
  if line.separator and #words < #columns then
    return parse.row(line, 0, #columns)
  end
  while words[i] do
    local at, unit = #row + 1, line.words[i + 1] or ""
    local is_spare = #words - i > #columns - at and (not ends_in_list or #unit > 1 and not layout.names[unit])
    local has_unit = columns[at] and not NAMING[columns[at]] and is_unit(unit)
      and (not NAMING[columns[at + 1]] or is_spare)
      and text.integer(parse.number(unmask(words[i] .. " " .. unit)))
    row[at], i = has_unit and words[i] .. " " .. unit or words[i], i + (has_unit and 2 or 1)
  end
  local missing = #columns - #row - (ends_in_list and 1 or 0)
  if missing > 0 and select(2, line.bare:gsub(GROUPING .. "[1-9]", "")) == missing then
    parse.fail "a comma may group digits or separate values here; write the number without it"
  elseif #row > #columns and ends_in_list then
    row[#columns] = table.concat(row, " ", #columns)
  elseif #row > #columns and layout.header.text:lower():find "links" then
    parse.fail "a list of links must be the last column, or be set apart by tabs or pipes"
  elseif #row > #columns then
    parse.fail("%s for %s", text.count(#row, "value"), text.count(#columns, "column"))
  end
  return row
end

--- The words of a list of links, of which several may make one name.
---@param layout heapsim.Layout
---@param value string
---@return string[]
local function list_of(layout, value)
  local words, list, first = {}, {}, 1
  for word in value:gmatch "[^%s,;]+" do
    words[#words + 1] = word
  end
  while words[first] do
    local last = math.min(#words, first + 7)
    while last > first and not layout.names[table.concat(words, " ", first, last):lower()] do
      last = last - 1
    end
    list[#list + 1], first = table.concat(words, " ", first, last), last + 1
  end
  return layout.names[value:lower()] and { value } or list
end

---@param layout heapsim.Layout
---@param line heapsim.Line
---@return (string|string[])[]
local function values_of(layout, line)
  local columns, values = layout.columns, {}
  local placed = not line.separator and (layout.aligned and #line.words < #columns) and by_position(layout, line)
  local row = line.separator and by_separators(layout, line) or placed or by_words(layout, line)
  for i, column in ipairs(columns) do
    local value = unmask(row[i] or ""):gsub("^%*%*(.+)%*%*$", "%1")
    values[i] = column == "links" and list_of(layout, value) or column == "name" and value or parse.number(value)
  end
  return values
end

---@param line heapsim.Line
---@return integer # how many empty cells it begins with
local function empty_before(line)
  local count = 0
  while not line.cells[count + 1][1] do
    count = count + 1
  end
  return count
end

--- Notes what a row tells of the others: a name, the indentation, and the alignment.
---@param layout heapsim.Layout
---@param line heapsim.Line
local function learn(layout, line)
  local count, last = #layout.columns, #line.cells
  layout.aligned = layout.aligned or #line.words == count and by_position(layout, line) ~= nil
  while not line.cells[last][1] do
    last = last - 1
  end
  layout.indent = math.max(layout.indent, math.min(last - count, empty_before(line)))
  if not layout.header.bare:lower():find "name" then
    return
  end
  local is_read, values = pcall(values_of, layout, line)
  for i, column in ipairs(is_read and layout.columns or {}) do
    if column == "name" and values[i] ~= "" then
      local name = tostring(values[i]):lower()
      layout.names[name], layout.hashed[name:match "%S*#%S*" or ""] = true, true
    end
  end
end

--- The lines below a header, each with its `values` unless it is a row of "...".
---@param header heapsim.Line
---@param all string[] the table's text
---@return heapsim.Line[]
return function(header, all)
  local layout = { header = header, columns = header.words, indent = empty_before(header), names = {}, hashed = {} }
  local lines, parsed = {}, {}
  for pass = 1, 2 do
    for number = header.number + 1, #all do
      local content = protect(layout, all[number])
      local line = parsed[number] and parsed[number].text == text.trim(content) and parsed[number]
        or parse.line(content, number, header.separator)
      parsed[number], lines[#lines + 1] = line, pass == 2 and line or nil
      if line and parse.value(line.words[1]) ~= "..." then
        line.raw = all[number]
        if pass == 1 then
          learn(layout, line)
        else
          parse.refuse_split_number(line, all)
          line.values = parse.at(line, values_of, layout, line)
        end
      end
    end
  end
  return lines
end
