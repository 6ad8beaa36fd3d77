-- The random graph of a collector's exercise: blocks A to H with two fields each, and a program that changes them.
local errors = require "heapsim.support.errors"
local heap = require "heapsim.machines.heap"
local text = require "heapsim.support.text"

local NAMES, FIELDS, REQUEST = { "A", "B", "C", "D", "E", "F", "G", "H" }, 2, 10

---@class heapsim.QuizGraph
---@field heap heapsim.Heap
---@field random heapsim.Random
---@field addresses integer[] in the order of allocation
---@field names table<integer, string> by address, also of the blocks that have been freed
---@field roots integer[]
local Graph = {}
Graph.__index = Graph

---@alias heapsim.QuizStore {from: integer, field: integer, to: integer?}

---@generic T
---@param list T[]
---@return T
function Graph:pick(list)
  return list[self.random(1, #list)]
end

--- Blocks by name, as a sheet lists them.
---@param addresses integer[]
---@return string
function Graph:list(addresses)
  local words = {}
  for i, address in ipairs(addresses) do
    words[i] = self.names[address]
  end
  return words[1] and table.concat(words, " ") or "none"
end

--- The allocated blocks, or those with a value in some column, by address.
---@param column? string
---@param value? any
---@return integer[]
function Graph:blocks(column, value)
  local found = {}
  for _, block in ipairs(self.heap:blocks()) do
    found[#found + 1] = not block.free and block[column] == value and block.address or nil
  end
  return found
end

--- The table of the blocks and their fields, perhaps with one more column.
---@param heading? string
---@param value_of? fun(address: integer): any
---@return string
function Graph:table(heading, value_of)
  local rows = { { "name", "address", heading } }
  table.insert(rows[1], "links")
  for _, address in ipairs(self:blocks()) do
    local row, fields = { self.names[address], tostring(address), value_of and tostring(value_of(address)) }, {}
    for field = 1, FIELDS do
      fields[field] = self.names[self.heap:get(address, field)] or "-"
    end
    row[#row + 1] = table.concat(fields, " ")
    rows[#rows + 1] = row
  end
  return text.grid(rows)
end

--- A store that changes a field. A program can use only the blocks that it can reach.
---@return heapsim.QuizStore
function Graph:any_store()
  local live = self.heap:reachable(self.roots)
  while true do
    local store = { from = self:pick(live), field = self.random(1, FIELDS) }
    store.to = self.random(1, 4) > 1 and self:pick(live) or nil
    if store.to ~= self.heap:get(store.from, store.field) then
      return store
    end
  end
end

---@param store heapsim.QuizStore
---@return string operation as the sheet shows it
---@return integer[]? freed
function Graph:store(store)
  return ("set(%s, %d, %s)"):format(self.names[store.from], store.field, self.names[store.to] or "nil"),
    self.heap:set(store.from, store.field, store.to)
end

--- Makes some stores, and returns their rows of the sheet.
---@param count integer
---@return string[][]
function Graph:mutate(count)
  local rows = {}
  for i = 1, count do
    rows[i] = { (self:store(self:any_store())) }
  end
  return rows
end

--- Fills the fields so that the roots reach all but a few blocks.
---@param root_count integer
---@param loose integer how many blocks are reached only by chance
function Graph:weave(root_count, loose)
  local waiting, empty = { table.unpack(self.addresses) }, {}
  while waiting[1] do
    local address = table.remove(waiting, self.random(1, #waiting))
    if #self.roots < root_count then
      table.insert(self.roots, address)
    elseif #waiting >= loose then
      local slot = table.remove(empty, self.random(1, #empty))
      self.heap:set(slot.from, slot.field, address)
    end
    for field = 1, FIELDS do
      empty[#empty + 1] = { from = address, field = field }
    end
  end
  for _, slot in ipairs(empty) do
    self.heap:set(slot.from, slot.field, self.random(1, 2) == 1 and self:pick(self.addresses) or nil)
  end
end

--- The same graph in a heap of its own.
---@return heapsim.QuizGraph
function Graph:clone()
  return setmetatable({ heap = self.heap:clone(), random = self.random, addresses = self.addresses, names = self.names,
    roots = self.roots }, Graph)
end

--- The blocks, with empty fields.
---@param description string a model string with a size
---@param random heapsim.Random
---@param old? integer how many of them have survived a collection
---@return heapsim.QuizGraph
return function(description, random, old)
  local graph = { heap = heap.new(description), random = random, addresses = {}, names = {}, roots = {} }
  for i, name in ipairs(NAMES) do
    local address = graph.heap:alloc(REQUEST)
      or errors.raise("quiz", "the heap must hold %d blocks of %d bytes, but holds %d", #NAMES, REQUEST, i - 1)
    graph.addresses[i], graph.names[address] = address, name
    if i == old then
      graph.heap:minor(graph.addresses)
    end
  end
  return setmetatable(graph, Graph)
end
