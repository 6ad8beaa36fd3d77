-- E takes C's small hole, from its own list. A first fit would have split A's large one.
local heapsim = require "heapsim"

local folder = arg[0]:match "^(.-)[^/]*$"
local h = heapsim.new(heapsim.allocator(folder .. "../segregated.lua"), 256)
h:name(assert(h:alloc(100)), "A")
h:name(assert(h:alloc(8)), "B")
h:name(assert(h:alloc(24)), "C")
h:name(assert(h:alloc(8)), "D")
h:free "C"
h:free "A"
h:name(assert(h:alloc(20)), "E")
h:expect [[
  address  size  state      name
        0   120  other      -
      120     8  allocated  B
      128     8  other      -
      136    20  allocated  E
      156    12  other      -
      168     8  allocated  D
      176    80  other      -
]]
print(h)
