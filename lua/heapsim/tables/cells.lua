-- A cell machine's table: a column for each cell, the rows key, next and mark, and a line of heads.
local cell_lists = require "heapsim.machines.cell_lists"
local core = require "heapsim.core"
local errors = require "heapsim.support.errors"
local parse = require "heapsim.tables.parse"
local text = require "heapsim.support.text"

local cells = {}

local MOST_SHOWN, KEPT_AT_ENDS = 40, 8
local ROWS = { "key", "next", "mark" }
local KNOWN = { key = true, next = true, mark = true }
local UNKNOWN = "unknown row %s; choose from key, next, mark, or give a head as in L1 = 1"
local AS_MARK = { yes = "1", no = "0" }

---@class heapsim.CellsExpectation
---@field numbers? integer[] the cell of each column; false for "..."
---@field rows table<string, table<integer, string>> by name, then by cell
---@field heads table<integer, string> by the list's number
---@field places table<string, string> what a message about a row's value begins with

--- A list's name, in quotes and with escapes unless it is one plain word.
---@param name string
---@return string
local function quoted(name)
  if not name:find "[^%w_\x80-\xFF]" and text.printable(name) == name and core.tidy(name) == name then
    return name
  end
  return '"' .. name:gsub("[^%w _<>'()-]", function(byte) return ("\\x%02X"):format(byte:byte()) end) .. '"'
end

--- "L1 = 1, L2 = 5, Free = 9"
---@param machine heapsim.Cells
---@param state heapsim.State
---@return string
function cells.heads(machine, state)
  local heads = {}
  for i = 1, #state.names + 1 do
    local number = i % (#state.names + 1)
    heads[i] = ("%s = %d"):format(quoted(state.names[number]), core.head(machine, number))
  end
  return table.concat(heads, ", ")
end

---@param machine heapsim.Cells
---@param state heapsim.State
---@return string
function cells.show(machine, state)
  local rows = { { "" }, { "key" }, { "next" }, { "mark" } }
  local function add(first, count)
    for i, cell in ipairs(machine:cells(first, count)) do
      table.insert(rows[1], ("[%d]"):format(first + i - 1))
      for n, name in ipairs(ROWS) do
        table.insert(rows[n + 1], tostring(cell[name] or "-"))
      end
    end
  end
  if state.size <= MOST_SHOWN then
    add(1, state.size)
  else
    add(1, KEPT_AT_ENDS)
    for _, row in ipairs(rows) do
      row[#row + 1] = "..."
    end
    add(state.size - KEPT_AT_ENDS + 1, KEPT_AT_ENDS)
  end
  return text.grid(rows) .. "\n" .. cells.heads(machine, state)
end

--- The name and value pairs of a line of heads, or nil if it is not one.
---@param line string
---@return string[][]?
local function scan_heads(line)
  local heads, at = {}, line:match "^[%s|\"]-()[%w_\x80-\xFF]+%s*=" or line:match "^[%s|]*()"
  while at <= #line and not line:find("^//", at) and not line:find("^#", at) do
    local name, value, after = line:match('^"([^"]*)"%s*=%s*([-%w*]+)[%s,;|]*()', at)
    if not name then
      name, value, after = line:match('^([^%s=,;|]+)%s*=%s*([-%w*]+)[%s,;|"]*()', at)
    end
    if not name or not parse.is_value(value) then
      return nil
    end
    name = name:gsub("\\x(%x%x)", function(hex) return string.char(tonumber(hex, 16)) end)
    heads[#heads + 1], at = { name, value }, after
  end
  return heads
end

--- The cells that a header names, or nil if the line is not one.
---@param line heapsim.Line
---@return (integer|false)[]?
local function scan_header(line)
  local numbers = {}
  for i, word in ipairs(line.words) do
    local number = math.tointeger(tonumber(word:match "^%[?(%d+)%]?$" or ""))
    if number or parse.value(word) == "..." then
      numbers[#numbers + 1] = number or false
    elseif i > 1 or not (line.words[2] or ""):find "^%[" then -- a word may label the header
      return nil
    end
  end
  return numbers
end

---@param line heapsim.Line
---@return boolean
local function is_row(line)
  for i = 2, #line.words do
    if line.words[i]:find "^%a" and not AS_MARK[parse.value(line.words[i])] then
      return false
    end
  end
  return KNOWN[line.words[1]:gsub(":$", "")] or #line.words > 2
end

---@param expectation heapsim.CellsExpectation
---@param name string
---@param cell integer
---@param given any
local function expect_field(expectation, name, cell, given)
  local value = parse.value(given)
  expectation.rows[name] = expectation.rows[name] or {}
  expectation.rows[name][cell] = parse.checked(name, name == "mark" and AS_MARK[value] or value)
end

---@param expectation heapsim.CellsExpectation
---@param line heapsim.Line
---@param size integer
local function read_row(expectation, line, size)
  local name, numbers = line.words[1]:gsub(":$", ""), expectation.numbers
  if not KNOWN[name] or expectation.rows[name] then
    parse.refuse(line, KNOWN[name] and "the row %s is given twice" or UNKNOWN, errors.show(name))
  end
  expectation.places[name] = ("line %d of the table: "):format(line.number)
  for i, value in ipairs(parse.row(line, 1, numbers and #numbers or size)) do
    if not numbers or numbers[i] then
      parse.at(line, expect_field, expectation, name, numbers and numbers[i] or i, parse.at(line, parse.number, value))
    end
  end
end

---@param content string
---@param state heapsim.State
---@param method string
---@return heapsim.CellsExpectation
local function read_text(content, state, method)
  local expectation, lines, all = { rows = {}, heads = {}, places = {} }, parse.lines(content)
  for n, line in ipairs(lines) do
    local heads, numbers = scan_heads(line.text), scan_header(line)
    for _, head in ipairs(heads or {}) do
      expectation.heads[cell_lists.number(method, state, head[1], true)] = parse.value(head[2])
    end
    if numbers and (expectation.numbers or next(expectation.rows)) then
      parse.refuse(line, "a row must begin with key, next or mark")
    elseif numbers then
      expectation.numbers = numbers
    elseif not heads and not parse.is_dashes(line) and (n > 1 or #lines == 1 or is_row(line)) then
      parse.refuse_split_number(line, all)
      read_row(expectation, line, state.size)
    end
  end
  return expectation
end

---@param given table
---@param state heapsim.State
---@param method string
---@return heapsim.CellsExpectation
local function read_tables(given, state, method)
  local expectation = { rows = {}, heads = {}, places = {} }
  for key, value in pairs(given) do
    if math.type(key) == "integer" then
      for name, field in pairs(errors.typed(method, "a cell", value, "table")) do
        if not KNOWN[name] then
          parse.fail("cell %d: " .. UNKNOWN, key, errors.show(name))
        end
        expect_field(expectation, name, key, field)
      end
    else
      expectation.heads[cell_lists.number(method, state, key, true)] = parse.value(value)
    end
  end
  return expectation
end

---@param given string|table
---@param state heapsim.State
---@param method string
---@return heapsim.CellsExpectation
function cells.read(given, state, method)
  return (type(given) == "string" and read_text or read_tables)(given, state, method)
end

---@param machine heapsim.Cells
---@param rows table<string, table<integer, string>>
---@param size integer
---@return heapsim.Sheet
local function cells_sheet(machine, rows, size)
  local sheet, named = { columns = { "" }, expected = {}, actual = {} }, {}
  for _, name in ipairs(ROWS) do
    if rows[name] then
      table.insert(sheet.expected, { [""] = name })
      table.insert(sheet.actual, { [""] = name })
      for number in pairs(rows[name]) do
        named[number] = true
      end
    end
  end
  for _, number in ipairs(text.sorted_keys(named)) do
    if number < 1 or number > size then
      parse.fail("there is no cell %d (cells 1 to %d)", number, size)
    end
    local column, cell = ("[%d]"):format(number), machine:cells(number, 1)[1]
    table.insert(sheet.columns, column)
    for i, row in ipairs(sheet.expected) do
      row[column], sheet.actual[i][column] = rows[row[""]][number], tostring(cell[row[""]] or "-")
    end
  end
  return sheet
end

---@param machine heapsim.Cells
---@param expected string|table
---@param state heapsim.State
---@return heapsim.Sheet[]
function cells.sheets(machine, expected, state)
  local expectation = cells.read(expected, state, "expect")
  local heads = { columns = { "" }, expected = { { [""] = "head" } }, actual = { { [""] = "head" } } }
  for i = 1, #state.names + 1 do
    local number = i % (#state.names + 1)
    local column = quoted(state.names[number])
    table.insert(heads.columns, column)
    heads.expected[1][column] = expectation.heads[number]
    heads.actual[1][column] = tostring(core.head(machine, number))
  end
  return { cells_sheet(machine, expectation.rows, state.size), heads }
end

return cells
