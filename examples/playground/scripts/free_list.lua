-- The free blocks are chained through their own bytes, and a freed block goes to the front.
local heapsim = require "heapsim"

local h = heapsim.csapp { size = 160, list = "lifo" }
for _, name in ipairs { "A", "B", "C", "D", "E" } do
  h:name(assert(h:alloc(16)), name)
end
h:free "B"
h:free "D"
h:name(assert(h:alloc(16)), "F")   -- takes D's block, which is first in the list
print(h)
