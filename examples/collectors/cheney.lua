-- Cheney's copying collector. Try it with: heapsim test examples/collectors/cheney.lua
local heapsim = require "heapsim"

local function collect(from, roots)
  local to = heapsim.list(from:stats().size)
  local forward, queue = {}, {}
  local function copy(address)
    if not forward[address] then
      local block = from:block(address)
      forward[address] = assert(to:alloc(block.requested, block.data))
      queue[#queue + 1] = block
    end
    return forward[address]
  end

  local new_roots = {}
  for i, root in ipairs(roots) do new_roots[i] = copy(root) end
  for _, block in ipairs(queue) do -- the queue grows while it is scanned
    for i, target in ipairs(block.links or {}) do
      if target then to:set(forward[block.address], i, copy(target)) end
    end
  end
  return to, new_roots
end

return { collector = collect }
