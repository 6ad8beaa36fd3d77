-- Caches in front of a first fit, as in glibc's tcache. A small block that is freed waits, unmerged, on a stack for its
-- size, and the next request of that size gets the newest one without a search.
--
--   | extent | state | payload |      the state is FREE, USED or CACHED
local HEADER, STATE, FREE, USED, CACHED = 8, 4, 0, 1, 2
local LARGEST_CACHED, DEPTH = 128, 7

local Cached = {}

---@param block integer
---@param extent integer
---@param state integer
function Cached:set(block, extent, state)
  self.memory:put(block, extent)
  self.memory:put(block + STATE, state)
end

---@param memory heapsim.Memory
function Cached:open(memory)
  self.memory, self.size, self.caches = memory, #memory // 8 * 8, {}
  if self.size > 0 then
    self:set(0, self.size, FREE)
  end
end

--- Merges free neighbours as it walks.
---@param needed integer
---@return integer? block
function Cached:first_fit(needed)
  local memory, block = self.memory, 0
  while block < self.size do
    local extent = memory:get(block)
    if memory:get(block + STATE) == FREE then
      while block + extent < self.size and memory:get(block + extent + STATE) == FREE do
        extent = extent + memory:get(block + extent)
      end
      if extent > needed then
        self:set(block + needed, extent - needed, FREE)
      end
      if extent >= needed then
        memory:put(block, needed)
        return block
      end
    end
    block = block + extent
  end
end

function Cached:flush()
  for _, cache in pairs(self.caches) do
    for _, block in ipairs(cache) do
      self.memory:put(block + STATE, FREE)
    end
  end
  self.caches = {}
end

---@param n integer
---@return integer?
function Cached:alloc(n)
  local needed = HEADER + (math.min(n, #self.memory) + 7) // 8 * 8
  local block = table.remove(self.caches[needed] or {}) or self:first_fit(needed)
  if not block then
    self:flush()
    block = self:first_fit(needed)
  end
  if block then
    self.memory:put(block + STATE, USED)
    return block + HEADER
  end
end

---@param address integer
function Cached:free(address)
  local block = address - HEADER
  local extent = self.memory:get(block)
  local cache = self.caches[extent] or {}
  if extent <= LARGEST_CACHED and #cache < DEPTH then
    self.memory:put(block + STATE, CACHED)
    cache[#cache + 1], self.caches[extent] = block, cache
  else
    self.memory:put(block + STATE, FREE)
  end
end

return Cached
