-- Text for people: safe to print, aligned, and with readable numbers.
local core = require "heapsim.core"

local text = {}

local function escape_bytes(bytes)
  return (bytes:gsub(".", function(byte)
    return ("\\x%02X"):format(byte:byte())
  end))
end

local function escape_unprintable(sequence)
  local valid, at = utf8.len(sequence)
  if not valid then
    return escape_unprintable(sequence:sub(1, at - 1)) .. escape_bytes(sequence:sub(at))
  end
  -- The C1 controls, and the two code points that XML forbids.
  return (sequence:gsub("\xC2[\x80-\x9F]", escape_bytes):gsub("\xEF\xBF[\xBE\xBF]", escape_bytes))
end

--- A number as Lua has written it, with a point whatever the locale.
---@param numeral string
---@return string
local function with_point(numeral)
  return (numeral:gsub(",", "."))
end

--- As tostring, whatever the locale.
---@param value any
---@return string
function text.plain(value)
  return math.type(value) == "float" and with_point(tostring(value)) or tostring(value)
end

--- As string.format, whatever the locale.
---@param format string
---@param ... any
---@return string
function text.format(format, ...)
  local values, at = { ... }, 0
  return (format:gsub("%%[-+ #0-9.]*.", function(conversion)
    if conversion == "%%" then
      return "%"
    end
    at = at + 1
    local written = conversion:format(values[at])
    return type(values[at]) == "number" and with_point(written) or written
  end))
end

--- As tonumber, whatever the locale: "1,5" is no number.
---@param word string
---@return number?
function text.number(word)
  return not word:find "," and tonumber(word) or nil
end

--- Valid UTF-8 without control characters: any other byte is written as \xNN.
---@param value any
---@param keep_lines? boolean leave line ends and tabs as they are
---@return string
function text.printable(value, keep_lines)
  local controls = keep_lines and "[\0-\8\11-\31\127]" or "[\0-\31\127]"
  local plain = text.plain(value):gsub(controls, escape_bytes)
  return (plain:gsub("[\x80-\xFF][\x80-\xBF]*", escape_unprintable))
end

---@param line string
---@return integer
function text.width(line)
  return utf8.len(line) or #line
end

--- Printable text of at most `width` characters.
---@param value any
---@param width integer
---@return string
function text.clip(value, width)
  local line = text.printable(text.plain(value):sub(1, 4 * width + 4))
  return text.width(line) <= width and line or line:sub(1, utf8.offset(line, width) - 1) .. "…"
end

---@param line string
---@return string
function text.trim(line)
  return line:match("^.*%S", line:find "%S" or #line + 1) or ""
end

--- 1234567 as "1,234,567".
---@param number integer
---@return string
function text.grouped(number)
  return (text.plain(number):reverse():gsub("%d%d%d", "%0,"):reverse():gsub("^(%-?),", "%1"))
end

--- The integer that a word such as "-5", "0x10", "1e6", "64K" or "65,536" stands for.
---@param word string
---@return integer?
function text.integer(word)
  local plain = word:gsub(",(%d%d%d)%f[%D]", "%1")
  if word:find "\0" or plain ~= word and not word:find "^%-?[1-9]%d?%d?," then
    return nil
  end
  local number = not plain:find("0[xX]" .. ("%x"):rep(17)) and text.number(plain) -- Lua would drop the first digits
  return number and math.tointeger(number) or core.parse_size(plain) or nil
end

--- "1 block", "2 blocks".
---@param count integer
---@param noun string
---@return string
function text.count(count, noun)
  return ("%s %s%s"):format(text.grouped(count), noun, count == 1 and "" or "s")
end

--- The keys of a table: numbers ascending, then the rest by name.
---@param map table
---@return any[]
function text.sorted_keys(map)
  local keys = {}
  for key in pairs(map) do
    keys[#keys + 1] = key
  end
  table.sort(keys, function(a, b)
    local a_number, b_number = type(a) == "number", type(b) == "number"
    if a_number ~= b_number then
      return a_number
    end
    return a_number and a < b or not a_number and tostring(a) < tostring(b)
  end)
  return keys
end

-- Columns under these headings hold words, also where they show a "-" or an address.
local WORDY = { name = true, color = true, age = true, links = true }

--- Aligns rows of fields: columns with numbers to the right, the others to the left. A row that is
--- a string passes through.
---@param rows (string[]|string)[]
---@return string[] lines
function text.align(rows)
  local widths, numeric, lines = {}, {}, {}
  for _, row in ipairs(rows) do
    for i, field in ipairs(type(row) == "table" and row or {}) do
      widths[i] = math.max(widths[i] or 0, text.width(field))
      numeric[i] = not WORDY[rows[1][i]] and (numeric[i] or field:find "^%[?%-?%d[%d,.]*[%]%%]?$" or field == "-"
        or field:find "^[%d,.]+ %a+$")
    end
  end
  for n, row in ipairs(rows) do
    local fields = {}
    for i, field in ipairs(type(row) == "table" and row or {}) do
      local padding = (" "):rep(widths[i] - text.width(field))
      fields[i] = numeric[i] and padding .. field or field .. padding
    end
    lines[n] = type(row) == "string" and row or table.concat(fields, "  "):match "^.*%S" or ""
  end
  return lines
end

---@param rows (string[]|string)[]
---@return string
function text.grid(rows)
  return table.concat(text.align(rows), "\n")
end

return text
