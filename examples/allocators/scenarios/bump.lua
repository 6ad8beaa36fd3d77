-- A bump allocator never goes back: C lies above B, though A's place is free.
local heapsim = require "heapsim"

local folder = arg[0]:match "^(.-)[^/]*$"
local h = heapsim.new(heapsim.allocator(folder .. "../bump.lua"), 64)
h:name(assert(h:alloc(10)), "A")
h:name(assert(h:alloc(8)), "B")
h:free "A"
h:name(assert(h:alloc(8)), "C")
h:expect [[
  address  size  state      name
        0    16  other      -
       16     8  allocated  B
       24     8  allocated  C
       32    32  other      -
]]
print(h)
