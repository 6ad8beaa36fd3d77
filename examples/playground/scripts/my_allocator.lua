-- An allocator with one mistake. heapsim finds a few calls that show it. Can you mend it?
local heapsim = require "heapsim"

local Stack = { align = 8 }

function Stack:open(memory)
  self.memory, self.top = memory, 0
end

-- Each block has an 8-byte header, which holds its size.
function Stack:alloc(n)
  local size = 8 + (n + 7) // 8 * 8
  if self.top + size > #self.memory then return nil end
  local header = self.top
  self.memory:put(header, size)
  self.top = header + size
  return header + 8
end

-- Only the block on top can be given back.
function Stack:free(address)
  self.top = self.top - self.memory:get(address - 8)
end

print(heapsim.test(Stack))
