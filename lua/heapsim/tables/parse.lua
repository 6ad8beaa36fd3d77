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
---@field cased string[] the words in their own letter case
---@field cells string[][] those again, grouped as the separator sets them apart
---@field separator? string a tab, pipe, comma or semicolon
---@field values? (string|string[])[] by column, in a row of a heap's table
---@field raw? string as it was typed, in a row of a heap's table
---@field bare string the line without its comment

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

--- A typed value as `parse.value` takes it: a number loses the word "bytes", and the marks that group its digits.
---@param word string
---@return string
function parse.number(word)
  word = word:gsub("(%d) ?[Bb][Yy][Tt][Ee][Ss]?$", "%1")
  local head, mark, rest = word:match "^(%-?[1-9]%d?%d?)([. '_])(%d%d%d.*)"
  if mark == "." and rest:find "^000 ?%a*$" then
    parse.fail("%s may mean %s or %s000; write it without the point", errors.show(word), head, head)
  end
  local is_grouped = head and not (mark == "." and rest:find "%a")
  local integer = is_grouped and text.integer(head .. "," .. rest:gsub("%" .. mark .. "(%d%d%d)", ",%1"))
    or word:find "[,.]" and text.integer(word)
  return integer and tostring(integer) or word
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
    if not number:find "^%-?%d[%d,. ]*$" or number:find "^%-?%d+%.000$" then
      return nil
    end
    local integer = text.integer((number:gsub(" (%d%d%d)%f[%D]", ",%1")))
    local is_whole_line = #quoted + 2 == #text.trim(line)
    return (integer or not is_whole_line) and ('"%s"'):format(integer or number:gsub(",", KEPT_COMMA)) or nil
  end))
end

---@param content string
---@param usual? string the separator of earlier lines
---@return heapsim.Line # without its number and text
function parse.split(content, usual)
  local bare = content
  content = join_quoted_numbers(content)
  local shown = content:match "|" or text.trim(content):match "\t" or usual == ";" and content:match ";"
    or content:match "[,;]" or usual == "\t" and content:match "\t" or nil
  local separator = shown or "\t"
  if separator == "|" then
    content = text.trim(content):gsub("^|", ""):gsub("|$", "")
  end
  local fields, words, typed, cased, cells = {}, {}, {}, {}, {}
  for written in (content .. separator):gmatch("(.-)" .. separator) do
    local before, cell = #words, {}
    local field = written:find "," and tostring(text.integer(text.trim(written)) or written) or written
    for word in field:gsub("%*%*(%w+)%*%*", "%1"):gsub("%([Bb][Yy][Tt][Ee][Ss]%)", ""):gmatch "[^%s,;\"`]+" do
      local value = word:gsub(KEPT_COMMA, ",")
      fields[#fields + 1], words[#words + 1] = value:lower(), value:lower()
      typed[#fields], cased[#words], cell[#cell + 1] = value, value, value
    end
    if #words == before and (#words > 0 or separator ~= "\t") then
      fields[#fields + 1], typed[#fields + 1] = "", ""
    end
    cells[#cells + 1] = cell
  end
  return { fields = fields, words = words, typed = typed, cased = cased, cells = cells, separator = shown, bare = bare }
end

--- A line, unless it says nothing: it is blank, a comment, or a rule such as |---|---|.
---@param content string
---@param number integer
---@param usual? string the separator of earlier lines
---@return heapsim.Line?
function parse.line(content, number, usual)
  local bare = content:sub(1, (content:find "//" or 0) - 1):gsub("#.*", "")
  local line = parse.split(bare, usual)
  local is_rule = (bare:find "[-=:][-=:]" or bare:find "%+[-=]%+") and not bare:find "[^-=:+|%s]"
  line.number, line.text = number, text.trim(content)
  return line.words[1] and not is_rule and not content:find "^%s*```" and line or nil
end

--- Whether a line has only single dashes between pipes, as Markdown's shortest rule has.
---@param line heapsim.Line
---@return boolean
function parse.is_dashes(line)
  return line.separator == "|" and not line.bare:find "[^-|%s]"
end

---@param content string
---@return heapsim.Line[] lines those that say something
---@return string[] all
function parse.lines(content)
  local all, message = input.split(content)
  if not all then
    parse.fail("%s", message)
  end
  local lines, usual = {}, nil
  for number, line in ipairs(all) do
    all[number] = core.tidy(line)
    local parsed = parse.line(all[number], number, usual)
    usual = usual or parsed and parsed.bare:find ";%s*%S" and not parsed.bare:find "," and ";" or nil
    lines[#lines + 1] = parsed
  end
  return lines, all
end

---@param line heapsim.Line
---@param format string
---@param ... any
function parse.refuse(line, format, ...)
  parse.fail("line %d of the table: %s", line.number, format:format(...))
end

--- Calls a function that may find fault with a value, and adds the value's line to that.
---@param line heapsim.Line
---@param action function
---@param ... any
---@return any
function parse.at(line, action, ...)
  return errors.blaming(function(fault) parse.refuse(line, "%s", fault) end, pcall(action, ...))
end

--- 1,024 is not the two values 1 and 024, unless the table pads other numbers with zeros too.
---@param line heapsim.Line
---@param all string[] the table's text
function parse.refuse_split_number(line, all)
  local number, group = line.bare:match "%f[%w]([1-9]%d?%d?[, ](0%d%d))%f[%W]"
  if not number or line.separator and line.separator ~= "," then
    return
  end
  for _, other in ipairs(all) do
    if (" " .. other):gsub("%d[, ]0%d%d%f[%W]", "1"):find "[%s,]0%d" then
      return
    end
  end
  parse.refuse(line, "'%s' may be one number or two; write it as one word, or %s without its zero", number, group)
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

return parse
