-- Blocks come from the high end. A and B merge when they are freed, and D fits there exactly.
local heapsim = require "heapsim"

local folder = arg[0]:match "^(.-)[^/]*$"
local h = heapsim.new(heapsim.allocator(folder .. "../circular.lua"), 128)
h:name(assert(h:alloc(16)), "A")
h:name(assert(h:alloc(16)), "B")
h:name(assert(h:alloc(16)), "C")
h:free "A"
h:free "B"
h:name(assert(h:alloc(40)), "D")
h:expect [[
  address  size  state      name
        0    64  other      -
       64    16  allocated  C
       80     8  other      -
       88    40  allocated  D
]]
print(h)
