-- Prints the picture at the top of the README: a heap between marking and sweeping.
local heapsim = require "heapsim"

local h, at = heapsim.implicit { size = 248, align = 8, tag = 4 }, {}
for _, block in ipairs { { "stack", 22 }, { "old", 16 }, { "cache", 27 }, { "node", 24 }, { "entry", 20 } } do
  at[block[1]] = h:alloc(block[2])
  h:write(at[block[1]], block[1])
end
h:free(at.old)
h:link(at.stack, at.node)
h:link(at.cache, at.entry)
h:link(at.entry, at.cache)
h:mark { at.stack }
io.write(h:svg { width = 820, title = "Marked from the stack: the cycle of cache and entry is garbage" })
