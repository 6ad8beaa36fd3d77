-- The CS:APP heap. A free block's `age` says when it was last listed.
local Tiling = require "spec.reference.tiling"

return function(o)
  local heap, clock = { fit = o.fit, header = o.word, min_rest = o.min_block }, 0
  heap.footer = o.footer == "all" and o.word or 0
  local function listed(block)
    clock = clock + 1
    if block then block.age = clock end
    return block
  end
  function heap.extent(n)
    return math.max(o.min_block, Tiling.round_up(o.word + n + heap.footer, o.align))
  end
  function heap:free_blocks()
    local list = {}
    for _, block in ipairs(self.blocks) do
      list[#list + 1] = block.free and block or nil
    end
    if o.list == "lifo" then table.sort(list, function(a, b) return a.age > b.age end) end
    return list
  end
  function heap:choose(extent) return Tiling.choose(self, extent, self:free_blocks()) end
  function heap:split(block, extent) return listed(Tiling.split(self, block, extent)) end
  function heap:release(block) return listed(Tiling.release(self, block)) end

  --- The value of every tag and pointer, by address.
  function heap:words()
    local words, list = {}, o.list ~= "implicit" and self:free_blocks() or {}
    for i, block in ipairs(self.blocks) do
      local after_allocated = o.prev_bit and (i == 1 or not self.blocks[i - 1].free)
      words[block.start] = block.extent + (after_allocated and 2 or 0) + (block.free and 0 or 1)
      if o.footer == "all" or o.footer == "free" and block.free then
        words[block.start + block.extent - o.word] = words[block.start]
      end
    end
    for i, block in ipairs(list) do
      words[block.start + o.word] = list[i + 1] and list[i + 1].start or 0
      words[block.start + 2 * o.word] = list[i - 1] and list[i - 1].start or 0
    end
    return words, list
  end
  listed(Tiling.new(heap, o.base, o.size // o.align * o.align).blocks[1])
  return heap
end
