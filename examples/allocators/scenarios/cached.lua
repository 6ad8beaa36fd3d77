-- C gets the block that was freed last, B's. D has another size, so it passes over A's cached block.
local heapsim = require "heapsim"

local folder = arg[0]:match "^(.-)[^/]*$"
local h = heapsim.new(heapsim.allocator(folder .. "../cached.lua"), 128)
h:name(assert(h:alloc(16)), "A")
h:name(assert(h:alloc(16)), "B")
h:free "A"
h:free "B"
h:name(assert(h:alloc(16)), "C")
h:name(assert(h:alloc(8)), "D")
h:expect [[
  address  size  state      name
        0    32  other      -
       32    16  allocated  C
       48     8  other      -
       56     8  allocated  D
       64    64  other      -
]]
print(h)
