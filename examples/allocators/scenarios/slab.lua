-- Each size has a page of its own, and D gets the slot that A left.
local heapsim = require "heapsim"

local folder = arg[0]:match "^(.-)[^/]*$"
local h = heapsim.new(heapsim.allocator(folder .. "../slab.lua"), 2048)
h:name(assert(h:alloc(10)), "A")
h:name(assert(h:alloc(100)), "B")
h:name(assert(h:alloc(16)), "C")
h:free "A"
h:name(assert(h:alloc(12)), "D")
h:expect [[
  address  size  state      name
        0    12  allocated  D
       12     4  other      -
       16    16  allocated  C
       32   992  other      -
     1024   100  allocated  B
     1124   924  other      -
]]
assert(not h:alloc(40), "no page is left for a third size")
print(h)
