-- A collector with one mistake. heapsim finds a small graph that shows it. Can you mend it?
local heapsim = require "heapsim"

local function collect(h, roots)
  local marked = {}
  local function mark(address)
    if not address or marked[address] then return end
    marked[address] = true
    local fields = h:block(address).links or {}
    mark(fields[1])
  end

  for _, root in ipairs(roots) do mark(root) end
  for _, block in ipairs(h:blocks()) do
    if not block.free and not marked[block.address] then h:free(block.address) end
  end
end

print(heapsim.test { collector = collect })
