-- The heap that a shell is in, which `copy` replaces, and the words for its blocks.
local core = require "heapsim.core"
local errors = require "heapsim.support.errors"
local heapsim = require "heapsim"
local names = require "heapsim.tables.names"
local shell = require "heapsim.shell"
local text = require "heapsim.support.text"

---@class heapsim.Workspace
---@field heap heapsim.Heap
local Workspace = {}
Workspace.__index = Workspace

local NOTHING = { ["nil"] = true, null = true, ["-"] = true }

--- A command that calls a method of the heap.
---@param method string
---@return function
function Workspace:calling(method)
  return function(...) return self.heap[method](self.heap, ...) end
end

--- The blocks that have names.
---@return heapsim.Block[]
function Workspace:named()
  local named = {}
  for _, block in ipairs(core.used_columns(self.heap).name and self.heap:blocks() or {}) do
    named[#named + 1] = block.name and block or nil
  end
  return named
end

--- The address that a number or a name stands for.
---@param word string
---@return integer
function Workspace:address(word)
  local address = text.integer(word) or self.heap:at(names.read(word))
  if address then
    return address
  end
  local known = {}
  for i, block in ipairs(self:named()) do
    known[i] = block.name
  end
  local name = names.matcher(known)(names.read(word))
  return name and self.heap:at(name) or shell.fail("%s is no whole number, and no block's name", errors.show(word))
end

--- Names the block that `make` returns, taking the name from any other. A bad name fails before `make` runs.
---@param word string
---@param make fun(): integer
---@return integer address
function Workspace:assign(word, make)
  if text.integer(word) or NOTHING[word:lower()] or word:find "=" then
    shell.fail("%s cannot be a name: it reads as a number, as nil or as a setting", errors.show(word))
  end
  local name = names.read(word)
  local trial <close> = heapsim.list(1)
  trial:name(trial:alloc(1), name)
  local address = make()
  local former = self.heap:at(name)
  self.heap:name(address) -- raises unless a block is there
  if former then
    self.heap:name(former, false)
  end
  return self.heap:name(address, name)
end

--- Returns the function that lists blocks by the names that they have now, even once they are freed.
---@return fun(addresses: integer[], separator?: string): string
function Workspace:lister()
  local written = {}
  for _, block in ipairs(self:named()) do
    written[block.address] = names.written(block.name)
  end
  return function(addresses, separator)
    local words = {}
    for i, address in ipairs(addresses) do
      words[i] = written[address] or address
    end
    return words[1] and table.concat(words, separator or " ") or "none"
  end
end

---@return heapsim.Vocabulary
function Workspace:vocabulary()
  local function address(word)
    return self:address(word)
  end
  local function target(word)
    return not NOTHING[word:lower()] and self:address(word) or nil
  end
  return {
    readers = { ADDRESS = address, FROM = address, TO = address, ROOT = address, TARGET = target },
    is_name = function(word) return self.heap:at(word) ~= nil end,
  }
end

---@param heap heapsim.Heap
---@return heapsim.Workspace
return function(heap)
  return setmetatable({ heap = heap }, Workspace)
end
