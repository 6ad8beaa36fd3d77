-- A bump allocator. Each block lies just above the one before, and nothing is ever used again.
local Bump = { align = 8 }

---@param memory heapsim.Memory
function Bump:open(memory)
  self.top, self.size = 0, #memory
end

---@param n integer
---@return integer?
function Bump:alloc(n)
  local at = self.top
  if n > self.size - at then
    return nil
  end
  self.top = at + (n + 7) // 8 * 8
  return at
end

function Bump.free() end

return Bump
