-- A stack machine that forgets a root. With stress = false it seems to work. Can you mend it?
local heapsim = require "heapsim"

local h = heapsim.list { size = 64, auto_collect = true, stress = true }
local stack = {}
h:set_roots(stack)

local function push(number)
  stack[#stack + 1] = h:alloc(8, number)
end

local function cons()
  local tail, head = table.remove(stack), table.remove(stack)
  local pair = assert(h:alloc(16))   -- this may collect
  h:set(pair, 1, head)
  h:set(pair, 2, tail)
  stack[#stack + 1] = pair
end

push(1)
push(2)
cons()
print(h)
