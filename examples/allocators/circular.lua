-- The allocator that Kernighan and Ritchie describe in "The C Programming Language", section 8.7.
--
--   | next free block | extent |  payload  |
--
-- The free blocks form a ring, in the order of their addresses. A search starts where the last call stopped, and takes
-- the high end of the first block that fits. An empty block at address 0 keeps the ring from ever being empty.
local HEADER, EXTENT = 8, 4

local Circular = {}

---@param block integer
---@param after integer
---@param extent integer
function Circular:set(block, after, extent)
  self.memory:put(block, after)
  self.memory:put(block + EXTENT, extent)
end

---@param block integer
---@return integer after
---@return integer extent
function Circular:get(block)
  return self.memory:get(block), self.memory:get(block + EXTENT)
end

---@param memory heapsim.Memory
---@return boolean
---@return string?
function Circular:open(memory)
  if #memory < 2 * HEADER then
    return false, "the heap is too small"
  end
  self.memory, self.rover = memory, 0
  self:set(0, HEADER, 0)
  self:set(HEADER, 0, #memory // HEADER * HEADER - HEADER)
  return true
end

---@param n integer
---@return integer?
function Circular:alloc(n)
  local needed, before = (math.min(n, #self.memory) + 2 * HEADER - 1) // HEADER * HEADER, self.rover
  repeat
    local block = self:get(before)
    local after, extent = self:get(block)
    if extent >= needed then
      if extent == needed then
        self.memory:put(before, after)
      else
        self:set(block, after, extent - needed)
        block = block + extent - needed
        self:set(block, 0, needed)
      end
      self.rover = before
      return block + HEADER
    end
    before = block
  until before == self.rover
end

---@param address integer
function Circular:free(address)
  local block = address - HEADER
  local before = self.rover < block and self.rover or 0
  local after, below = self:get(before)
  while after ~= 0 and after < block do
    before = after
    after, below = self:get(before)
  end
  local _, extent = self:get(block)
  if block + extent == after then
    local beyond, above = self:get(after)
    after, extent = beyond, extent + above
  end
  if before + below == block then
    self:set(before, after, below + extent)
  else
    self:set(block, after, extent)
    self:set(before, block, below)
  end
  self.rover = before
end

return Circular
