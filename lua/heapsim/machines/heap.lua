-- Making heaps, and the heap methods that are not written in C.
local collector = require "heapsim.machines.collector"
local common = require "heapsim.machines.common"
local core = require "heapsim.core"
local errors = require "heapsim.support.errors"
local incremental = require "heapsim.machines.incremental"
local model = require "heapsim.machines.model_strings"
local results = require "heapsim.support.results"
local text = require "heapsim.support.text"
local userdata = require "heapsim.support.userdata"

local heap = {}

local Heap = core.Heap.__index
common.equip(Heap)

Heap.compact, Heap.copy, Heap.minor = collector.compact, collector.copy, collector.minor
Heap.begin, Heap.step, Heap.finish = incremental.begin, incremental.step, incremental.finish

---@return integer[][]
function Heap:free_list()
  return results.pairs(core.free_list(self))
end

---@param address integer|string
---@return heapsim.Block?
function Heap:block(address)
  userdata.state("block", self, "heap")
  local at = type(address) == "string" and self:blocks(address, 1)[1].address
    or errors.whole("block", "the address", address, math.mininteger, math.maxinteger)
  local block = at >= 0 and self:blocks(at, 1)[1]
  return block and block.start <= at and at < block.start + math.max(1, block.extent) and block or nil
end

---@return table
function Heap:options()
  userdata.state("options", self, "heap")
  local options, facts = core.describe(self)
  for name in pairs(facts.unused) do
    options[name] = nil
  end
  if facts.own then
    options.model, options.fit = facts.own.name or options.model, facts.own.fit
  end
  return options
end

---@param name string
---@param description string
---@return heapsim.Heap
local function make(name, description)
  local made, message = core.new(description)
  if not made then
    errors.raise(name, "%s", message)
  end
  return userdata.adopt(made)
end

---@param description string
---@param extra? any
---@return heapsim.Heap
function heap.new(description, extra)
  local size = type(extra) == "number" or type(extra) == "string" and text.integer(extra)
  description = model.read("new", description)
  if size and (type(description) ~= "string" or not select(2, model.parse("new", description)).sized) then
    description = model.sized(description, errors.whole("new", "the size", extra, 1, math.maxinteger))
  elseif type(extra) == "string" or type(extra) == "table" then
    errors.raise("new", 'give one model string, such as "list,fit=best,size=100"')
  end
  return make("new", description)
end

---@param name string
---@return fun(options?: integer|string|table): heapsim.Heap
function heap.constructor(name)
  return function(options, extra)
    if extra ~= nil then
      errors.raise(name, "give a size, or one table of options such as {size = 100}")
    end
    return make(name, model.read(name, type(options) == "table" and options or { size = options }, name))
  end
end

return heap
