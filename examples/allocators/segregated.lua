-- Segregated fits. There is a list of free blocks for each power of two, and a request searches from its own list up.
--
--   allocated  | extent + 1 |        payload        | extent + 1 |
--   free       | extent     | next | previous | ... | extent     |
--
-- A block is known by the address of its header. No two free blocks touch.
local LEAST, CLASSES, NEXT, PREVIOUS, NONE = 16, 12, 4, 8, 0

local Segregated = {}

---@param extent integer
---@return integer class 1 for up to 16 bytes, 2 for up to 32, and so on
local function class_of(extent)
  local class = 1
  while class < CLASSES and extent > LEAST << class - 1 do
    class = class + 1
  end
  return class
end

---@param block integer
---@param extent integer
---@param allocated 0|1
function Segregated:tag(block, extent, allocated)
  self.memory:put(block, extent + allocated)
  self.memory:put(block + extent - 4, extent + allocated)
end

---@param block integer
---@param extent integer
function Segregated:push(block, extent)
  local class = class_of(extent)
  local first = self.lists[class] or NONE
  self:tag(block, extent, 0)
  self.memory:put(block + NEXT, first)
  self.memory:put(block + PREVIOUS, NONE)
  if first ~= NONE then
    self.memory:put(first + PREVIOUS, block)
  end
  self.lists[class] = block
end

---@param block integer
---@return integer extent
function Segregated:unlink(block)
  local memory = self.memory
  local extent, after, before = memory:get(block), memory:get(block + NEXT), memory:get(block + PREVIOUS)
  if before == NONE then
    self.lists[class_of(extent)] = after
  else
    memory:put(before + NEXT, after)
  end
  if after ~= NONE then
    memory:put(after + PREVIOUS, before)
  end
  return extent
end

---@param memory heapsim.Memory
function Segregated:open(memory)
  local extent = #memory // 8 * 8 - 8
  self.memory, self.lists = memory, {}
  if extent >= LEAST then
    memory:put(0, 1) -- both ends of the heap look like allocated neighbours
    memory:put(4 + extent, 1)
    self:push(4, extent)
  end
end

---@param n integer
---@return integer?
function Segregated:alloc(n)
  local needed = (math.min(n, #self.memory) + 15) // 8 * 8
  for class = class_of(needed), CLASSES do
    local block = self.lists[class] or NONE
    while block ~= NONE and self.memory:get(block) < needed do
      block = self.memory:get(block + NEXT)
    end
    if block ~= NONE then
      local extent = self:unlink(block)
      if extent - needed >= LEAST then
        self:push(block + needed, extent - needed)
        extent = needed
      end
      self:tag(block, extent, 1)
      return block + 4
    end
  end
end

---@param address integer
function Segregated:free(address)
  local memory, block = self.memory, address - 4
  local extent, below = memory:get(block) - 1, memory:get(block - 4)
  if memory:get(block + extent) & 1 == 0 then
    extent = extent + self:unlink(block + extent)
  end
  if below & 1 == 0 then
    block = block - below
    extent = extent + self:unlink(block)
  end
  self:push(block, extent)
end

return Segregated
