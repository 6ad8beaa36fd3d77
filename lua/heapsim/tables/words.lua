-- A csapp heap word by word, as exam questions show one.
local core = require "heapsim.core"
local errors = require "heapsim.support.errors"
local parse = require "heapsim.tables.parse"
local results = require "heapsim.support.results"
local rules = require "heapsim.machines.rules"
local text = require "heapsim.support.text"

local words = {}

local MOST_WORDS = 1 << 20
local ANY = { ["*"] = true, ["-"] = true, ["?"] = true, [""] = true }

---@alias heapsim.Word {address: integer, value: integer, role: string}

---@param h heapsim.Heap
---@return table options
function words.options(h)
  local options, facts = core.describe(h)
  if facts.own and not facts.own.fit then
    parse.fail "this heap has your own allocator, whose layout heapsim does not know, so it has no words; see read"
  elseif not options.word then
    parse.fail("a %s heap is not laid out in words, as a csapp heap is; see read", options.model)
  end
  return options
end

---@param options table
---@param block heapsim.Block
---@param address integer
---@return string
local function role_of(options, block, address)
  local index, has_footer = (address - block.start) // options.word, rules.has_footer(options, block.free)
  if index == 0 then
    return "header"
  elseif has_footer and address + options.word == block.start + block.extent then
    return "footer"
  elseif block.free then
    return options.list ~= "implicit" and ({ "next", "previous" })[index] or "payload"
  end
  return address < block.address + block.requested and "payload" or "padding"
end

---@param h heapsim.Heap
---@param options table
---@param block heapsim.Block
---@param address integer
---@return heapsim.Word
local function word_at(h, options, block, address)
  local value = ("<I" .. options.word):unpack(h:read(address, options.word))
  return { address = address, value = value, role = role_of(options, block, address) }
end

---@param word heapsim.Word|{address: integer, value: integer?, role: string?}
---@param width integer in bytes
---@return table<string, string>
local function written(word, width)
  local value = word.value and ("0x%0" .. 2 * width .. "X"):format(word.value)
  return { address = ("0x%X"):format(word.address), value = value, role = word.role }
end

---@param h heapsim.Heap
---@param from? heapsim.Place
---@param count? integer
---@return heapsim.Word[]
function words.list(h, from, count)
  local options, list = words.options(h), {}
  local blocks = h:blocks(from, count)
  local Word = { __tostring = function(word)
    local shown = written(word, options.word)
    return table.concat({ shown.address, shown.value, shown.role }, "  ")
  end }
  if (blocks[#blocks].start + blocks[#blocks].extent - blocks[1].start) // options.word > MOST_WORDS then
    parse.fail("these are more than %s words; ask for some blocks, as in words(address, 3)", text.grouped(MOST_WORDS))
  end
  for _, block in ipairs(blocks) do
    for address = block.start, block.start + block.extent - 1, options.word do
      list[#list + 1] = setmetatable(word_at(h, options, block, address), Word)
    end
  end
  return setmetatable(list, { __tostring = function()
    local rows = results.abridged(#list, function(i)
      local shown = written(list[i], options.word)
      return { shown.address, shown.value, shown.role }
    end)
    table.insert(rows, 1, { "address", "value", "role" })
    return text.grid(rows)
  end })
end

--- Sheets often drop the 0x, so digits that could be hexadecimal are not taken for decimal.
---@param place string
---@param column string
---@param given any
---@return integer?
local function number(place, column, given)
  if given == nil or math.type(given) == "integer" or ANY[given] then
    return not ANY[given or ""] and given or nil
  end
  local word = text.plain(given):lower()
  local is_plain = word:find "^0x%x+$" or word:find "^%-?[1-9]%d*$" or word == "0"
  return is_plain and text.integer(word) or parse.fail("%s: %s must be a number, with 0x if it is hexadecimal, not %s",
    place, column, errors.show(given))
end

--- The words that a sheet lists, each with its place in the table.
---@param h heapsim.Heap
---@param sheet heapsim.Sheet
---@return (heapsim.Word|{place: string})[]
function words.read(h, sheet)
  local options, listed, seen = words.options(h), {}, {}
  local last = options.base + options.size // options.align * options.align - options.word
  for i, row in ipairs(sheet.expected) do
    local place = sheet.places[i]
    for column in pairs(row) do
      if column ~= "address" and column ~= "value" and column ~= "role" then
        parse.fail("a table of words has the columns address, value and role, but no %s", column)
      end
    end
    local address, value = number(place, "address", row.address), number(place, "value", row.value)
    if not address then
      parse.fail("%s: a word needs its address", place)
    elseif address < options.base or address > last or (address - options.base) % options.word ~= 0 then
      parse.fail("%s: there is no word at 0x%X; they lie from 0x%X to 0x%X, %d bytes apart", place, address,
        options.base, last, options.word)
    elseif seen[address] then
      parse.fail("%s: the word at 0x%X is given twice", place, address)
    elseif value and options.word < 8 and value >> 8 * options.word ~= 0 then
      parse.fail("%s: %s does not fit a word of %d bytes", place, row.value, options.word)
    end
    local role = row.role ~= nil and not ANY[row.role] and text.printable(row.role):lower() or nil
    seen[address], listed[i] = true, { address = address, value = value, role = role, place = place }
  end
  return listed
end

--- Gives a sheet of words its actual rows, and writes both in hexadecimal.
---@param h heapsim.Heap
---@param sheet heapsim.Sheet
---@return heapsim.Sheet
function words.fill(h, sheet)
  local options, filled = words.options(h), { columns = sheet.columns, expected = {}, actual = {} }
  for i, word in ipairs(words.read(h, sheet)) do
    filled.expected[i] = written(word, options.word)
    filled.actual[i] = written(word_at(h, options, h:blocks(word.address, 1)[1], word.address), options.word)
  end
  return filled
end

return words
