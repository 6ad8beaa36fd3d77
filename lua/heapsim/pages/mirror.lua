-- A heap's blocks as a history last read them. A step says where it acted, and only the blocks there are read again,
-- with those that their change can affect: neighbours, and the other ends of references.
local core = require "heapsim.core"

---@class heapsim.Mirror
---@field heap heapsim.Heap
---@field by_start table<integer, heapsim.Block>
---@field by_address table<integer, heapsim.Block> the allocated ones, and
---@field by_tag table<integer, heapsim.Block> the same
---@field sources table<integer, table<integer, true>> by address: the blocks that have referred to it, and
---@field targets table<integer, table<integer, true>> those to which it has referred
---@field counts table<string, integer> under the names that `stats` has for them
local Mirror = {}
Mirror.__index = Mirror

--- Enters a block, or with -1 removes it.
---@param block heapsim.Block
---@param sign 1|-1
function Mirror:enter(block, sign)
  local kind = block.state == "swept" and "swept_blocks" or block.free and "free_blocks" or "allocated_blocks"
  local entry = sign > 0 and block or nil
  self.counts[kind], self.by_start[block.start] = self.counts[kind] + sign, entry
  if not block.free then
    self.by_address[block.address] = entry
    if entry or self.by_tag[block.tag] == block then -- a block that moves may be entered before it is removed
      self.by_tag[block.tag] = entry
    end
  end
end

---@param from integer
---@param to integer
function Mirror:note_reference(from, to)
  self.sources[to], self.targets[from] = self.sources[to] or {}, self.targets[from] or {}
  self.sources[to][from], self.targets[from][to] = true, true
end

---@param changed table<integer, true>
function Mirror:read_all(changed)
  for start in pairs(self.by_start) do
    changed[start] = true
  end
  self.by_start, self.by_address, self.by_tag, self.sources, self.targets = {}, {}, {}, {}, {}
  self.counts = { allocated_blocks = 0, free_blocks = 0, swept_blocks = 0 }
  for _, block in ipairs(core.full_blocks(self.heap)) do
    changed[block.start] = true
    self:enter(block, 1)
  end
end

---@param queue integer[] addresses; it is used up
---@param changed table<integer, true>
function Mirror:read_around(queue, changed)
  local function remove(old)
    self:enter(old, -1)
    changed[old.start], queue[#queue + 1] = true, old.start + old.extent
    for _, ends in ipairs(old.free and {} or { self.sources, self.targets }) do
      for address in pairs(ends[old.address] or {}) do
        queue[#queue + 1] = address
      end
      ends[old.address] = nil
    end
  end
  while queue[1] do
    local at = table.remove(queue)
    local block = core.full_blocks(self.heap, at, 1)[1]
    local old = self.by_start[block.start]
    if at ~= block.start and self.by_start[at] then
      remove(self.by_start[at])
    end
    if old and old.extent == block.extent and old.tag == block.tag and old.name == block.name then
      self:enter(old, -1)
    else
      if old then remove(old) end
      table.move({ math.max(0, block.start - 1), block.start + block.extent }, 1, 2, #queue + 1, queue)
    end
    changed[block.start] = true
    self:enter(block, 1)
  end
end

--- Catches up with the heap, and returns the starts of the blocks that it has read or dropped.
---@param touched? integer[] the addresses at which something happened; without them, all is read
---@return table<integer, true>
function Mirror:update(touched)
  local changed, stats, whole = {}, self.heap:stats(), not touched
  if touched then
    self:read_around(touched, changed)
    -- A request can also merge free blocks, or give up swept ones, far from the block that it returns.
    for kind, count in pairs(self.counts) do
      whole = whole or count ~= (stats[kind] or 0)
    end
  end
  if whole then
    self:read_all(changed)
  end
  return changed
end

---@param heap heapsim.Heap
---@return heapsim.Mirror
return function(heap)
  return setmetatable({ heap = heap, by_start = {}, by_tag = {} }, Mirror)
end
