-- A slab allocator. The heap is cut into pages, and each page into slots of one size, a power of two.
--
--   page: | slot | slot | slot | ... |      a free slot holds the address of the next free slot of its size
--
-- Blocks need no header, for the page tells their size. A page keeps its size for good.
local PAGE, LEAST, NONE = 1024, 16, 0xffffffff

local Slab = {}

---@param memory heapsim.Memory
function Slab:open(memory)
  self.memory, self.pages, self.slot_size, self.first_free = memory, 0, {}, {}
end

---@param address integer
function Slab:free(address)
  local size = self.slot_size[address // PAGE]
  self.memory:put(address, self.first_free[size] or NONE)
  self.first_free[size] = address
end

---@param size integer
function Slab:add_page(size)
  local start = self.pages * PAGE
  self.slot_size[self.pages], self.pages = size, self.pages + 1
  for slot = start + PAGE - size, start, -size do
    self:free(slot)
  end
end

---@param n integer
---@return integer?
function Slab:alloc(n)
  if n > PAGE then
    return nil
  end
  local size = LEAST
  while size < n do
    size = size * 2
  end
  if not self.first_free[size] and (self.pages + 1) * PAGE <= #self.memory then
    self:add_page(size)
  end
  local slot = self.first_free[size]
  if slot then
    local after = self.memory:get(slot)
    self.first_free[size] = after ~= NONE and after or nil
  end
  return slot
end

return Slab
