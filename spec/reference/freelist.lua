-- The explicit free list: `list` holds the free blocks, in list order.
local Tiling = require "spec.reference.tiling"

local KEYS = {
  address = function(block) return block.start end,
  smallest = function(block) return block.extent end,
  largest = function(block) return -block.extent end,
}

local function stable_sort(list, key)
  for i, block in ipairs(list) do
    block.rank = i
  end
  table.sort(list, function(a, b) return key(a) < key(b) or key(a) == key(b) and a.rank < b.rank end)
end

return function(o)
  local heap, list = { fit = o.fit, header = o.header, min_rest = 1, searched = 0 }, {}
  local function replace(entry, rest)
    local at = Tiling.index({ blocks = list }, entry)
    table.remove(list, at)
    if rest then table.insert(list, at, rest) end
  end
  function heap.extent(n)
    return o.header + Tiling.round_up(n, o.align)
  end
  function heap:place(extent)
    local block = self:choose(extent, list)
    self.searched = block and o.fit == "first" and Tiling.index({ blocks = list }, block) or #list
    if block then
      replace(block, self:split(block, extent))
      block.free, self.rover = false, block.start + extent
    end
    return block
  end
  function heap:release(block)
    block.free = true
    table.insert(list, o.order == "lifo" and 1 or #list + 1, block)
    if KEYS[o.order] then stable_sort(list, KEYS[o.order]) end
    local at = 2
    while o.coalesce and list[at] do
      if list[at].start == list[at - 1].start + list[at - 1].extent then
        self:join(list[at - 1], table.remove(list, at))
      else
        at = at + 1
      end
    end
  end
  function heap:resize(block, extent)
    local following = self:free_beside(block, 1)
    if not following or block.extent + following.extent < extent then
      self.searched = extent > block.extent and self.searched or 0
      return extent <= block.extent and Tiling.resize(self, block, extent)
    end
    self.searched = 0
    replace(following, self:split(self:join(block, following), extent))
    return true
  end
  heap.list, list[1] = list, Tiling.new(heap, o.base, o.size).blocks[1]
  return heap
end
