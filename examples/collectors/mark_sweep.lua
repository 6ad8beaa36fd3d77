-- A mark-sweep collector. Try it with: heapsim test examples/collectors/mark_sweep.lua
local function collect(h, roots)
  local marked, grey = {}, {}
  local function mark(address)
    if address and not marked[address] then
      marked[address] = true
      grey[#grey + 1] = address
    end
  end

  for _, root in ipairs(roots) do mark(root) end
  while #grey > 0 do
    local block = h:block(table.remove(grey))
    for _, target in ipairs(block.links or {}) do mark(target) end -- an empty field is false
  end

  for _, block in ipairs(h:blocks()) do
    if not block.free and not marked[block.address] then h:free(block.address) end
  end
end

return { collector = collect }
