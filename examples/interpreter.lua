-- A tiny stack machine whose `cons` forgets a root. It seems to work, until it runs under stress:
--   heapsim run examples/interpreter.lua
--   heapsim run examples/interpreter.lua --stress
--   heapsim run examples/interpreter.lua --stress -- fixed
local heapsim = require "heapsim"

local h, stack = heapsim.list { size = 1024, auto_collect = true }, {}
h:set_roots(stack)

local function push(number) stack[#stack + 1] = assert(h:alloc(8, number)) end

-- The mistake: once popped, the operands are no roots, and the allocation may collect them.
local function careless_cons()
  local tail, head = table.remove(stack), table.remove(stack)
  local pair = assert(h:alloc(16))
  h:set(pair, 1, head)
  h:set(pair, 2, tail)
  stack[#stack + 1] = pair
end

-- The repair: they stay on the stack until the pair refers to them.
local function careful_cons()
  local pair = assert(h:alloc(16))
  h:set(pair, 2, table.remove(stack))
  h:set(pair, 1, table.remove(stack))
  stack[#stack + 1] = pair
end

local cons = arg[1] == "fixed" and careful_cons or careless_cons
push(1)
push(2)
cons()
push(3)
cons()
print("the tail is " .. h:block(assert(h:get(stack[1], 2))).data)
