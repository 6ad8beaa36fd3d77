-- Roots and references from callbacks: this collector finds its pointers in the blocks' own bytes.
local heapsim = require "heapsim"

local h = heapsim.list { size = 64, base = 100, auto_collect = true }
local NIL, variables = 0, {}

---@param following integer
---@return integer address
local function cons(following)
  local cell = assert(h:alloc(16))
  h:write(cell, string.pack("<I4", following))
  return cell
end

h:set_roots(variables, {
  trace = function(address, mark)
    local following = string.unpack("<I4", h:read(address, 4))
    if following ~= NIL then mark(following) end
  end,
  on_free = function(address) print("collected", address) end,
})

variables.list = cons(NIL)
variables.list = cons(variables.list)
for _ = 1, 4 do
  cons(NIL) -- garbage at once; the third finds the heap full, which starts a collection
end
print("100 is live by way of", h:why(100))
