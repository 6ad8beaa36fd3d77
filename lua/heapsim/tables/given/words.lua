-- Building the csapp heap that a table of words shows.
local blocks = require "heapsim.tables.given.blocks"
local parse = require "heapsim.tables.parse"
local rules = require "heapsim.machines.rules"
local words = require "heapsim.tables.words"

--- Follows the headers from the heap's base, for as far as the table goes.
---@param options table
---@param at table<integer, heapsim.Word|{place: string}> the words that have a value, by address
---@param highest integer
---@return table[] rows
---@return string[] places
local function follow_headers(options, at, highest)
  local rows, places, start = {}, {}, options.base
  while start <= highest do
    local header = at[start] or parse.fail("%s leads to a header at 0x%X, which the table lacks",
      rows[1] and places[#rows] .. ": it" or "the heap's base", start)
    local row = { start = start, extent = header.value & ~3, free = header.value & 1 == 0 }
    if row.extent <= 0 or row.extent > options.base + options.size - start then
      parse.fail("%s: the header 0x%X gives an extent of %d, which %s", header.place, header.value, row.extent,
        row.extent == 0 and "is none" or "passes the end of the heap")
    end
    local has_footer = rules.has_footer(options, row.free)
    local footer = has_footer and at[start + row.extent - options.word]
    if footer and footer.value ~= header.value then
      parse.fail("%s: the footer 0x%X disagrees with its header, 0x%X at 0x%X", footer.place, footer.value,
        header.value, start)
    elseif header.value & 2 ~= 0 and not options.prev_bit then
      parse.fail("%s: the header 0x%X has the bit for the previous block, so the heap needs prev_bit=true",
        header.place, header.value)
    end
    rows[#rows + 1], places[#rows + 1], start = row, header.place, start + row.extent
  end
  return rows, places
end

--- Ranks the free blocks as the pointers that the table gives chain them. A pointer of 0 is none, so a
--- block at address 0 is placed by its own.
---@param options table
---@param at table<integer, heapsim.Word>
---@param rows table[]
local function rank_free(options, at, rows)
  local free, after, has_previous, rank = {}, {}, {}, 0
  for _, row in ipairs(rows) do
    free[row.start] = row.free and row or nil
  end
  local function chain(first, second)
    if first and second and first ~= second then
      after[first], has_previous[second] = second, true
    end
  end
  for start, row in pairs(free) do
    local following, previous = at[start + options.word], at[start + 2 * options.word]
    chain(row, following and following.value ~= 0 and free[following.value] or nil)
    chain(previous and previous.value ~= 0 and free[previous.value] or nil, row)
  end
  for _, first in ipairs(rows) do
    local row = first.free and not has_previous[first] and first
    while row and not row.rank do
      rank = rank + 1
      row.rank, row = rank, after[row]
    end
  end
end

---@param h heapsim.Heap
---@param sheet heapsim.Sheet
---@return heapsim.Heap
return function(h, sheet)
  local options, listed, at, highest = words.options(h), words.read(h, sheet), {}, -1
  for _, word in ipairs(listed) do
    at[word.address] = word.value and word
    highest = math.max(highest, word.value and word.address or -1)
  end
  local rows, places = follow_headers(options, at, highest)
  if options.list == "lifo" then
    rank_free(options, at, rows)
  end
  local index = 1 -- the first word of padding tells how much was requested
  table.sort(listed, function(a, b) return a.address < b.address end)
  for _, word in ipairs(listed) do
    while rows[index + 1] and rows[index + 1].start <= word.address do
      index = index + 1
    end
    local row = word.role == "padding" and rows[index]
    if row and not row.requested then
      row.requested = math.max(1, word.address - row.start - options.word)
    end
  end
  local built = blocks.lay_out(h, rows, places)
  for _, actual in ipairs(words.fill(built, sheet).actual) do
    local word = at[tonumber(actual.address)]
    if word and (actual.role == "payload" or actual.role == "padding") then
      built:write(word.address, ("<I" .. options.word):pack(word.value))
    end
  end
  return built
end
